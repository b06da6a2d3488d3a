"""Curves and cohorts estimated from counts of the population, admissions and releases."""
