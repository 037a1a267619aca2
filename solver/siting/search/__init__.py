"""What every search for sites shares: conditions, branch and bound, and annealing."""
