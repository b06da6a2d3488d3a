"""The stays that levers act on: from the records themselves, from curves, or from turnover alone."""
