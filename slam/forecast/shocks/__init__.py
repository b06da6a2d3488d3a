"""Shocks, such as the pandemic: finding them, keeping them out of what is learned, and explaining them."""
