"""What a layout can be chosen for, a module for each goal."""
