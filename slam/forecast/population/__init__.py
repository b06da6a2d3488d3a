"""Forecasts of the population from its own trend: simple forecasters, their fitted combination, and the user's own."""
