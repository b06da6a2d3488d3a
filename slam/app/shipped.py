"""What an installed package holds, and a checkout has beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def _folder(installed: str, in_a_checkout: str) -> Path:
    return _PACKAGE / installed if (_PACKAGE / installed).is_dir() else _PACKAGE.parent / in_a_checkout


COOKBOOK, TUTORIAL = _folder("cookbook", "reports/cookbook"), _folder("manual", "docs") / "app.md"
