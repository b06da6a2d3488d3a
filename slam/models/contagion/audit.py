"""The model against the paper of Lum and others."""

from functools import cache

from slam.io.published import Publication
from slam.log import Log
from slam.models.contagion import rates
from slam.models.contagion.experiment import run_experiment, sentences_of
from slam.models.contagion.population import Person, count_ties
from slam.models.contagion.reading import read_survey
from slam.models.contagion.run import CASES, people_of
from slam.models.contagion.settings import ContagionSettings, SentenceSettings
from slam.models.contagion.sheets import transmission_frame
from slam.runs.request import make_request
from slam.validation.audit.cells import Evidence

RUNS = 100
LEVEL_TOLERANCE, TOLERANCE = 0.15, 0.05  # the first is about three standard errors of a level, over that many runs
FITTED = ("percent short", "percent long")
CALIFORNIA = ("percent short in California", "percent long in California")
KNOWN_MISSES = {"unfitted": dict.fromkeys((*FITTED, *CALIFORNIA), 0.82), "calibrated": {CALIFORNIA[0]: 0.65}}
NOTES = {"ties": "The number of friends is a stand-in, chosen to give about this."}


def evidence() -> list[Evidence]:
    paper, terms = Publication("contagion"), SentenceSettings()
    monthly = rates.monthly_chances(read_survey(None, Log()))
    chances = transmission_frame(monthly, sentences_of(terms)).set_index("relation")
    rate = paper.printed("text")["value"]["transmissions a month"]
    critical, steady = rates.critical_sentence(rate), rates.steady_prevalence(rate, terms.long_mean)
    found, text = Evidence("Contagion", "unfitted run"), paper.corrected("text")["value"]
    for sex, printed in paper.corrected("1").items():
        found.column("1", printed, chances[f"monthly_{sex}"], 0.0006)
    for column, printed in paper.corrected("2").filter(regex="short|long").items():
        found.column("2", printed, chances[str(column)], 0.002)
    found.cell("text", "critical sentence", "value", text["critical sentence"], critical, 0.05)
    found.cell("text", "percent in steady state", "value", text["percent in steady state"], 100 * steady, 0.05)
    size = {"agents": len(synthetic_people()), "ties": count_ties(synthetic_people())}
    calibrated, test = Evidence("Contagion", "calibrated run"), Evidence("Contagion", "test of the calibration")
    for figure, value in (size | _figures("unfitted") | _control()).items():
        _compare(found, figure, text[figure], value, KNOWN_MISSES["unfitted"])
    for figure, value in _figures("calibrated").items():
        _compare(calibrated if figure in FITTED else test, figure, text[figure], value, KNOWN_MISSES["calibrated"])
    return [found, calibrated, test]


def _compare(evidence: Evidence, figure: str, published: float, computed: float, misses: dict[str, float]) -> None:
    tolerance = round((LEVEL_TOLERANCE if figure.startswith("percent") else TOLERANCE) * published, 5)
    evidence.cell("text", figure, "value", published, computed, tolerance, NOTES.get(figure, ""), misses.get(figure, 0))


@cache
def synthetic_people() -> list[Person]:
    return people_of(make_request("audit", ContagionSettings, None, CASES["unfitted"], {}, {}), 50)


def _outcome(case: str, **options: object) -> tuple[float, float, float]:
    """The percent inside at the end, under short and long sentences; and the transmissions a month."""
    given = {"settings": {"simulation": {"runs": RUNS, **options}}}
    settings = make_request("audit", ContagionSettings, None, CASES[case], given, {}).settings
    outcome = run_experiment(synthetic_people(), rates.monthly_chances(read_survey(None, Log())), settings, None)
    short, long = (100 * float(paths[:, -1].mean()) for paths in outcome.prevalence.values())
    return short, long, outcome.transmissions


@cache
def _figures(case: str) -> dict[str, float]:
    names = (*FITTED, "transmissions a month", *CALIFORNIA)
    return dict(zip(names, (*_outcome(case), *_outcome(case, start="california")[:2]), strict=True))


@cache
def _control() -> dict[str, float]:
    short, long, _ = _outcome("unfitted", transmission=False, years=15)  # by when it has long been steady
    return {"percent gap without transmission": 100 * (long / short - 1)}
