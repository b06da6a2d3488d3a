"""`slam check`: how the data was read, with no projection."""

import numpy as np

from slam.forecast.inputs import Counts, Records
from slam.forecast.records.record_history import checked_history
from slam.io.shapes.counting.calendar import PERIOD_NAMES
from slam.log import Log
from slam.months import month_in_words
from slam.prbfct.stays import INSIDE
from slam.report.results import DataCheck
from slam.runs.laws import price_laws
from slam.runs.models import StageData
from slam.runs.reading import read
from slam.runs.results.joining import for_stage, for_system, joined
from slam.runs.results.projection import data_check
from slam.runs.settling import RunRequest
from slam.stages.agreement import agreement_frame


def check_of(request: RunRequest) -> DataCheck:
    system = request.cache.once(read, request.to_read)
    laws = request.cache.once(price_laws, system, request.laws, request.method)  # so that a faulty one shows here
    log, checks = Log.of(system.log, laws.log), {}
    if request.settings.data.expect is None and system.main.data.accounts:
        log.note(
            "The count may not be your official one.",
            "If not, give that with --expect, to find the reading that has it.",
        )
    for name, stage in system.stages.items():
        own = for_stage(request, name, stage.settings(request.settings), log, stage.log)
        checks[name] = data_check(own, stage.data.accounts, [_in_words(stage.data, own.log)])
    linked = {each for name, stage in system.stages.items() if stage.shares for each in (name, *stage.shares)}
    histories = {name: history for name in linked if (history := system.stages[name].history)}
    shares = {
        name: stage.shares
        for name, stage in system.stages.items()
        if stage.shares and {name, *stage.shares} <= histories.keys()
    }
    agreement = agreement_frame(histories, shares, log)
    return joined(for_system(request, log), checks, links=system.links, agreement=agreement)


def _in_words(data: StageData, log: Log) -> str:
    found, as_of = data.inputs.data, data.inputs.as_of
    when = month_in_words(as_of)
    if isinstance(found, Records):
        checked_history(found.stays, found.coverage, as_of, log)
        inside = found.stays.weight[found.stays.released == INSIDE].sum()
        rosters = found.coverage.roster_counts
        source = f"Records of {found.stays.records.sum():,.0f} stays"
        if rosters:
            source = f"Rosters from {month_in_words(min(rosters))}" if len(rosters) > 1 else "A roster"
        headline = f"{source}, with {inside:,.0f} people inside at the end of {when}."
        if (found.stays.released == INSIDE).all():
            log.warn(
                "These records cannot be projected as they are.",
                "To project, add a file of releases or a roster of another date, or give --curves.",
            )
    elif isinstance(found, Counts):
        if np.isnan(found.history(found.as_of).admissions).all():
            log.note("These counts have no admissions or releases, which a bill needs.")
        first = month_in_words(int(found.history(found.as_of).months[0]))
        headline = (
            f"Counts by {PERIOD_NAMES[found.step]} from {first}, with {found.population[:, -1].sum():,.0f} people "
            f"inside at the end of {when}."
        )
    else:
        headline = f"Cohorts of {found.count.sum():,.0f} people, to be projected from {when}."
    return headline
