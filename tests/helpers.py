import io
import os
import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl.utils import coordinate_to_tuple
from python_calamine import CalamineWorkbook

import slam
from slam.cli import cli
from slam.forecast.history import History
from slam.months import month_number
from slam.prbfct.curves import Curves
from slam.prbfct.stays import INSIDE, Stays
from slam.slam2.cohorts import Cohorts

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("SLAM_DATA", "")).resolve()
needs_outside_data = pytest.mark.skipif("SLAM_DATA" not in os.environ, reason="SLAM_DATA names no outside data")
needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")


def run(*arguments, code=0):
    result = CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def csv_of(*arguments):
    return pd.read_csv(io.StringIO(run(*arguments, "--format", "csv").stdout))


def refusal(*arguments):
    result = run(*arguments, code=2)
    assert result.stdout == ""
    return result.stderr


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def curves_of(*survival, permanent=()):
    labels = tuple(str(number) for number in range(len(survival)))
    arrays = tuple(np.array(curve, float) for curve in survival)
    return Curves(labels, arrays, np.ones(len(survival)), frozenset(permanent))


def cohorts_of(*rows):
    """Rows of class, month admitted, minimum, count."""
    group, admitted, minimum, count = np.array(rows, float).reshape(-1, 4).T
    return Cohorts(group.astype(int), admitted.astype(int), minimum.astype(int), count)


def invented_records(seed=0, per_month=40, first="1995-01", last="2016-12"):
    """A steady system in which people serve about 60% of their sentence."""
    random = np.random.default_rng(seed)
    months = pd.period_range(first, last, freq="M").to_timestamp().repeat(per_month)
    size = len(months)
    admitted = months + pd.to_timedelta(random.integers(0, 28, size), "D")
    sentence = random.choice([1, 2, 3, 5, 10], size, p=[0.2, 0.3, 0.2, 0.2, 0.1])
    released = admitted + pd.to_timedelta((sentence * 365 * random.beta(6, 4, size)).round(), "D")
    return pd.DataFrame(
        {
            "id": np.arange(size) + 1,
            "admission_date": admitted,
            "release_date": released.where(released <= pd.Period(last).end_time),
            "sentence_years": sentence,
            "sex": random.choice(["female", "male"], size, p=[0.15, 0.85]),
            "offense_group": random.choice(["drug", "property", "violent"], size),
        }
    )


def assert_balanced(opening, frame):
    growth = np.diff(frame["population"], prepend=opening)
    np.testing.assert_allclose(growth, frame["admissions"] - frame["releases"], atol=1e-6)


def stored_values(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {(sheet.title, cell.coordinate): cell.value for sheet in book for row in sheet for cell in row}


def recalculated(path, **inputs):
    """The value of each formula as LibreOffice computes it, after changing the named inputs."""
    book = openpyxl.load_workbook(path)  # saving drops the stored values
    for name, value in inputs.items():
        sheet, cell = next(book.defined_names[name].destinations)
        book[sheet][cell.replace("$", "")] = value
    book.save("edited.xlsx")
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "recalculated", "edited.xlsx"]
    subprocess.run(convert, check=True, capture_output=True, timeout=180)
    return values_at(formula_cells(path), "recalculated/edited.xlsx")


def formula_cells(path):
    """From the workbook's own XML, which is much quicker than opening it."""
    with zipfile.ZipFile(path) as archive:
        return [
            (name, cell.decode())
            for number, name in enumerate(CalamineWorkbook.from_path(path).sheet_names, 1)
            for cell in re.findall(rb'<c r="(\w+)"[^>]*><f>', archive.read(f"xl/worksheets/sheet{number}.xml"))
        ]


def values_at(places, path):
    book = CalamineWorkbook.from_path(path)
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return [sheets[name][row - 1][column - 1] for name, cell in places for row, column in [coordinate_to_tuple(cell)]]


def assert_same_values(computed, path):
    places = formula_cells(path)
    assert len(computed) > 20
    for place, value, stored in zip(places, computed, values_at(places, path), strict=True):
        says_it_was_typed_over = isinstance(value, str) and value.startswith(("Typed in", "OUT OF DATE"))
        assert says_it_was_typed_over or value == stored or value == pytest.approx(stored, rel=1e-9, abs=1e-4), place


def counted(data, **options):
    """The people inside at the as-of month, and that month, as `slam check` finds them."""
    found = re.search(r"with ([\d,]+) people inside at the end of (.+)\.", slam.check(data, **options).headline[0])
    return int(found[1].replace(",", "")), pd.Period(found[2]).strftime("%Y-%m")


