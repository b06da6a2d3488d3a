"""Cells to values: dates, numbers, sentences and labels."""
