"""Readers and writers of tables, matrices, model networks and rasters."""
