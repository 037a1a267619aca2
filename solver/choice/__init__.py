"""The problem, logit flows, capacities and calibration."""
