"""What levers do to the population."""
