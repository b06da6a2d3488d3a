"""A question, at a terminal, in a script and in Python."""

import json
import os
import pty
import select
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, SHARED, counted, needs_outside_data, question_of, refusal, run, suggested, write
from hypothesis import given, strategies as st

import slam
from slam.questions import as_meant, as_typed

TWO = "year,state,Inmates,Prisoners\n2017,A,900,700\n2018,A,950,720\n2019,A,1000,750\n2019,B,5,4\n"
CASES = ROOT / "tests/questions"


@pytest.fixture
def two():
    return write("two.csv", TWO)


def test_in_a_script_it_exits_with_a_command_for_each_choice(two):
    said = refusal("project", two, "--where", "state=A")
    assert "2. 'Prisoners' is the population: 750 people at the end of 2019-12" in said
    assert "slam project two.csv --where state=A --column population=Prisoners\n" in said
    assert json.loads(run("project", two, "--where", "state=A", "--format", "json", code=2).stdout)["choices"][0] == {
        "label": "'Inmates' is the population",
        "arguments": ["--column", "population=Inmates"],
        "population": 1000,
        "as_of": "2019-12",
    }


def test_a_choice_keeps_what_a_run_file_has_said(two):
    write("run.toml", '[data]\nfiles = ["two.csv"]\ncolumns = { admissions = "" }\nwhere = { state = "A" }')
    assert suggested("check", "run.toml")[2:] == ["--column", "admissions=", "--column", "population=Inmates"]
    assert question_of("run.toml") == [1000, 750]


def test_python_shows_the_keywords(two):
    with pytest.raises(slam.InputError, match=r"750 people.*\n +add columns={'population': 'Prisoners'}"):
        slam.project(two, where={"state": "A"})


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_at_a_terminal_it_is_a_menu(two):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "slam", "check", two, "--where", "state=A"]
    with subprocess.Popen(command, stdin=theirs, stdout=subprocess.PIPE, stderr=theirs, text=True) as process:
        os.write(ours, b"7\n2\n")
        shown = b""
        while process.poll() is None or select.select([ours], [], [], 0)[0]:
            shown += os.read(ours, 65536) if select.select([ours], [], [], 0.1)[0] else b""
        assert "with 750 people" in process.stdout.read()
    assert process.returncode == 0
    assert "slam check two.csv --where state=A --column population=Prisoners" in shown.decode()


def test_the_official_count_picks_the_reading(two):
    assert counted(two, where={"state": "A"}, expect=752) == (750, "2019-12")
    assert "--column population=Prisoners" in run("project", two, "--where", "state=A", "--expect", "752").stderr
    assert "--expect" in run("check", ROOT / "fixtures/example/counts.csv").stderr
    assert run("check", ROOT / "fixtures/example/stays.csv", "--expect", "1,322").exit_code == 0
    assert question_of(two, where={"state": "A"}, expect=760)[:2] == [750, 1000]


def test_the_official_count_finds_a_reading_that_no_rule_doubted():
    frame = pd.DataFrame({"year": [2018, 2019] * 2, "state": list("AABB"), "population": [80, 90, 700, 710]})
    assert counted(frame.assign(Held=[60, 61, 400, 420]), expect=420) == (420, "2019-12")
    assert question_of(frame, expect=5000)[0] == 800


def test_where_every_answer_gives_the_same_figures_nothing_is_asked():
    frame = pd.DataFrame({"year": [2018, 2019], "Inmates": [80, 90], "Prisoners": [80, 90]})
    assert "Every answer gives the same figures" in slam.check(frame).notes[0]


def test_a_doubt_about_another_stage_shows_that_stage(two):
    pd.read_csv(two)[:3].to_csv("jail.csv", index=False)
    write("prison.csv", "year,population\n2018,5000\n2019,5100\n")
    with pytest.raises(slam.InputError, match="Jail: ") as raised:
        slam.project("prison.csv", settings={"stages": {"jail": {"files": ["jail.csv"]}}})
    _, second = raised.value.question.choices
    result = slam.project("prison.csv", settings={"stages": {"jail": {"files": ["jail.csv"]}}}, **second.settings)
    assert (second.population, result.stages["jail"].opening, result.opening) == (750, 750, 5100)


@given(st.lists(st.text(st.sampled_from("a =$`'\"%!\\,@&(;\u201cé"), min_size=1, max_size=8), min_size=1, max_size=3))
def test_a_printed_command_suits_every_shell(words):
    typed = as_typed(words)
    assert list(map(as_meant, shlex.split(typed))) == words
    outside = typed.split('"')[::2]
    assert not set("$`!\u201c") & set(typed)
    assert not set("',@&(;\\") & set("".join(outside))
    assert typed.count("%") < 2
    assert '\\"' not in typed


def test_what_was_spelled_out_is_read_back():
    write("t.csv", "year,Inmates ($ paid),Inmates (unpaid)\n2018,1,700\n2019,2,750\n")
    assert "with 2 people" in run("check", "t.csv", "--column", "population=Inmates ([U+0024] paid)").stdout


def check_case(folder, row):
    """As someone would who knows only their official count. Every choice that is offered is tried on the way."""
    words = [word for each in shlex.split(row["arguments"]) for word in sorted(map(str, folder.glob(each))) or [each]]
    if "--where" not in words:
        try:
            slam.check(words)
        except slam.InputError:
            question_of(words)
    found = run("check", *words, "--expect", int(row["population"])).stdout
    assert int(found.rpartition("with ")[2].split()[0].replace(",", "")) == pytest.approx(row["population"], rel=0.005)


@pytest.mark.parametrize("row", pd.read_csv(CASES / "cases.csv").to_dict("records"), ids=lambda row: row["arguments"])
def test_invented_files(row):
    check_case(CASES, row)


@needs_outside_data
@pytest.mark.parametrize("case", range(6))
def test_published_files(case):
    check_case(SHARED / "published", pd.read_csv(SHARED / "published/cases.csv").iloc[case])


@needs_outside_data
def test_a_block_within_a_sheet():
    options = {"sheet": " ICLOS and Detainees", "header": "16-18", "cells": "A48:BM48"}
    assert counted(SHARED / "published/ice.xlsx", **options) == (61064, "2025-08")
