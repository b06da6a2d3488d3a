"""Costs, and the levers that a bill pulls."""
