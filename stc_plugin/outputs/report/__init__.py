"""The planning report as a QGIS print layout."""
