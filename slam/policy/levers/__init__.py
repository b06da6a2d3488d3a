"""The levers that a bill can pull. Each kind is a module with a `LEVER`: its keys, its effect and its wording."""

KINDS = (
    "admissions",
    "time_served",
    "minimum",
    "sentence_cap",
    "truth_in_sentencing",
    "gain_time",
    "release",
    "delay",
    "sentence",
    "reclassify",
    "stay_cap",
    "release_rate",
    "sentence_floor",
    "cases",
)
