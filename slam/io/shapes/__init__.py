"""Values to meaning: counts, rosters and stays."""
