"""Recidivism and capacity (Baker and Lattimore)."""
