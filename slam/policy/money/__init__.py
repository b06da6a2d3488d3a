"""Beds and dollars: the budget, and the price of a bill."""
