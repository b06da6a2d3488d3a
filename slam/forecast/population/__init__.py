"""Forecasts of the population from its own counts: small forecasters, and their fitted combination."""
