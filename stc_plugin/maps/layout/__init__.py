"""Open sites, their flows and their catchments as layers."""
