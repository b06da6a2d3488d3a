"""For building forms: what the input holds, and what can be set."""

from typing import Unpack

import pandas as pd

from slam.api.public import public
from slam.keywords import CHECK, File, Projecting
from slam.runs.describing import columns_of, first_rows_of, keys_frame, settings_in
from slam.runs.request import Data
from slam.runs.settling import EXAMPLE, settle


@public(CHECK)
def describe(data: Data = None, **options: Unpack[Projecting]) -> pd.DataFrame:
    """List the input's columns and what they hold. Unlike `check`, it works when their roles are in doubt.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Any tables; or one run file. With none, the invented example is described.

    Returns
    -------
    DataFrame
        For each `file` and `column`: its `kind` (dates, years, numbers, text or empty), what it `holds` in words, and
        its `values`, unless they are mostly different or could identify people.

    Examples
    --------
    >>> slam.describe("stays.csv").set_index("column")["values"]["sex"]
    ('female', 'male')
    """
    return columns_of(settle("check", data, options, EXAMPLE))


@public(CHECK)
def preview(data: Data = None, **options: Unpack[Projecting]) -> pd.DataFrame:
    """Give the first rows of each sheet or text file, titles and all, with personal columns hidden.

    Parameters
    ----------
    data : path, or a list of them, optional
        Any tables; or one run file.

    Returns
    -------
    DataFrame
        For each `file` and `row`: its `cells`, and `is_header` where the header was found to end.

    Examples
    --------
    >>> slam.preview("stays.csv").query("is_header")["row"].tolist()
    [1]
    """
    return first_rows_of(settle("check", data, options, EXAMPLE))


def keys() -> pd.DataFrame:
    """List every key of a run file and of a bill's levers, as they are declared.

    Returns
    -------
    DataFrame
        For each `section`, lever's `kind` and `key`: its `type`, whether it takes `many` values or is `required`, its
        `default`, its `choices`, whether it is `shared` by every kind of lever, and its `meaning`.

    Examples
    --------
    >>> slam.keys().query("kind == 'stay_cap' and required")["key"].tolist()
    ['kind', 'stay']
    """
    return keys_frame()


def read_settings(path: File) -> dict[str, object] | None:
    """Check a run file, a scenario file or a workbook's run record, and give its keys as they were written.

    Parameters
    ----------
    path : path
        Any file.

    Returns
    -------
    dict or None
        None if it is another kind of file, such as data.

    Examples
    --------
    >>> slam.read_settings("run.toml")["data"]["files"]
    ['stays.csv']
    """
    return settings_in(str(path))
