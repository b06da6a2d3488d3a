"""The keywords of `slam.spac`, and the flags of its command."""

from slam.keywords import Projecting, Usage

_NO_CURVES = "the simulation follows people, and has no curves"
SPAC = Usage(Projecting, refused={"curves": _NO_CURVES, "estimator": _NO_CURVES, "case": "the cases are Florida's"})
