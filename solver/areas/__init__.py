"""Service areas: the isochrones round sites."""
