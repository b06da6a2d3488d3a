"""Evidence: the audit of published tables, backtests and ranges."""
