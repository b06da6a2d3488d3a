import configparser
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT


def test_every_package_is_listed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "slam").rglob("__init__.py")}
    assert set(config["options"]["packages"].split()) == found | {"slam.cookbook", "slam.fixtures", "slam.manual"}


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_generated_pages_are_current(page):
    assert runpy.run_path(str(ROOT / "docs/make_reference.py"))["refreshed"](page) == page.read_text(encoding="utf-8")


def test_the_wheel_works_outside_the_checkout():
    for name in ("slam", "fixtures", "reports", "docs"):
        shutil.copytree(ROOT / name, Path("source", name))
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, "source")
    install = [
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        "./source",
    ]
    subprocess.run([sys.executable, "-m", *install], check=True)
    shutil.rmtree("source")
    script = "import slam.cli, slam.io.files as f; print(f.FIXTURES); slam.cli.cli(['report'])"
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    done = subprocess.run([sys.executable, "-c", script], env=environment, check=True, capture_output=True, text=True)
    assert done.stdout.startswith(str(Path("site/slam/fixtures").resolve()))
    assert Path("slam-report.xlsx").exists()
    assert {path.name for path in Path("site/slam/app/assets").iterdir()} == {"page.js", "picture.js", "page.css"}
    assert Path("site/slam/manual/app.md").exists()
    assert Path("site/slam/cookbook/diversion.toml").exists()
    shipped = {path.relative_to("site/slam") for path in Path("site/slam/fixtures").rglob("*.csv")}
    assert shipped == {path.relative_to(ROOT) for path in (ROOT / "fixtures").rglob("*.csv")}
