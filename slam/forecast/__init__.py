"""Forecasts from records or counts, each of which is one run of SLAM II. Start at `pipeline.forecast`."""
