"""Consumers, suppliers and sites, and their demand."""
