"""What a program can rely on, a line for each thing. `tests/stored/` holds these lines as each release gave them.

`python tests/surface.py` prints them, for a new release's `surface.txt`.
"""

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
SYSTEM, SYSTEM_BILL = STORED / "d15d7c8/run.toml", STORED / "d15d7c8/diversion.toml"
LAW = STORED / "d15d7c8/law.toml"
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
    "project --enacted": ["project", COUNTS, "--enacted", LAW, "--months", 12],
    "project, stages": ["project", SYSTEM],
    "project --annual, stages": ["project", SYSTEM, "--annual"],
    "check, stages": ["check", SYSTEM],
    "compare, range": ["compare", STAYS, "--scenario", BILL, "--months", 12],
    "compare --by": ["compare", STAYS, "--scenario", BILL, "--months", 12, "--by", "sex"],
    "compare, stages": ["compare", SYSTEM, "--scenario", SYSTEM_BILL],
    "compare --summary, stages": ["compare", SYSTEM, "--scenario", SYSTEM_BILL, "--summary"],
}


class OwnForecaster:
    """It keeps what it is given."""

    def forecast(self, past, months):
        self.past = past
        return [past.population] * months


@functools.cache
def results():
    """One of each kind, with as many of its frames filled as one run can fill."""
    projection = slam.project(STAYS, by="sex", capacity=1300, months=24)
    follow_up = pd.DataFrame({"months": [1 + n * 7 % 35 if n % 3 else 36 for n in range(90)]})
    by_group, system = slam.compare(STAYS, BILL, by="sex", months=24), slam.project(SYSTEM)
    revised = slam.project(COUNTS, previous=FORECAST, months=24)
    slam.project(COUNTS, months=12, forecasters=[own := OwnForecaster()])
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
        "project, whole years": projection.whole_years(),
        "project, enacted": slam.project(COUNTS, enacted=LAW, months=24),
        "project, previous": revised,
        "project, its previous": revised.previous,
        "project, cached": slam.project(COUNTS, months=24, cache=slam.Cache()),
        "project, stages": system,
        "project, one stage": system.stages["parole"],
        "check, stages": slam.check(SYSTEM),
        "backtest, stages": slam.backtest(SYSTEM, months=12),
        "compare, groups and range": by_group,
        "compare, whole years": by_group.whole_years(),
        "compare, stages": slam.compare(SYSTEM, SYSTEM_BILL),
        "forecaster's past": own.past,
        "prbfct.survival_curve": slam.prbfct.survival_curve([1], [2], (1, 2)),
        "slam2.project_population": slam.slam2.project_population([1], [1]),
    }


def frames_of(result):
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    frames = {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}
    return frames | {f"tables[{name}]": frame for name, frame in values.get("tables", {}).items()}


def public_members():
    """Return everything public by its name under `slam`, such as `project` or `prbfct.survival_curve`."""
    members = {name: getattr(slam, name) for name in slam.__all__}
    for prefix, package in {"prbfct": slam.prbfct, "slam2": slam.slam2}.items():
        members |= {f"{prefix}.{name}": getattr(package, name) for name in package.__all__}
    return members


def functions():
    for name, function in public_members().items():
        yield f"name {name}"
        if inspect.isfunction(function):
            for place, parameter in enumerate(inspect.signature(function).parameters.values()):
                if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                    yield f"argument {name} {place} {parameter.name}"
                elif parameter.kind == parameter.KEYWORD_ONLY:
                    yield f"keyword {name} {parameter.name}"


def attributes():
    for call, result in results().items():
        yield from (f"attribute {call}: {name}" for name in dir(result) if not name.startswith("_"))
        yield from (f"columns {call}: {name}: {','.join(map(str, frame))}" for name, frame in frames_of(result).items())
    for call, frame in {"describe": slam.describe(STAYS), "keys": slam.keys()}.items():
        yield f"columns {call}: {','.join(frame)}"


def keys():
    """Of run files and levers, with the words that each takes."""
    for key in slam.keys().itertuples():
        name = ".".join(filter(None, (key.section, key.kind, key.key)))
        yield f"key {name}"
        if key.key != "kind":  # each kind shows in its own keys' names
            yield from (f"choice {name} {choice}" for choice in key.choices)


def commands():
    for name, command in cli.commands.items():
        flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
        yield " ".join(["flags", name, *sorted(flag for flag in flags if flag.startswith("-"))])


def csv_headers():
    for name, arguments in CSV_COMMANDS.items():
        printed = CliRunner().invoke(cli, [*map(str, arguments), "--format", "csv"], catch_exceptions=False).stdout
        yield f"csv {name}: {printed.splitlines()[0]}"


if __name__ == "__main__":
    for lines in (functions, attributes, keys, commands, csv_headers):
        print(*lines(), sep="\n")
