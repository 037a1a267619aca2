"""The made-up region as layers and files."""
