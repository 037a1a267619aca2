"""Roads, and the other sources of travel times."""
