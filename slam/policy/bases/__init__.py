"""The three ways to a basis for levers: from people's own stays, from curves, and from turnover alone."""
