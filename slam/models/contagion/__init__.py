"""Incarceration as contagion (Lum, Swarup, Eubank and Hawdon)."""
