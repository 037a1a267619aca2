"""The Siting panel: a dock that poses a study, runs it, and tries other sites."""
