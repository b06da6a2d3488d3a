"""What each stage is: a prison, a jail or supervision. Nothing else may judge a stage by its name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from slam.errors import InputError, choices
from slam.settings import StageKind

PRISON = "prison"
_AFTER_RELEASE = r"\b(post|after)\W?(prison|jail|custody|incarceration|release)|parole|conditional release"
_AT_HOME = r"\b(community|home) (custody|detention|confinement)|house arrest"
_WORDS: dict[StageKind, str] = {
    "prison": r"prison|penitentiar|institution|incarcerat|^(state )?custody",
    "jail": r"jail|detention|remand|lockup|^county (custody|incarcerat)",
    "supervision": (
        r"probation|supervis|community|\brelease\b|court|diversion|monitoring|re-?entry|halfway|furlough|aftercare"
        r"|treatment|licen[cs]e"
    ),
}


def kind_in(name: str) -> StageKind | None:
    """None unless the name's words all point one way. `Post-prison` and `home detention` are supervision."""
    words = re.sub(f"{_AFTER_RELEASE}|{_AT_HOME}", "supervision", re.sub(r"[\s_]+", " ", name.casefold()))
    kinds = [kind for kind, pattern in _WORDS.items() if re.search(pattern, words)]
    return kinds[0] if len(kinds) == 1 else None


def follows_release(name: str) -> bool:
    """Whether it is parole by any name, which nobody enters from the courts."""
    return bool(re.search(_AFTER_RELEASE, name))


@dataclass(frozen=True)
class StageRole:
    name: str  # in lower case, and empty where the input has no stages
    kind: StageKind
    is_main: bool  # capacity, [budget], curves and the like are its own
    other_names: tuple[str, ...] = ()

    @property
    def is_custody(self) -> bool:
        return self.kind != "supervision"

    def is_named(self, name: str | None) -> bool:
        """With no name, the main prison is meant."""
        if not name:
            return self.is_main and PRISON in (self.kind, self.name)
        return name.strip().casefold() in (self.name, *self.other_names)


def stage_named(name: str | None, stages: Sequence[StageRole], who: str) -> StageRole:
    if found := next((stage for stage in stages if stage.is_named(name)), None):
        return found
    wanted, names = (name or PRISON).strip().casefold(), [stage.name for stage in stages if stage.name]
    if not names:
        raise InputError(
            f"{who} names the stage '{wanted}', and this input has no stages. Add a 'stage' column, or each stage's "
            "files under [stages] in a run file."
        )
    raise InputError(f"{who} names the stage '{wanted}', which this input lacks. {choices(wanted, names)}")
