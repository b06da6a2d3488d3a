import os
import stat
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from helpers import invented_records, refusal, run, write

from slam import InputError
from slam.io import files
from slam.io.files import write_text, writing

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")


@pytest.fixture
def old():
    return Path(write("old.csv", "the old, longer text"))


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_permissions_are_kept_even_by_the_draft(old, mode):
    old.chmod(mode)
    with writing(old) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == mode
        draft.write_text("new")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", mode)


@posix_only
@pytest.mark.parametrize("make_link", [Path.symlink_to, Path.hardlink_to])
def test_links_are_kept(old, make_link):
    link = Path("link.csv")
    make_link(link, old)
    write_text(link, "new")
    assert (old.read_text(), link.samefile(old)) == ("new", True)
    assert sorted(Path().iterdir()) == [link, old]


def test_a_failed_draft_leaves_the_old_file(old):
    with pytest.raises(KeyError), writing(old) as draft:
        draft.write_text("half")
        raise KeyError
    assert (old.read_text(), list(Path().iterdir())) == ("the old, longer text", [old])


def test_a_failed_write_to_a_linked_file_is_undone(old, monkeypatch):
    Path("link.csv").hardlink_to(old)
    overwrite = files._overwrite

    def fill_the_disk(path, contents):
        monkeypatch.setattr(files, "_overwrite", overwrite)
        overwrite(path, contents[:1])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files, "_overwrite", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        write_text(old, "new")
    assert old.read_text() == "the old, longer text"


def test_a_read_only_file_is_refused(old):
    old.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_text(old, "new")


@posix_only
def test_a_pipe_is_not_replaced():
    os.mkfifo("pipe.csv")
    with pytest.raises(InputError, match="not a file"):
        write_text(Path("pipe.csv"), "new")


def test_a_file_in_place_of_the_folder(old):
    with pytest.raises(InputError, match="could not be written"):
        write_text(old / "new.csv", "new")


@pytest.mark.parametrize("name", [r"data\new.csv", r"a\table.csv", r"a\b.csv", r"a\f.csv", r"a\r.csv", r"C:\data.csv"])
@pytest.mark.parametrize("line", ['[data]\nfiles = ["{}"]', '[data]\nfiles = "{}"', '[curves]\nfile = "{}"'])
def test_a_windows_path_in_a_run_file_gets_its_hint(name, line):
    assert "Write a path with /" in refusal("project", write("run.toml", line.format(name) + "\n"))


def test_redirected_output_is_utf8_under_any_code_page():
    invented_records(per_month=4, first="2010-01").assign(county="\u0141\u00f3d\u017a").to_csv("\u0141.csv")
    command = [sys.executable, "-m", "slam", "project", "\u0141.csv", "--by", "county", "--format", "csv"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert "\u0141\u00f3d\u017a" in done.stdout.decode()
    assert "\u0141.csv" in done.stderr.decode()


@pytest.mark.parametrize("column", ["origin", "month", "cohort"])
def test_groups_named_like_months_stay_text_in_the_workbook(column):
    stays = invented_records(per_month=6, first="2010-01")
    stays.assign(**{column: stays["sex"].map({"male": "2015-13", "female": "2015-12"})}).to_csv("stays.csv")
    run("report", "stays.csv", "--by", column)
    book = openpyxl.load_workbook("slam-report.xlsx")
    for sheet in ("Groups", "Group flows"):
        assert {"2015-12", "2015-13"} <= {cell.value for cell in book[sheet]["A"]}


def test_a_backtests_origins_are_still_dates():
    invented_records(per_month=6, first="2005-01").to_csv("stays.csv")
    run("backtest", "stays.csv", "-o", "backtest.xlsx")
    columns = [column for sheet in openpyxl.load_workbook("backtest.xlsx") for column in sheet.columns]
    (origins,) = [column for column in columns if "Origin" in [cell.value for cell in column]]
    assert origins[-1].is_date
