"""One Processing tool a file."""
