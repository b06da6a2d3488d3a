"""The share of small faults that the tests catch, in all of slam/ but the page.

python benchmarks/mutants.py SEED COUNT FOLDER [NUMBER ...]

FOLDER keeps a record of which tests reach which lines; delete it when tests change. Numbers repeat only those mutants.
A mutant meets the tests that reach its line, the quickest first, for a limited time, so the share is a lower bound.
No outside data is used, and a test that starts another process does not see the mutant there.
It needs `fork`, and so does not run on Windows.
"""

import ast
import builtins
import importlib
import json
import math
import multiprocessing
import os
import random
import signal
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("SLAM_DATA", None)
import pytest

ROOT = Path(__file__).resolve().parent.parent
TARGETS = sorted(set(ROOT.glob("slam/**/*.py")) - set(ROOT.glob("slam/app/**/*.py")))
# The page's tests are left out with it. So are those that only read the source, or install it and run it elsewhere.
NOT_TRACED = ("app/", "test_launcher.py", "test_layers.py", "test_package.py")
TESTS = sorted(
    place
    for path in ROOT.glob("tests/**/test_*.py")
    if not (place := path.relative_to(ROOT / "tests").as_posix()).startswith(NOT_TRACED)
)
TRACED = {}  # by test: its seconds, and the lines that it reaches
SECONDS_A_MUTANT = 6
SWAPS = {ast.Add: ast.Sub, ast.Mult: ast.Div, ast.BitAnd: ast.BitOr, ast.And: ast.Or, ast.Eq: ast.NotEq}
SWAPS |= {ast.Lt: ast.GtE, ast.Gt: ast.LtE}
SWAPS |= {new: old for old, new in SWAPS.items()}
NAMES = {"min": "max", "minimum": "maximum", "any": "all", "floor": "ceil"}
NAMES |= {new: old for old, new in NAMES.items()}


def changes(node):
    """Each way to spoil a node or those under it, as (node, attribute, new value). Wording and types are left alone."""
    if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Call) and ast.unparse(node.func) == "setting"):
        return
    if isinstance(node, ast.BinOp | ast.AugAssign | ast.BoolOp) and type(node.op) in SWAPS:
        yield node, "op", SWAPS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        yield node, "ops", [SWAPS[type(node.ops[0])](), *node.ops[1:]]
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node, "op", ast.UAdd()
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield node, "value", node.value + 1
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in NAMES:
        yield node.func, "attr", NAMES[node.func.attr]
    elif isinstance(node, ast.Name) and node.id in ("min", "max"):
        yield node, "id", NAMES[node.id]
    for name, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and name not in ("annotation", "returns"):
                yield from changes(child)


def parsed(path):
    return ast.parse(Path(path).read_text(encoding="utf-8"))


def statement_of(tree, node):
    holding = (each for each in ast.walk(tree) if isinstance(each, ast.stmt) and node in ast.walk(each))
    return list(holding)[-1]


def compile_with(change):
    """Pass each target's tree through `change` as it is imported."""
    usual = SourceFileLoader.get_code

    def get_code(loader, name):
        tree = change(Path(loader.path)) if Path(loader.path) in TARGETS else None
        return usual(loader, name) if tree is None else compile(ast.fix_missing_locations(tree), loader.path, "exec")

    SourceFileLoader.get_code = get_code


class Tracer(ast.NodeTransformer):
    """Notes each statement in a function as it is reached."""

    def __init__(self, path):
        self.path, self.depth = path.relative_to(ROOT), 0

    def visit(self, node):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return node  # a docstring must stay first, since the help is made from it
        inside = self.depth > 0
        self.depth += isinstance(node, ast.FunctionDef)
        self.generic_visit(node)
        self.depth -= isinstance(node, ast.FunctionDef)
        if not (inside and isinstance(node, ast.stmt)):
            return node
        return [ast.parse(f"lines_reached.add('{self.path}:{node.lineno}')").body[0], node]


