"""Forecasts of admissions: what a method is given, the trends and seasons that it can use, and the methods."""
