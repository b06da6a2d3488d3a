"""The later models. Each folder holds all of one: its maths, settings, reader, sheets, audit, function and command."""

# Each model's folder, and the public names in its `api` module.
MODELS = {
    "spac": ("spac", "SpacProjection"),
    "recidivism": ("recidivism", "fit_returns"),
    "three_strikes": ("three_strikes",),
    "contagion": ("contagion",),
}
