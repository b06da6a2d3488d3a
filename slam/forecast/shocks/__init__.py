"""Shocks, such as the pandemic: finding them, keeping them out of the estimates, and describing them."""