class Recorder:
    def __init__(self):
        self.tests = {}

    def pytest_runtest_logreport(self, report):
        test = self.tests.setdefault(report.nodeid, {"seconds": 0, "lines": []})
        test["seconds"] += report.duration if report.passed else math.inf
        if report.failed:
            print(f"{report.nodeid} fails without any mutant, and is left out.", file=sys.stderr)
        test["lines"] += builtins.lines_reached
        builtins.lines_reached.clear()


def run_tests(arguments, plugins=()):
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.chdir(ROOT)
    sys.path.insert(0, str(ROOT))
    return pytest.main(["-q", "--tb=no", "-p", "no:cacheprovider", "-p", "no:xdist", *arguments], plugins)


def trace(place):
    builtins.lines_reached, recorder = set(), Recorder()
    compile_with(lambda path: Tracer(path).visit(parsed(path)))
    run_tests([f"tests/{place}", "-k", "not recalculat and not is_live"], [recorder])
    return recorder.tests


def tests_for(path, line, tests):
    """Those that reach the line. For a constant, its file, or else its folder. The file's own folder's come first."""
    name = path.relative_to(ROOT)

    def reaching(start):
        return [test for test, record in tests.items() if any(each.startswith(start) for each in record["lines"])]

    found = [test for test, record in tests.items() if f"{name}:{line}" in record["lines"]]
    found = found or reaching(f"{name}:") or reaching(f"{name.parent}/")
    home = f"tests/{path.relative_to(ROOT).parts[1]}/"
    chosen, spent = [], 0.0
    for test in sorted(found, key=lambda test: (tests[test]["seconds"] + 0.05) * (1 if test.startswith(home) else 4)):
        if (spent := spent + tests[test]["seconds"] + 0.02) < SECONDS_A_MUTANT or not chosen:
            chosen.append(test)
    return chosen


def try_mutant(number, path, place):
    tree = parsed(path)
    node, attribute, value = list(changes(tree))[place]
    statement, before = statement_of(tree, node), ast.unparse(node)
    setattr(node, attribute, value)
    chosen = tests_for(path, statement.lineno, TRACED)
    if not (child := os.fork()):
        signal.alarm(10 * SECONDS_A_MUTANT)  # a mutant that never ends is caught
        compile_with(lambda imported: tree if imported == path else None)
        os._exit(int(run_tests(["-x", *chosen])) if chosen else 0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    caught = status != 0
    where = f"{path.relative_to(ROOT)}:{node.lineno}:{node.col_offset}"
    print(
        number,
        f"caught ({status})" if caught else "SURVIVED",
        where,
        before[:90],
        "->",
        ast.unparse(node)[:90],
        flush=True,
    )
    return caught


def main(seed, count, folder, only):
    for library in ("pandas", "pyarrow.csv", "scipy.stats", "scipy.optimize", "openpyxl", "hypothesis.strategies"):
        importlib.import_module(library)  # once, before the forks
    folder.mkdir(exist_ok=True)
    records = {place: folder / (place.replace("/", "-") + ".json") for place in TESTS}
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        missing = [place for place, path in records.items() if not path.exists()]
        for place, found in zip(missing, pool.imap(trace, missing), strict=True):
            records[place].write_text(json.dumps(found))
    for path in records.values():
        TRACED.update(json.loads(path.read_text()))
    every = [(path, place) for path in TARGETS for place, _ in enumerate(changes(parsed(path)))]
    drawn = enumerate(random.Random(seed).sample(every, count))
    with multiprocessing.get_context("fork").Pool() as pool:
        caught = pool.starmap(try_mutant, [(number, *each) for number, each in drawn if not only or number in only], 1)
    print(f"{sum(caught)} of {len(caught)} caught, drawn from {len(every):,}")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]).resolve(), set(map(int, sys.argv[4:])))
