"""The parameter groups that say what is to be chosen, and at what cost."""
