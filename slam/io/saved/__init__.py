"""What users store and open again: run files, their tables, curves and forecasts."""
