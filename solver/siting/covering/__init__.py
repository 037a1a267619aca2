"""Maximal covering (MCLP), set covering (LSCP) and p-center."""
