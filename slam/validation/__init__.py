"""Validation of the models: audits of published tables, backtests and prediction intervals."""
