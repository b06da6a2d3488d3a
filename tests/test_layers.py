"""The structure that docs/architecture.md describes."""

import ast
import functools
from collections import Counter
from typing import get_args

import pytest
from helpers import ROOT

from slam.cli import cli
from slam.keywords import Projecting, Usage
from slam.models import MODELS
from slam.policy.levers import KINDS
from slam.settings import AdmissionMethod

# From the bottom up. A module imports from its own layer and from those before it.
LAYERS = [
    "questions errors log months arrays life_tables schema deferred",
    "prbfct",
    "survival",
    "slam2",
    "settings keywords",
    "forecast",
    "policy validation",
    "stages",
    "io report",
    "runs",
    "api",
    "app cli __main__ __init__",
]
RANK = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
# A model's files stand in the layer of their job. Any other name is its maths.
MODEL_FILES = {"settings": "settings", "keywords": "settings", "reading": "io", "sheets": "report", "results": "report"}
MODEL_FILES |= {"run": "runs", "engine": "runs", "audit": "runs", "api": "api", "command": "cli"}
MODULES = {
    path.relative_to(ROOT / "slam").with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "slam").rglob("*.py")
}


def rank(module):
    if module[0] != "models":
        return RANK.get(module[0], 0)
    return RANK[MODEL_FILES.get(module[2], "policy")] if len(module) > 2 else 0


def running(node):
    """The nodes that run: not those which are there for the type checker."""
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from running(child)


@functools.cache
def imports_of(module):
    found = set()
    for node in running(MODULES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("slam."):
            parent = tuple(node.module.split(".")[1:])
            found |= {(*parent, name.name) if (*parent, name.name) in MODULES else parent for name in node.names}
    return found


def importers(*prefix):
    inside = len(prefix)
    outside = (module for module in MODULES if module[:inside] != prefix)
    return {"/".join(module) for module in outside if any(name[:inside] == prefix for name in imports_of(module))}


def quoting(text):
    def has_it(tree):
        return any(isinstance(node, ast.Constant) and node.value == text for node in ast.walk(tree))

    return {"/".join(module) for module, tree in MODULES.items() if has_it(tree)}


def test_imports_point_one_way():
    assert {module[0] for module in MODULES} == {*RANK, "models"}
    assert [(module, name) for module in MODULES for name in imports_of(module) if rank(name) > rank(module)] == []


def test_the_maths_opens_no_files_and_prints_nothing():
    maths = [module for module in MODULES if RANK["prbfct"] <= rank(module) <= RANK["stages"]]
    for module in maths:
        called = {ast.unparse(node.func) for node in ast.walk(MODULES[module]) if isinstance(node, ast.Call)}
        verbs = {name.rpartition(".")[2] for name in called}
        assert not verbs & {"open", "print", "echo", "read_csv", "read_text", "write_text", "to_csv"}, module


def test_commands_call_only_the_public_functions():
    allowed = {("errors",), ("questions",), ("keywords",), ("models",), ("io", "output")}
    for module in (module for module in MODULES if rank(module) == RANK["cli"]):
        used = {name for name in imports_of(module) if name[0] not in ("cli", "app") and name[:2] != module[:2]}
        assert used <= allowed, module


def test_a_lever_or_a_forecaster_is_one_file_and_one_line():
    assert [kind for kind in KINDS if importers("policy", "levers", kind)] == []
    assert quoting("gain_time") == quoting("sentence_cap") == {"policy/levers/__init__"}
    users = {
        user for name in get_args(AdmissionMethod) for user in importers("forecast", "admissions", "methods", name)
    }
    assert all(user.startswith("forecast/admissions/methods/") for user in users)
    assert quoting("damped_trend") == {"settings"}


@pytest.mark.parametrize("shape", ["counts", "rosters", "stays"])
def test_a_shape_is_reached_through_its_registering_line(shape):
    assert {name for name in importers("io", "shapes", shape) if not name.startswith("io/")} == set()
    assert "io/shapes/registry" in importers("io", "shapes", shape)


@pytest.mark.parametrize("model", MODELS)
def test_a_model_is_one_folder_and_one_line(model):
    # SPAC shares the main run file, which names its section.
    assert importers("models", model) == ({"settings"} if model == "spac" else set())
    assert {("models", model, "api"), ("models", model, "command")} <= MODULES.keys()


def test_an_option_is_declared_once():
    commands = [module for module in MODULES if rank(module) == RANK["cli"] and module[0] != "app"]
    written = {node.value for each in commands for node in ast.walk(MODULES[each]) if isinstance(node, ast.Constant)}
    flags = {f"--{(keyword.flag or name).replace('_', '-')}" for name, keyword in Usage(Projecting).declared.items()}
    assert flags & written == set()
    assert flags - {"--settings", "--progress", "--cache"} <= {
        flag for each in cli.commands["report"].params for flag in each.opts
    }


def test_one_name_means_one_class():
    nodes = (node for tree in MODULES.values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, times in names.items() if times > 1] == []
