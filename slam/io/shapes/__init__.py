"""Values to meaning: stays, rosters and counts."""
