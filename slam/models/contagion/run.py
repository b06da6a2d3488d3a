"""From a request to the experiment's result."""

from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.models.contagion import rates, sheets
from slam.models.contagion.experiment import run_experiment, years_of
from slam.models.contagion.keywords import CONTAGION
from slam.models.contagion.population import Person, count_ties, synthesize
from slam.models.contagion.reading import read_network, read_survey
from slam.models.contagion.settings import ContagionSettings
from slam.report.results import ModelResult
from slam.report.workings import ModelWorkings
from slam.runs.request import Data, Given, Request, embedded_case, make_request, run_file_keys

CASES = {"unfitted": FIXTURES / "contagion" / "run.toml", "calibrated": FIXTURES / "contagion" / "calibrated.toml"}


def run(data: Data, given: Given) -> ModelResult:
    if isinstance(level := given.get("level"), int | float):
        given = {**given, "level": f"{100 * level if level < 1 else level:g}%"}
    embedded = embedded_case(CASES, given.get("case"), data) or CASES["unfitted"]
    request = make_request("contagion", ContagionSettings, data, embedded, given, run_file_keys(CONTAGION))
    settings, options, terms = request.settings, request.settings.simulation, request.settings.sentences
    people, monthly = (
        people_of(request, years_of(settings)),
        rates.monthly_chances(read_survey(settings.survey, request.log)),
    )
    outcome, ties = run_experiment(people, monthly, settings, request.progress), count_ties(people)
    table = sheets.prevalence_frame(outcome, options.level)

    short, long = table["prevalence_short"].iloc[-1], table["prevalence_long"].iloc[-1]
    gap = f", {long / short:.1f} times as many" if short else ""
    headline = [
        f"By year {years_of(settings)}, {short:.2%} are inside with sentences of {terms.short_mean:g} months and "
        f"{long:.2%} with {terms.long_mean:g}{gap}."
    ]
    if outcome.transmissions:
        headline.append(
            f"Each prisoner brings in {outcome.transmissions:.4f} others a month. With random mixing, the critical "
            f"sentence would be {rates.critical_sentence(outcome.transmissions):.1f} months."
        )
    said = {
        "Network": (
            f"{'Your own' if request.tables else 'Synthetic'}: {len(people):,} people and {ties:,} ties, the same "
            "under both sentences."
        ),
        "Runs": f"{options.runs} of each kind, from seed {options.seed}. The ranges hold {options.level:.0%} of them.",
        "Entry": (
            f"From age {options.youngest}, {'through ties and ' if options.transmission else ''}unprompted with a "
            f"chance of {outcome.spontaneous:.2g} a month. The paper gives neither figure."
        ),
    }
    tables, charts = sheets.layout(table, outcome, monthly, {"people": len(people), "ties": ties}, settings)
    return ModelResult(**request.story(headline, said), table=table, _workings=ModelWorkings(tables, charts))


def people_of(request: Request[ContagionSettings], years: int) -> list[Person]:
    place = request.settings.population
    if len(request.tables) > 1:
        raise InputError("A network comes as one file. Give it alone.")
    if request.tables:
        return read_network(request.tables[0], request.settings.data, request.log)
    if place.first_year > 300:
        raise InputError("population.first_year is over 300, which only your own network can have. Lower it.")
    request.log.note("The population is synthetic, with stand-ins for distributions that the paper does not print.")
    return synthesize(
        read_life_table("ssa_2009", None, request.log),
        place.founders,
        place.first_year,
        place.first_year + max(years, 50),
        place.seed,
    )
