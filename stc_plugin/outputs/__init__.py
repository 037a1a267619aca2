"""Arrays to layers, styles, pictures and reports."""
