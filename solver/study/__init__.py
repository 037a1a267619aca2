"""A whole study: its figures, the comparison with today, room to move, and checks."""
