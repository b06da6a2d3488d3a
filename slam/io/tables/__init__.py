"""Bytes to cells: text, CSV, spreadsheets and Parquet."""
