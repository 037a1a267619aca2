"""Graph building, snapping, skims and traffic assignment."""
