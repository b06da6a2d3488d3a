"""The scenario file, which lists a bill's levers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from slam.errors import InputError
from slam.forecast.returns import Returns
from slam.policy.levers.base import Lever, OnItsOwn
from slam.policy.other_costs import OtherCost
from slam.policy.stage_roles import StageRole, stage_named
from slam.policy.stays.basis import Needs
from slam.policy.stays.filters import SENTENCE
from slam.schema import setting

SCENARIO_VERSION = 1
MAX_LEVERS = 30


@dataclass(frozen=True)
class Scenario:
    """A bill: levers that act together. Build it with `slam.scenario`."""

    version: int = setting(SCENARIO_VERSION, "The version of this format.", 1)
    name: str = setting("", "Its name in the results; by default the file's.")
    description: str = setting("", "A sentence for the fiscal note.")
    lever: tuple[Lever, ...] = setting((), "Write `[[lever]]` above each one.")
    returns: Returns | None = setting(None, "Count the returns to prison that earlier or fewer releases bring.")
    cost: tuple[OtherCost, ...] = setting((), "Write `[[cost]]` above each cost apart from beds.")
    revenue: tuple[OtherCost, ...] = setting((), "Write `[[revenue]]` above each, with the keys of a cost.")

    def __post_init__(self) -> None:
        if len(self.lever) > MAX_LEVERS:
            raise InputError(f"a scenario has {len(self.lever)} levers, over the limit of {MAX_LEVERS}. Merge some.")

    @classmethod
    def of(cls, levers: Sequence[Lever]) -> "Scenario":
        return cls(lever=tuple(levers))

    def in_stage(self, stage: StageRole) -> "Scenario":
        return replace(self, lever=tuple(lever for lever in self.lever if stage.is_named(lever.stage)))

    @property
    def on_data(self) -> "Scenario":
        """Without the levers that count their own people."""
        return replace(self, lever=tuple(lever for lever in self.lever if not isinstance(lever, OnItsOwn)))

    @property
    def on_their_own(self) -> list[OnItsOwn]:
        return [lever for lever in self.lever if isinstance(lever, OnItsOwn)]

    @property
    def needs_no_data(self) -> bool:
        return bool(self.lever or self.cost or self.revenue) and not self.on_data.lever

    def first_month(self, first: int) -> int:
        """`first` is the first projected one."""
        return min((lever.from_ or first for lever in self.lever), default=first)

    def check_stages(self, stages: Sequence[StageRole]) -> None:
        for lever in self.lever:
            source = stage_named(lever.stage, stages, f"the lever '{lever.label}'")
            if not lever.sends_to:
                continue
            if (
                stage_named(lever.sends_to[0], [each for each in stages if each.name], f"the lever '{lever.label}'")
                is source
            ):
                raise InputError(
                    f"the lever '{lever.label}' diverts people to the stage that they came from. Choose another."
                )

    @property
    def lever_names(self) -> list[str]:
        return [f"{number}. {lever.name or lever.kind.replace('_', ' ')}" for number, lever in enumerate(self.lever, 1)]

    def in_words(self, first: int) -> dict[str, str]:
        """Each lever, and any returns. `first` is the first projected month."""
        words = {name: lever.in_words(first) for name, lever in zip(self.lever_names, self.lever, strict=True)}
        if self.returns:
            words["returns"] = f"The figures are net of returns: {self.returns.in_words()}"
        return words


def needs_of(levers: Sequence[Lever]) -> Needs:
    filters = tuple(where for lever in levers for where in lever.filters if where)
    return Needs(
        filters,
        tuple(lever.eligible for lever in levers if lever.reaches_inside),
        tuple(sorted({name for lever in levers for name in lever.ways_out})),
        by_sentence=any("sentence" in lever.needs for lever in levers)
        or any(SENTENCE in each.columns for each in filters),
        by_shape=any(lever.rests_on_shape for lever in levers),
    )
