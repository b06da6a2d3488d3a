"""The one place where a doubt about the data is settled, or becomes a question.

A reader that is in doubt raises an `InputError` whose choices are only proposals: settings, and perhaps a rough
population to sort them by. Here each is applied, so that the population which is shown is the one that it gives.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from slam.errors import InputError
from slam.forecast.inputs import Counts, Inputs, Records
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import INSIDE
from slam.questions import Choice, as_typed
from slam.runs.system import System
from slam.schema import dump, update
from slam.settings import DataSettings

MOST_CHOICES = 8  # more cannot be taken in at a glance
CLOSE_ENOUGH = 0.005  # of the official count: agencies' own tables differ by about this much
MOST_QUESTIONS = 3  # in a row, that an official count may answer
MOST_TRIED = 40  # readings, in looking for an official count
Reader = Callable[[DataSettings], System]


@dataclass(frozen=True)
class Tried:
    """A proposal, and what came of it: a system, or the error that stopped it."""

    choice: Choice  # with every setting that it changes
    system: System | None
    error: InputError | None = None

    @property
    def is_dead_end(self) -> bool:
        return self.error is not None and not self.error.choices

    @property
    def figures(self) -> list[object]:
        return [_figures(stage.data.inputs) for stage in self.system.stages.values()] if self.system else []


def decide(options: DataSettings, read: Reader) -> System:
    first = _tried(Choice("As it is read now", {}), options, read)
    if first.error and first.is_dead_end:
        raise first.error
    if options.expect is not None:
        return _as_expected(options.expect, first, options, read)
    if first.system:
        return first.system
    assert first.error
    tried = _viable(first, options, read)
    if len(tried) > 1 and all(each.system and each.figures == tried[0].figures for each in tried):
        return _taken(tried[0], f"{first.error.finding} Every answer gives the same figures")
    raise InputError(first.error.finding, _with_populations(tried))


def _tried(choice: Choice, options: DataSettings, read: Reader) -> Tried:
    try:
        return Tried(choice, read(update(options, choice.settings, "data") if choice.settings else options))
    except InputError as error:
        return Tried(choice, None, error.with_traceback(None) if choice.settings else error)


def _on_top_of(earlier: Choice, proposal: Choice, options: DataSettings) -> Choice:
    """A table of settings, such as `where`, is given whole, since it replaces the one in a run file."""
    settings = dict(earlier.settings)
    for key, value in proposal.settings.items():
        before = settings.get(key, dump(options).get(key))
        settings[key] = {**before, **value} if isinstance(before, Mapping) and isinstance(value, Mapping) else value
    return Choice(f"{earlier.label}; {proposal.label}" if earlier.settings else proposal.label, settings)


def _viable(doubt: Tried, options: DataSettings, read: Reader) -> list[Tried]:
    assert doubt.error
    tried: list[Tried] = []
    for proposal in doubt.error.choices[: 2 * MOST_CHOICES]:
        latest = _tried(_on_top_of(doubt.choice, proposal, options), options, read)
        if latest.error and latest.error.finding == doubt.error.finding:  # it settles nothing
            continue
        tried.append(latest)
        if sum(not each.is_dead_end for each in tried) == MOST_CHOICES:
            break
    viable = [each for each in tried if not each.is_dead_end]
    if not viable:
        why = [f" With {as_typed(each.choice.arguments)}: {each.error.finding}" for each in tried if each.error]
        raise InputError(doubt.error.finding + "".join(why[:1]))
    return viable


def _with_populations(tried: Sequence[Tried]) -> list[Choice]:
    """Of the stage that is in doubt. Two ways to the same figures are one choice."""
    read = [each.figures for each in tried if each.system]
    in_doubt = next((at for at, stage in enumerate(zip(*read, strict=False)) if len(set(stage)) > 1), 0)
    choices: dict[object, Choice] = {}
    for number, each in enumerate(tried):
        if each.system is None:
            choices[number] = each.choice
            continue
        inputs = list(each.system.stages.values())[in_doubt].data.inputs
        shown = replace(each.choice, population=opening_of(inputs), as_of=month_label(inputs.as_of))
        choices.setdefault(tuple(each.figures), shown)
    return list(choices.values())[:MOST_CHOICES]


def _as_expected(expected: int, first: Tried, options: DataSettings, read: Reader) -> System:
    def gap(tried: Tried) -> float:
        assert tried.system
        return abs(opening_of(tried.system.main.data.inputs) / expected - 1)

    seen: list[Tried] = []
    for tried in _rounds(expected, first, options, read):
        seen += [each for each in tried if each.system]
        if matching := sorted((each for each in seen if gap(each) <= CLOSE_ENOUGH), key=gap):
            best = _taken(matching[0], f"The official count is {expected:,}")
            if rivals := [each for each in matching if each.figures != matching[0].figures]:
                best.log.warn(
                    f"Another reading opens near the official count too, with other figures: {rivals[0].choice.label}."
                )
            return best
    if not seen:
        assert first.error
        raise InputError(first.error.finding, _with_populations(_viable(first, options, read)))
    nearest = _with_populations(sorted(seen, key=gap))
    raise InputError(
        f"No way that was found to read this opens within {CLOSE_ENOUGH:.1%} of {expected:,}. These come nearest; is "
        "your count of other people, or of another month?",
        [replace(each, settings={**each.settings, "expect": max(each.population or 1, 1)}) for each in nearest],
    )


def _rounds(expected: int, first: Tried, options: DataSettings, read: Reader) -> Iterator[list[Tried]]:
    """The readings that need no answer, then those that need one, and so on."""
    latest, left = [first], MOST_TRIED
    yield latest
    for depth in range(MOST_QUESTIONS):
        proposals = [(each.choice, proposal) for each in latest for proposal in _proposals(each)]
        proposals.sort(key=lambda pair: _rough_gap(pair[1], expected))
        share = max(left // (MOST_QUESTIONS - depth), MOST_CHOICES)
        latest = [_tried(_on_top_of(*pair, options), options, read) for pair in islice(proposals, share)]
        left -= len(latest)
        yield latest


def _proposals(tried: Tried) -> Sequence[Choice]:
    if tried.system:
        return tried.system.main.data.other_readings
    return tried.error.choices if tried.error else ()


def _rough_gap(proposal: Choice, expected: int) -> float:
    """One that gives no rough population is tried before those that are plainly off."""
    return 10 * CLOSE_ENOUGH if proposal.population is None else abs(proposal.population / expected - 1)


def _taken(tried: Tried, reason: str) -> System:
    assert tried.system
    log = Log.of(tried.system.log)
    if tried.choice.settings:
        log.note(f"{reason}, so this is taken: {tried.choice.label} ({as_typed(tried.choice.arguments)}).")
    return replace(tried.system, log=log)


def opening_of(inputs: Inputs) -> int:
    """The people inside at the as-of month."""
    if isinstance(data := inputs.data, Records):
        return round(float(data.stays.weight[data.stays.released == INSIDE].sum()))
    return round(float(data.population[:, -1].sum() if isinstance(data, Counts) else data.count.sum()))


def _figures(inputs: Inputs) -> object:
    """What a projection rests on, in a form that can be compared."""
    if isinstance(data := inputs.data, Counts):
        history = data.history(inputs.as_of)
        arrays = [history.population, history.admissions, history.releases]
    elif isinstance(data, Records):
        arrays = [*vars(data.stays).values(), np.zeros(0) if data.sentences is None else data.sentences]
    else:
        arrays = [data.count]
    return inputs.as_of, *(np.nan_to_num(each.round(6), nan=-1).tobytes() for each in arrays)
