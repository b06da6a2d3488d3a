import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def every_workbook_is_within_excels_limits(monkeypatch):
    from helpers import longest_formula  # once the number of threads is set

    from slam.report import xlsx

    write = xlsx.write_workbook

    def checked(sheets, title, label, path):
        write(sheets, title, label, path)
        longest_formula(path)

    monkeypatch.setattr(xlsx, "write_workbook", checked)
