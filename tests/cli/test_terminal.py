import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, invented_counts, invented_records, run


def on_a_terminal(*arguments):
    pty = pytest.importorskip("pty")
    screen, keyboard = pty.openpty()
    environment = os.environ | {"COLUMNS": "60", "TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    shown = b""
    with subprocess.Popen(
        [sys.executable, "-m", "slam", *arguments], stdout=keyboard, stderr=keyboard, env=environment
    ) as process:
        os.close(keyboard)
        with open(screen, "rb", buffering=0) as stream:  # noqa: PTH123
            try:
                while chunk := stream.read(4096):
                    shown += chunk
            except OSError:  # how Linux says that the command has ended
                pass
    assert process.returncode == 0
    return shown.decode()


def test_a_narrow_terminal_loses_no_figure_and_reads_no_markup():
    invented_counts(sizes={"[bold]North[/bold]": 5200, "South": 2900}).to_csv("counts.csv", index=False)
    arguments = ["project", "counts.csv", "--by", "region", "--annual", "--months", "12"]
    shown = on_a_terminal(*arguments)
    assert "─" in shown and "Working" in shown
    rows = [line for line in run(*arguments).stdout.splitlines() if line.startswith("FY")]
    assert "[bold]North[/bold]" in "".join(rows)
    assert [cell for row in rows for cell in row.split() if cell not in shown] == []


@pytest.mark.parametrize("program", ["prbfct", "slam2"])
def test_the_tape_commands_import_nothing_heavy(program):
    shutil.copytree(ROOT / f"fixtures/frozen/{program}-1", "job")
    script = f"import sys, slam.cli; slam.cli.cli(['{program}', 'job'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert f"slam.io.tapes.{program}" in loaded
    assert not {"rich", "pandas", "pyarrow", "scipy"} & set(loaded)


def test_records_are_projected_without_the_readers_of_counts_or_rosters():
    invented_records().to_csv("stays.csv", index=False)
    run_it = "slam.cli.cli(['project', 'stays.csv'], standalone_mode=False)"
    script = f"import sys, slam.cli; {run_it}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert "slam.io.shapes.stays" in loaded
    readers = {"counts", "counting.observations", "counting.overlaps", "rosters"}
    assert not {f"slam.io.shapes.{name}" for name in readers} & set(loaded)
