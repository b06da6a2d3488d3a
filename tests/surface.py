"""What a program can rely on, a line for each thing. `tests/stored/` holds these lines as each release gave them."""

import functools
import inspect
from pathlib import Path

import pandas as pd
from click.testing import CliRunner

import slam
from slam.cli import cli

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
STORED = Path(__file__).resolve().parent / "stored"
STAYS, COUNTS = FIXTURES / "example/stays.csv", STORED / "version-1/counts.csv"
BILL, FORECAST = STORED / "version-1/scenario.toml", STORED / "version-1/forecast.json"
CSV_COMMANDS = {
    "project": ["project", "--months", 12],
    "project --by": ["project", STAYS, "--by", "sex", "--capacity", 1300, "--months", 12],
    "project --annual": ["project", STAYS, "--annual", "--months", 12],
    "curves": ["curves", STAYS],
    "check": ["check", STAYS],
    "compare": ["compare", STAYS, "--scenario", BILL, "--months", 12, "--level", 0],
    "compare --summary": ["compare", STAYS, "--scenario", BILL, "--months", 12, "--level", 0, "--summary"],
    "backtest": ["backtest", STAYS, "--months", 12],
    "track": ["track", FORECAST, COUNTS],
    "spac --ages": ["spac", "--ages", "--months", 12, "--level", 0],
    "recidivism": ["recidivism", "--capacity", 18000],
    "three-strikes": ["three-strikes", "--years", 5],
    "contagion": ["contagion", "--runs", 2, "--years", 2],
}


@functools.cache
def results():
    """One of each kind, with as many of its frames filled as one run can fill."""
    projection = slam.project(STAYS, by="sex", capacity=1300, months=24)
    follow_up = pd.DataFrame({"months": [1 + n * 7 % 35 if n % 3 else 36 for n in range(90)]})
    return {
        "project": projection,
        "project, Florida": slam.project(months=12),
        "estimate_curves": slam.estimate_curves(STAYS, by="sex"),
        "check": projection.data,
        "compare": slam.compare(STAYS, BILL, months=24, level=0),
        "backtest": slam.backtest(STAYS, months=12),
        "track": slam.track(slam.project(STAYS, as_of="2014-12", months=36), projection),
        "audit": slam.audit(FIXTURES / "frozen/slam2-1"),
        "spac": slam.spac(months=12, level=0),
        "recidivism": slam.recidivism(capacity=18000),
        "fit_returns": slam.fit_returns(follow_up.assign(returned=follow_up["months"] < 36)),
        "three_strikes": slam.three_strikes(years=5),
        "contagion": slam.contagion(runs=2, years=2),
    }


def frames_of(result):
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    frames = {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}
    return frames | {f"tables[{name}]": frame for name, frame in values.get("tables", {}).items()}


def functions():
    for name in slam.__all__:
        yield f"name {name}"
        if inspect.isfunction(function := getattr(slam, name)):
            for place, parameter in enumerate(inspect.signature(function).parameters.values()):
                if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                    yield f"argument {name} {place} {parameter.name}"
                elif parameter.kind == parameter.KEYWORD_ONLY:
                    yield f"keyword {name} {parameter.name}"


def attributes():
    for call, result in results().items():
        yield from (f"attribute {call}: {name}" for name in dir(result) if not name.startswith("_"))
        yield from (f"columns {call}: {name}: {','.join(map(str, frame))}" for name, frame in frames_of(result).items())


def commands():
    for name, command in cli.commands.items():
        flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
        yield " ".join(["flags", name, *sorted(flag for flag in flags if flag.startswith("-"))])


def csv_headers():
    for name, arguments in CSV_COMMANDS.items():
        printed = CliRunner().invoke(cli, [*map(str, arguments), "--format", "csv"], catch_exceptions=False).stdout
        yield f"csv {name}: {printed.splitlines()[0]}"
