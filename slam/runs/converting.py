"""Tapes to a run file, and back."""

from collections.abc import Mapping
from pathlib import Path

from slam.errors import InputError, named
from slam.forecast.inputs import Records
from slam.forecast.pipeline import forecast
from slam.io.files import write_text
from slam.io.tapes import convert as tapes
from slam.log import Log
from slam.runs.reading import read_apart
from slam.runs.settling import settle
from slam.slam2.cohorts import Cohorts


def convert(source: Path, target: Path, log: Log) -> list[Path]:
    """A folder of tapes to CSV and a run file, or a run file to tapes. No file is written over."""
    if source.is_dir() and (source / "run.toml").is_file() and not any(source.glob("[Tt][Aa][Pp][Ee]2")):
        source /= "run.toml"
    files = tapes.from_tapes(source, log) if source.is_dir() else _tapes(source, log)
    for name, text in files.items():
        if (target / name).exists() and not (
            (target / name).is_file() and (target / name).read_bytes() == text.encode()
        ):
            raise InputError(f"{target / name} exists, and is not written over. Choose another folder with -o.")
    for name, text in files.items():
        write_text(target / name, text)
    return [target / name for name in files]


def _tapes(run_file: Path, log: Log) -> Mapping[str, str]:
    request = settle("convert", run_file, {})
    system, settings = read_apart(request.to_read), request.settings
    if system.main.options != settings.data:
        raise InputError(
            f"Tapes hold one population, and this input has the stages {named(system.stages)}. Choose one."
        )
    if request.laws:
        log.warn("Tapes cannot hold enacted laws, which are left out.")
    inputs = system.main.data.inputs
    if isinstance(inputs.data, Records):
        files = tapes.curve_job_tapes(inputs.data, inputs.as_of, settings, log)
    elif isinstance(inputs.data, Cohorts):
        files = tapes.projection_job_tapes(inputs, forecast(inputs, settings, Log()), settings, log)
    else:
        raise InputError("Counts cannot be written as 1978 tapes, which need records or cohorts.")
    for account in system.main.data.accounts:  # rows that the tapes lack
        account.check(settings.data, log)
    return files
