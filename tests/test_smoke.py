"""One short pass through each dependency, which CI also makes on their lowest releases."""

import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import wflo_mdao as wflo

PUBLISHED = 366_941.57116  # MWh, IEA Wind Task 37's baseline of 16 turbines


@pytest.mark.unabridged
@pytest.mark.parametrize("driver", ["slsqp", "ga", "cmaes", "eps"])
def test_a_search_stops_at_its_budget_and_resumes(driver, wflo_command):
    status, output, _ = wflo_command(
        "optimize", "iea37-16", "--driver", driver, "--max-evals", "8", "--out", "run", "--json"
    )
    first = json.loads(output)
    assert (status, first["stop_reason"], first["evaluations"]) == (0, "max_evals", 8)
    assert first["initial"]["aep_mwh"] == pytest.approx(PUBLISHED)
    assert wflo.resume("run", max_evals=16).aep_mwh >= first["aep_mwh"]
    assert len(wflo.read_designs("run").to_dataframe()) == 16
    assert "<svg" in Path("run/report.html").read_text(encoding="utf-8")


def test_the_help_and_a_case_in_degrees(wflo_command):
    assert "optimize" in wflo_command("--help")[1]
    places = {"table": {"longitude": [9, 9.01], "latitude": [55, 55]}}
    case = wflo.load_case("iea37-16", {"layout": places, "site.boundary": "hull"})
    assert np.ptp(case.layout.x) == pytest.approx(640, abs=1)


def test_a_users_component_runs_before_the_farm():
    problem = wflo.build_problem(wflo.load_case("iea37-16"))
    rotors = om.ExecComp("rotor_radius = diameter / 2", shape=16, units="m")
    problem.model.add_subsystem("rotors", rotors, promotes=["*"])
    problem.setup()
    problem["diameter"] = 150
    problem.run_model()
    assert problem.get_val("aep", "MW*h") == pytest.approx(465_786, abs=1)
