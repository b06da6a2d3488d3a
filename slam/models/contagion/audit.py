"""The model against the paper of Lum and others."""

from slam.io.published import Publication
from slam.log import Log
from slam.models.contagion import rates
from slam.models.contagion.experiment import sentences_of
from slam.models.contagion.reading import read_survey
from slam.models.contagion.settings import SentenceSettings
from slam.models.contagion.sheets import transmission_frame
from slam.validation.audit.cells import Evidence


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
    return [found]
