"""What the shapes with a row a person, stays and rosters, have in common."""
