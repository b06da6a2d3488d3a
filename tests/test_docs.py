"""Every example in the README and the docs is run, a page at a time, in the order it is written."""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT, run, write

import slam
from slam.policy.scenario import Scenario
from slam.schema import load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page):
    for folder in ("reports", "fixtures"):
        shutil.copytree(ROOT / folder, folder)
    if page.name not in ("README.md", "tutorial.md", "stages.md"):  # which start with `slam init`
        shutil.copy(ROOT / "fixtures/example/stays.csv", "stays.csv")
    for language, text in re.findall(r"```(\w*)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        assert language in ("console", "python", "toml"), "a fenced block must be one that this test runs"
        if language == "python":
            exec(text, {})
        elif language == "toml" and "[data]" in text:
            run("project", write("example.toml", text))
        elif language == "toml":
            load(Scenario, tomllib.loads(text))
        else:
            for example in re.split(r"^\$ ", text, flags=re.M)[1:]:
                check_example(*example.split("\n", 1))


def check_example(line, shown):
    """What is shown under a command is what it prints, apart from line breaks and what ... leaves out."""
    arguments = shlex.split(re.fullmatch(r"(slam|python3 reports/run\.py)(.*)", line)[2], comments=True) or ["report"]
    printed = " ".join(run(*arguments, *["--help"] * (arguments == ["app"])).stdout.split())
    for part in shown.split("\n...\n"):
        assert " ".join(part.split()) in printed


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("[fl]*/README.md")], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in links if not Path(page.parent, link).exists()] == []
    for name, anchor in re.findall(r"\]\(([\w./-]+\.md)#([^)]+)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", Path(page.parent, name).read_text(encoding="utf-8"), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_packages_own_example():
    assert doctest.testmod(slam) == (0, 3)
