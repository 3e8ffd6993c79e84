"""A small real folder of each kind, made when a test first asks for it."""

import warnings
from functools import cache

import pytest

import wflo_mdao as wflo
from wflo_mdao.report.page import write_report
from wflo_mdao.studies.compare import compare
from wflo_mdao.studies.sensitivity import sensitivity
from wflo_mdao.studies.stage import stage
from wflo_mdao.studies.sweep import sweep

BUDGET = {"max_evals": 40, "workers": 1}
MARKUP = "<script>alert(1)</script> $x$ $\\nosuch$ 風"


def small(**overrides):
    return wflo.load_case("iea37-16", {"layout.count": 8} | overrides)


def crowded(out):
    """Too many turbines for the site, with markup wherever a name can go."""
    case = wflo.load_case(
        "iea37-16",
        {
            "name": MARKUP,
            "description": MARKUP,
            "turbine.name": MARKUP,
            "layout.table": {"x": [0, 50, 0], "y": [0, 0, 50], "name": [MARKUP, "$x$", '"&']},
            "neighbours.table": {"x": [-420], "y": [0]},
            "site.boundary": {"circle": {"center": [0, 0], "radius": 110}},
            "site.exclusions": [{"circle": {"center": [40, -60], "radius": 30}}],
        },
    )
    wflo.optimize(case, "eps", out=out, **BUDGET)


def offshore(out):
    cable = {"name": MARKUP, "resistance_ohm_per_km": 0.1, "current_a": 600, "price_per_m": 250}
    cables = {"economics.cables.catalogue": [cable], "economics.cables.effort": 0}
    case = wflo.load_case("middelgrunden", {"layout.count": 6, **cables})
    wflo.optimize(case, "eps", out=out, **BUDGET)


STUDIES = {
    "plain": lambda out: wflo.optimize("iea37-16", "eps", seed=7, out=out, **BUDGET),
    "crowded": crowded,
    "offshore": offshore,
    "staged": lambda out: stage(small(), "joint", "eps", out=out, **BUDGET),
    "front": lambda out: wflo.optimize(
        small(objective={"aep": 1, "cable_length": 1}), "nsga2", out=out, **BUDGET
    ),
    "comparison": lambda out: compare(
        small(), "eps,ga", seeds=2, starts="random", out=out, **BUDGET
    ),
    "sweep": lambda out: sweep(small(), [3, 6], "eps", out=out, **BUDGET),
    "evaluation": lambda out: wflo.evaluate("onshore-hills", out=out),
    "variants": lambda out: wflo.variants([small(), small(**{"layout.count": 5})], out=out),
    "sensitivity": lambda out: sensitivity(small(), samples=200, models=(), out=out),
}


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def folder_of(tmp_path_factory):
    """From the name of a study to its folder, with the report written."""

    @cache
    def made(name):
        folder = tmp_path_factory.mktemp(name)
        with warnings.catch_warnings(action="ignore", category=wflo.WfloWarning):
            STUDIES[name](folder)
        write_report(folder)
        return folder

    made.names = list(STUDIES)
    return made
