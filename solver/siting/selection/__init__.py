"""The least cost: p-median, plant location, and their forms under logit choice."""
