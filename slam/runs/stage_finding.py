"""Which stages the input has, what each is, and where each is to be read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from slam.errors import InputError, choices, named
from slam.io.agency import check_choices, has_column, open_tables
from slam.io.open_files import OpenFiles
from slam.io.stage_column import StageColumn, find_stages
from slam.io.tables.layout import header_key
from slam.log import Log
from slam.policy.stage_roles import PRISON, StageRole, kind_in
from slam.runs.settling import DataRequest
from slam.runs.system import given_for, settings_for
from slam.settings import DataSettings, Settings, StageKind

USUAL_ORDER = (PRISON, "parole", "probation", "jail")


@dataclass(frozen=True)
class UnreadStage:
    role: StageRole
    request: DataRequest  # with its own settings and tables
    shares: Mapping[str, float]
    log: Log  # from opening its tables


def find(request: DataRequest, files: OpenFiles) -> tuple[dict[str, UnreadStage], list[Log]]:
    """The main stage comes first. The logs concern no one stage, and grow as the tables are read."""
    settings, log = request.settings, Log()
    request, column, opening = _opened(request, files, log)
    own_files = {name.casefold(): own.files for name, own in settings.stages.items() if own.files}
    if not (column or own_files):
        if not settings.data.where:  # which may have chosen one stage of several
            _check_names(settings, [PRISON])
        role = StageRole("", "prison", True, (PRISON, *settings.data.sole_values))
        return {"": UnreadStage(role, request, {}, opening)}, [log]
    shared = list(column.stages) if column else [PRISON] if request.tables else []
    for name in (name for name in own_files if name in shared):
        raise InputError(f"The stage '{name}' is in data.files and has files of its own. Give it only one way.")
    _check_names(settings, _in_usual_order([*shared, *own_files]))
    stages, roles = {}, _roles([*shared, *own_files], settings, log)
    requests = {role.name: _own_request(role, request, own_files.get(role.name, ()), column) for role in roles}
    if own_files and settings.data.columns:
        requests = _with_own_columns(requests)
    for role in roles:
        own = requests[role.name]
        shares = {to.casefold(): share for to, share in given_for(role.name, settings).then.items()}
        stages[role.name] = UnreadStage(role, own, shares, Log() if column or role.name in own_files else opening)
    return stages, [opening, log] if column else [log]


def _opened(request: DataRequest, files: OpenFiles, log: Log) -> tuple[DataRequest, StageColumn | None, Log]:
    options = request.settings.data
    if not request.tables or options.cohorts:
        return request, None, Log()
    wanted = [*options.by, *(column for _, column in request.lever_columns or ())]
    tables, opening = files.tables(request.tables, options, wanted, request.progress)
    if not any(stage.files for stage in request.settings.stages.values()):
        check_choices(options.columns, tables)
    return replace(request, tables=tables), find_stages(tables, options, log), opening


def _own_request(
    role: StageRole, request: DataRequest, files: tuple[Path, ...], column: StageColumn | None
) -> DataRequest:
    options, tables = request.settings.data, request.tables
    if files:
        options, tables = replace(options, files=files, cohorts=None), files
    elif column:
        options, tables = _choosing(role.name, column, options), column.tables
    own = replace(request, settings=settings_for(role, options, request.settings), tables=tables)
    return own if role.is_main else replace(own, in_memory={}, estimator_chosen=False)


def _with_own_columns(requests: Mapping[str, DataRequest]) -> dict[str, DataRequest]:
    """A header that is named for a role applies to the stages that have it. If none has, each will say so."""
    absent = {}
    for name, own in requests.items():
        tables = open_tables(own.tables, own.settings.data, (), Log(), None)
        absent[name] = {
            role for role, header in own.settings.data.columns.items() if not has_column(role, header, tables)
        }
    nowhere = set.intersection(*absent.values())

    def narrowed(own: DataRequest, lacking: set[str]) -> DataRequest:
        columns = {role: header for role, header in own.settings.data.columns.items() if role not in lacking}
        return own.reading(replace(own.settings.data, columns=columns))

    return {name: narrowed(own, absent[name] - nowhere) for name, own in requests.items()}


def _choosing(stage: str, column: StageColumn, options: DataSettings) -> DataSettings:
    key = header_key(column.header)
    where = {name: values for name, values in options.where.items() if header_key(name) != key}
    by = tuple(name for name in options.by if header_key(name) != key)
    return replace(options, where=where | {column.header: (stage,)}, by=by)


def _in_usual_order(names: Sequence[str]) -> list[str]:
    return sorted(names, key=lambda name: USUAL_ORDER.index(name) if name in USUAL_ORDER else len(USUAL_ORDER))


def _roles(names: Sequence[str], settings: Settings, log: Log) -> list[StageRole]:
    """The beds and the budget are a prison's, or failing that a jail's."""
    kinds = {name: _kind_of(name, settings, log) for name in _in_usual_order(names)}
    main = min(kinds, key=lambda name: get_args(StageKind).index(kinds[name]))
    like = [name for name, kind in kinds.items() if kind == kinds[main]]
    if len(like) > 1 and main not in USUAL_ORDER:
        log.warn(
            f"{named(like)} are stages of one kind. Any capacity, prices and change with no stage are taken to be "
            f"for '{main}'.",
            "To choose another, put it first.",
        )
    return [StageRole(name, kinds[name], name == main) for name in dict.fromkeys([main, *kinds])]


def _kind_of(name: str, settings: Settings, log: Log) -> StageKind:
    if given := given_for(name, settings).kind:
        return given
    how = f'under [stages."{name}"] in a run file, with kind = "prison", "jail" or "supervision"'
    if (kind := kind_in(name)) is None:
        raise InputError(
            f"The name of the stage '{name}' does not show what it is. Unless it is misspelled, say so {how}."
        )
    if name not in USUAL_ORDER:
        log.note(f"From its name, the stage '{name}' is taken to be of kind '{kind}'.", f"If it is not, say so {how}.")
    return kind


def _check_names(settings: Settings, names: Sequence[str]) -> None:
    """A stage with no data may still have a price, for a bill to use."""
    for name, own in settings.stages.items():
        has_only_a_price = not own.then and (own.kind or kind_in(name))
        for stage in (stage for stage in (name, *own.then) if stage.casefold() not in names and not has_only_a_price):
            raise InputError(
                f"[stages.{name}] names the stage '{stage}', which this input lacks. {choices(stage, names)}"
            )
        if name.casefold() in map(str.casefold, own.then):
            raise InputError(f"[stages.{name}]: 'then' is for other stages. Leave '{name}' out of it.")
