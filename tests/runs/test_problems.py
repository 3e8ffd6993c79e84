"""A result is read from the problem that was searched."""

import openmdao.api as om
import pytest

import wflo_mdao as wflo

COARSE = {"layout.count": 5, "wind.directions": 12}


@pytest.mark.unabridged
@pytest.mark.filterwarnings("ignore:The gain in")
@pytest.mark.parametrize(
    ("name", "changes", "driver", "most"),
    [
        ("onshore-hills", {}, "auto", 1),
        ("middelgrunden", {"layout.mode": "array"}, "pso", 2),
        ("onshore-sizing", {"objective": ["aep", "lcoe"]}, "nsga2", 2),
        ("offshore-sizing", {}, "joint", 1),
    ],
)
def test_an_optimization_sets_up_few_problems(name, changes, driver, most, monkeypatch):
    case, problems, setup = wflo.load_case(name, COARSE | changes), [], om.Problem.setup
    monkeypatch.setattr(om.Problem, "setup", lambda *a, **k: problems.append(1) or setup(*a, **k))
    result = wflo.optimize(case, driver, max_evals=60, out="run")
    assert 1 <= len(problems) <= most
    assert wflo.evaluate(case, result.layout).aep_mwh == pytest.approx(result.aep_mwh, rel=1e-12)
