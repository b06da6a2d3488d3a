"""The public functions and results explain themselves."""

import doctest
import inspect
import pickle
import pkgutil
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import surface
from helpers import ROOT, invented_counts

import slam

FUNCTIONS = {name: member for name, member in surface.public_members().items() if inspect.isfunction(member)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_listed_and_explained(name):
    function = FUNCTIONS[name]
    parameters = inspect.signature(function).parameters.values()
    explained = re.findall(r"^([\w, *]+) : ", inspect.getdoc(function).partition("\nReturns\n")[0], re.M)
    assert sorted(re.findall(r"\w+", " ".join(explained))) == sorted(each.name for each in parameters)
    assert all(each.kind != each.VAR_KEYWORD for each in parameters)
    assert "\nReturns\n-------\n" in inspect.getdoc(function)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name):
    shutil.copytree(ROOT / "fixtures", "fixtures")
    slam.init()
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {"slam": slam}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_the_1978_programs_need_no_separate_import_and_no_pandas():
    script = """
import sys, slam
assert "slam.prbfct" not in sys.modules and {"prbfct", "slam2"} <= set(dir(slam))
slam.prbfct, slam.slam2
import slam.io.tapes.slam2
assert not {"slam.prbfct.api", "slam.slam2.api"} & set(sys.modules), "the tape commands should not load these"
curve = slam.prbfct.survival_curve(["2024-01"], ["2024-03"], ("2024-01", "2024-12"))
assert slam.slam2.project_population(curve, [1, 1, 1]).population.tolist() == [1, 2, 2]
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize("package", [slam.prbfct, slam.slam2], ids=lambda package: package.__name__)
def test_no_public_name_is_also_a_submodule(package):
    """Importing the submodule would replace the function of that name."""
    assert not {module.name for module in pkgutil.iter_modules(package.__path__)} & set(package.__all__)


def results():
    return {call: each for call, each in surface.results().items() if hasattr(each, "headline")}


def test_every_frame_and_column_is_documented():
    for call, result in results().items():
        function = getattr(slam, call.split(",")[0])
        text = " ".join(each.__doc__ for each in (function, *type(result).__mro__))
        text += slam.Backtest.__doc__ if isinstance(result, slam.Projection) else ""
        words = {*re.findall(r"\w+", text), "sex", "unemployment", "population_at_risk"}  # the last are the data's own
        for name, frame in surface.frames_of(result).items():
            if name != "ages" and not name.startswith("tables["):  # whose columns are the data's own values
                assert {name, *frame} - words == set(), (call, name)


def test_every_result_can_be_pickled_and_shown():
    for call, result in results().items():
        copy = pickle.loads(pickle.dumps(result))
        for name, frame in surface.frames_of(result).items():
            pd.testing.assert_frame_equal(surface.frames_of(copy)[name], frame)
        assert copy._repr_html_() == result._repr_html_()
        assert "<table" in copy._repr_html_(), call
        assert slam.write_report(copy, "copy.xlsx").exists()


def test_a_notebook_shows_users_text_as_text():
    mark = "<script>alert(1)</script>"
    counts = invented_counts(sizes={mark: 900, "South": 500})
    bill = slam.scenario(slam.lever("admissions", change="-10%", where={"region": mark}), name=mark)
    results = [
        slam.project(counts, months=12, level=0, settings={"title": mark, "label": mark}),
        slam.compare(counts, [bill, slam.lever("admissions", change="5%")], months=12, level=0),
    ]
    for result in results:
        assert "<script>" not in result._repr_html_()
        assert "&lt;script&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (slam.estimate_curves, {"model": "spac"}, "has no curves"),
        (slam.estimate_curves, {"seed": 1}, "has no curves"),
        (slam.backtest, {"by": "sex"}, "only the total is scored"),
        (slam.project, {"seed": 1}, "spac"),
        (slam.spac, {"model": "slam"}, "For another model"),
        (slam.spac, {"estimator": "q-over-r"}, "curves"),
        (slam.project, {"month": 12}, "Did you mean 'months'"),
    ],
)
def test_an_option_that_cannot_be_honored_is_refused(function, options, message):
    with pytest.raises(slam.InputError, match=message):
        function(surface.STAYS, **options)


def test_an_option_that_does_not_bear_on_the_result_is_pointed_out():
    with pytest.warns(slam.DataWarning, match="`capacity` has no effect on check"):
        slam.check(surface.STAYS, capacity=1000)
