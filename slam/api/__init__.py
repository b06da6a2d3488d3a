"""The public functions: their signatures and docstrings. The steps behind them are in `slam.runs`."""
