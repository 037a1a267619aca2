"""A module for each goal: its inputs, its record, its sentences, its measures and its map."""
