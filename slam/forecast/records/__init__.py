"""From records of stays, or rosters, to a history, curves and cohorts."""
