"""Plots and land prices as layers."""
