"""Surfaces, parcels, prices, population and water."""
