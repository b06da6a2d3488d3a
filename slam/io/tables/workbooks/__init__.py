"""Workbooks: a reader for each format, and the choice and reading of their sheets."""
