"""The Illinois SPAC microsimulation (Powers and Steinfeld, 2016)."""
