from pathlib import Path

import pandas as pd
import surface
import tomli_w
from helpers import ROOT

EXAMPLE = ROOT / "fixtures/example"
STAYS, COUNTS = EXAMPLE / "stays.csv", EXAMPLE / "counts.csv"
RETURNS = {"ever_return": "60%", "mu": 2.0, "sigma": 1.0}


def law(name, kind, start, returns=None, **keys):
    content = {"lever": [{"kind": kind, "from": start, **keys}]} | ({"returns": returns} if returns else {})
    Path(f"{name}.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
    return f"{name}.toml"


def assert_same(ours, theirs):
    assert (ours.headline, ours.warnings, ours.notes) == (theirs.headline, theirs.warnings, theirs.notes)
    for name, frame in surface.frames_of(theirs).items():
        pd.testing.assert_frame_equal(surface.frames_of(ours)[name], frame, obj=name)
    if hasattr(theirs, "baseline"):
        assert_same(ours.baseline, theirs.baseline)
