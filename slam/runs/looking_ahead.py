"""The months past the horizon, on which the last years' building depends, and the pools of beds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.errors import InputError, choices
from slam.forecast.segments import GroupPath
from slam.policy.money.budget import Pool, months_looked_ahead
from slam.settings import Settings
from slam.slam2.flows import Flows


@dataclass(frozen=True)
class Ahead:
    """The projection, run on past its horizon."""

    flows: Flows
    contract_beds: Floats
    groups: Mapping[tuple[str, ...], GroupPath]  # only where capacity is by group


def longer(settings: Settings) -> Settings:
    months = settings.projection.months + months_looked_ahead(settings.budget)
    return replace(settings, projection=replace(settings.projection, months=months))


def pool_column(settings: Settings) -> int | None:
    """The place, among a group's labels, of the one that names its pool. None if everyone shares the beds."""
    return next(map(settings.data.by.index, settings.budget.capacity_by_group), None)


def pools_of(ahead: Ahead, settings: Settings) -> list[Pool]:
    """Where the projection could not be run on, its last month holds."""
    months = longer(settings).projection.months
    total, planned = hold_last(ahead.flows.population, months), hold_last(ahead.contract_beds, months)
    if (at := pool_column(settings)) is None:
        return [Pool("", 1.0, ahead.flows.opening, total, planned)]
    ((column, given),) = settings.budget.capacity_by_group.items()
    beds = {name.strip().casefold(): count for name, count in given.items()}
    labels = list(dict.fromkeys(labels[at] for labels in ahead.groups))
    for name in (name for name in given if name.strip().casefold() not in map(str.casefold, labels)):
        raise InputError(f"budget.capacity_by_group: nobody has {column} = '{name}'. {choices(name, labels)}")
    pools = []
    for label in labels:
        if label.casefold() not in beds:
            raise InputError(f"budget.capacity_by_group gives no beds for {column} = '{label}'. Add them, even if 0.")
        own = [path.flows for labels, path in ahead.groups.items() if labels[at] == label]
        population = hold_last(np.sum([flows.population for flows in own], axis=0), months)
        share = beds[label.casefold()] / (sum(beds.values()) or 1.0)
        pools.append(
            Pool(label, share, sum(flows.opening for flows in own), population, planned * ratio(population, total))
        )
    return pools
