"""What the attributes of a road layer mean for each mode of travel."""
