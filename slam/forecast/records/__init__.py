"""Estimation of a monthly history, survival curves and cohorts from records of stays or from rosters."""