def warnings_of(data, **options):
    return " ".join(slam.check(data, **options).warnings)


def suggested(*arguments):
    """The arguments of the first command that a question offers."""
    return shlex.split(re.search(r"(?m)^ +slam (.*)", refusal(*arguments))[1])


def question_of(data, **options):
    """Each choice is tried, and must give the population that it states. Gives the populations, likeliest first."""
    with pytest.raises(slam.InputError) as raised:
        slam.check(data, **options)
    assert raised.value.question, raised.value
    for choice in raised.value.question.choices:
        if choice.population is None:
            assert question_of(data, **options | choice.settings)
        else:
            assert counted(data, **options | choice.settings) == (choice.population, choice.as_of)
    return [choice.population for choice in raised.value.question.choices]


def invented_counts(seed=0, sizes=None, periods=36, freq="ME", last="2019-12-31"):
    """Groups that wander apart, with flows that balance."""
    random, frames = np.random.default_rng(seed), []
    for name, size in (sizes or {"North": 5200, "South": 2900, "West": 1300}).items():
        population = (size * np.exp(np.cumsum(random.normal(0.001, 0.008, periods + 1)))).round().astype(int)
        admissions = random.poisson(size / 15, periods)
        columns = {"date": pd.date_range(end=last, periods=periods, freq=freq), "region": name}
        flows = {"admissions": admissions, "releases": admissions - np.diff(population)}
        frames.append(pd.DataFrame(columns | {"population": population[1:]} | flows))
    return pd.concat(frames, ignore_index=True)


def roster_of(stays, day):
    inside = (stays["admission_date"] <= day) & ~(stays["release_date"] <= day)
    return stays[inside].drop(columns="release_date")


def floats(*values):
    return np.array(values, float)


def history_of(population, admissions=np.nan, releases=np.nan, step=12, last="2019-12"):
    size = len(population)
    flows = (np.array(np.broadcast_to(flow, size), float) for flow in (admissions, releases))
    return History(month_number(last), step, *flows, np.array(population, float))


def stays_of(*rows):
    """Rows of class, month admitted, month released or None, and how many; and perhaps a minimum."""
    full = [
        (group, came, INSIDE if left is None else left, count, *rest, 0)[:5] for group, came, left, count, *rest in rows
    ]
    group, admitted, released, count, minimum = np.array(full, float).T
    return Stays(group.astype(int), admitted.astype(int), released.astype(int), minimum.astype(int), count, count)


def longest_formula(path):
    """Having checked the workbook against the limits in Microsoft's "Excel specifications and limits"."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml")}
    sheets = [text for name, text in parts.items() if name.startswith("xl/worksheets/sheet")]
    formulas = {formula for text in sheets for formula in re.findall(r"<f>([^<]*)", text)}
    names = CalamineWorkbook.from_path(path).sheet_names
    assert max(map(len, names)) <= 31 and len(set(map(str.casefold, names))) == len(names)
    assert int(re.search(r'<cellXfs count="(\d+)', parts["xl/styles.xml"])[1]) <= 65_490
    assert all(len(text) <= 32_767 for text in re.findall(r"<t[ >][^<]*", parts.get("xl/sharedStrings.xml", "")))
    assert all(text.count("<c:ser>") <= 255 for name, text in parts.items() if "charts/" in name)
    for text in sheets:
        assert text.count("<brk ") <= 1026 and text.count("<hyperlink ") <= 65_530
        assert all(float(size) <= 255 for size in re.findall(r' width="([\d.]+)"', text))
        assert all(float(size) <= 409 for size in re.findall(r' ht="([\d.]+)"', text))
    for formula in formulas:
        assert len(formula) <= 8192 and formula.count(",") < 255
        assert formula.count("(") <= 64
        assert all(len(text) <= 255 for text in re.findall(r'"([^"]*)"', formula))
    return max(map(len, formulas), default=0)


def printed(*paths):
    """The text of each page, as LibreOffice prints the file; or of each file's pages."""
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", *paths], check=True, capture_output=True)
    texts = [
        subprocess.check_output(["pdftotext", "-layout", f"{Path(path).stem}.pdf", "-"], text=True) for path in paths
    ]
    pages = [text.split("\f")[:-1] for text in texts]
    return pages if len(paths) > 1 else pages[0]
