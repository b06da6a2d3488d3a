"""Tapes to a run file, and back."""

from pathlib import Path

from slam.errors import InputError
from slam.forecast.from_inputs import forecast
from slam.forecast.inputs import Records
from slam.io.files import write_text
from slam.io.tapes import convert as tapes
from slam.log import Log
from slam.runs.loading import load, slam_request
from slam.slam2.cohorts import Cohorts


def convert(source: Path, target: Path, log: Log) -> list[Path]:
    """A folder of tapes to CSV and a run file, or a run file to tapes. No file is written over."""
    if source.is_dir() and (source / "run.toml").is_file() and not any(source.glob("[Tt][Aa][Pp][Ee]2")):
        source /= "run.toml"
    if source.is_dir():
        files = tapes.from_tapes(source, log)
    else:
        run = load(slam_request("convert", source, {}))
        if isinstance(run.inputs.data, Records):
            files = tapes.curve_job_tapes(run.inputs.data, run.inputs.as_of, run.settings, log)
        elif isinstance(run.inputs.data, Cohorts):
            files = tapes.projection_job_tapes(run.inputs, forecast(run.inputs, run.settings, Log()), run.settings, log)
        else:
            raise InputError("Counts cannot be written as 1978 tapes, which need records or cohorts.")
        for account in run.accounts:  # rows that the tapes lack
            account.check(run.settings.data, log)
    for name, text in files.items():
        if (target / name).exists() and not (
            (target / name).is_file() and (target / name).read_bytes() == text.encode()
        ):
            raise InputError(f"{target / name} exists, and is not written over. Choose another folder with -o.")
    for name, text in files.items():
        write_text(target / name, text)
    return [target / name for name in files]
