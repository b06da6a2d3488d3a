import random
import runpy
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, csv_of, refusal, run, write
from hypothesis import given, strategies as st

from slam.io.tapes.slam2 import read_curve_tape, read_printout
from slam.log import Log

RECONSTRUCTED = ROOT / "fixtures/florida_1978/reconstructed"
FROZEN = [*sorted((ROOT / "fixtures/frozen").glob("*-*")), RECONSTRUCTED / "prbfct", RECONSTRUCTED / "slam2"]
DRAW = runpy.run_path(str(ROOT / "fixtures/frozen/draw_tapes.py"))["DRAW"]
OUTPUT, RECORDS = {"prbfct": "TAPE3", "slam2": "TAPE4"}, {"prbfct": "TAPE1", "slam2": "TAPE2"}
each_frozen_job = pytest.mark.parametrize("frozen", FROZEN, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def rendition(tmp_path_factory):
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    folder = tmp_path_factory.mktemp("fortran")
    for program in OUTPUT:
        source = ROOT / "legacy_fortran_reference" / f"{program}.f90"
        flags = ["-O1", "-std=f2018", "-fcheck=bounds", "-ffp-contract=off"]
        subprocess.run(["gfortran", *flags, "-o", folder / program, source], check=True)
    return folder


def job_from(frozen):
    """Copy the inputs to ./job, and return the program and the lines that the listing printed."""
    program = frozen.name.split("-")[0]
    shutil.copytree(frozen, "job", ignore=shutil.ignore_patterns(OUTPUT[program]))
    return program, (frozen / OUTPUT[program]).read_text().splitlines()


def printed(program, folder="job"):
    return Path(folder, OUTPUT[program]).read_text().splitlines()


def edit(tape, old, new):
    write(f"job/{tape}", Path("job", tape).read_text().replace(old, new, 1))


@each_frozen_job
def test_the_port_prints_what_the_listing_printed(frozen):
    program, expected = job_from(frozen)
    run(program, "job")
    assert printed(program) == expected


@each_frozen_job
def test_the_rendition_prints_what_the_listing_printed(frozen, rendition):
    program, expected = job_from(frozen)
    subprocess.run([rendition / program], cwd="job", check=True)
    assert printed(program) == expected


@pytest.mark.parametrize("program", OUTPUT)
@given(seed=st.integers(100, 10**9))
def test_port_and_rendition_agree_on_drawn_tapes(rendition, program, seed):
    with tempfile.TemporaryDirectory() as folder:
        DRAW[program](Path(folder), seed)
        subprocess.run([rendition / program], cwd=folder, check=True)
        expected = printed(program, folder)
        Path(folder, OUTPUT[program]).unlink()
        run(program, folder)
        assert printed(program, folder) == expected


@pytest.mark.parametrize("program", OUTPUT)
@pytest.mark.parametrize("ending", ["\r\n", "   \n", "\r"])
def test_line_ends_trimmed_blanks_and_unsorted_records(program, ending):
    _, expected = job_from(ROOT / f"fixtures/frozen/{program}-3")
    for tape in Path("job").iterdir():
        lines = tape.read_text().splitlines()
        if tape.name == RECORDS[program]:
            order = random.Random(0).sample(range(16), 16)
            lines = sorted(lines, key=lambda line: order[int(line[:2].strip() or line[2:4])])
            lines = [line.removesuffix("0  0").removesuffix("    0") for line in lines]
        write(tape, ending.join(lines))
    assert "not sorted" in run(program, "job").stderr
    assert printed(program) == expected


def test_an_empty_class_is_reported_and_written_as_zeros():
    Path("job").mkdir()
    write("job/TAPE1", " 2  3900    1\n")
    write("job/TAPE2", "1974 1977  2 1\n")
    assert "Class 1: R(t) is 0" in run("prbfct", "job").stderr
    assert printed("prbfct")[1::2] == ["0.00000" * 12, "1.00000" * 3 + "0.00000" * 9]


def test_what_would_overflow_is_kept_and_reported():
    job_from(RECONSTRUCTED / "slam2")
    edit("TAPE3", "1.00000", "10.0000")
    assert "print stars" in run("slam2", "job").stderr
    assert read_printout(Path("job/TAPE4"))["monthly", "1973-06"] == [103460]


@pytest.mark.parametrize(
    ("tape", "old", "new", "message"),
    [
        ("TAPE2", "   1", "   x", "line 1, columns 3-4"),
        ("TAPE2", "   1", "  16", "class 16"),
        ("TAPE1", "0.76200", "    NaN", "divided by zero"),
        ("TAPE3", "1973 4 10 27", "1973 4 30 27", "short range"),
        ("TAPE3", "1973 4 10 27", "1973 4 10 99", "not a number for the factors"),
    ],
)
def test_bad_tapes_are_refused_and_the_old_printout_kept(tape, old, new, message):
    job_from(RECONSTRUCTED / "slam2")
    write("job/TAPE4", "old")
    edit(tape, old, new)
    assert message in refusal("slam2", "job")
    assert printed("slam2") == ["old"]


@pytest.mark.parametrize(
    "frozen", [ROOT / "fixtures/frozen/slam2-1", ROOT / "fixtures/frozen/slam2-4", RECONSTRUCTED / "slam2"]
)
def test_a_slam2_job_converts_and_comes_back(frozen):
    _, expected = job_from(frozen)
    run("convert", "job", "-o", "modern")
    lines = read_printout(frozen / "TAPE4")
    annual = csv_of("project", "modern/run.toml", "--annual")
    np.testing.assert_allclose(annual["population"], [lines["yearly", month][4] for month in annual["month"]], atol=1)
    run("convert", "modern/run.toml", "-o", "back")
    run("slam2", "back")
    assert printed("slam2", "back") == expected
    assert "not written over" in refusal("convert", ROOT / "fixtures/frozen/slam2-2", "-o", "modern")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_prbfct_job_converts_and_comes_back(seed):
    frozen = ROOT / f"fixtures/frozen/prbfct-{seed}"
    run("convert", frozen, "-o", "modern")
    expected = np.concatenate(read_curve_tape(frozen / "TAPE3", Log()).survival)
    np.testing.assert_allclose(csv_of("curves", "modern/run.toml")["probability"][: len(expected)], expected, atol=6e-6)
    run("convert", "modern/run.toml", "-o", "back")
    run("prbfct", "back")
    again = np.concatenate(read_curve_tape(Path("back/TAPE3"), Log()).survival)
    np.testing.assert_allclose(again[: len(expected)], expected, atol=1.1e-5)


def test_fractional_people_cannot_go_on_tape():
    assert "whole people" in refusal("convert", ROOT / "fixtures/florida_1978/unfitted/run.toml")
