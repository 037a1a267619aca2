"""The cost of a layout, and the relaxations that bound it from below."""
