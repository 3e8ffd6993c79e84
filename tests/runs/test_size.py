"""Large cases have limits, and what follows a search cannot cost its result."""

from pathlib import Path

import numpy as np
import pytest
from farms import ample

import wflo_mdao as wflo
from wflo_mdao.runs import run_folder
from wflo_mdao.search.surrogate.fit import Ranking

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
AT_SEA = {"wind.directions": 12, "layout.count": 6, "staging.sizes": [2, 2, 2]}
LIMITS = {"max_evals": 30, "workers": 1, "out": "run"}
STUDIES = {
    "optimize": lambda case: wflo.optimize(case, "eps", **LIMITS),
    "stage": lambda case: wflo.stage(case, "removal", "eps", **LIMITS),
}


def run_out_of_memory(*_):
    raise MemoryError


@pytest.mark.parametrize(
    ("study", "check"),
    [
        ("stage", "runs.run.with_other_wakes"),
        ("optimize", "runs.run.pick_alternatives"),
    ],
)
def test_a_crash_in_a_check_leaves_the_result(study, check, monkeypatch, wflo_command):
    case = wflo.load_case("offshore-phases", AT_SEA | {"economics.cables.effort": 0})
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(f"wflo_mdao.{check}", run_out_of_memory)
        STUDIES[study](case)
    saved, layout = run_folder.read_summary(Path("run")), Path("run/layout.csv").read_text()
    assert saved["stop_reason"] == "unchecked" and "fine_rose_aep_mwh" not in saved
    assert wflo_command("report", "run")[0] == 0
    assert wflo_command("export", "run", "--to", "windio", "--out", "farm.yaml")[0] == 0

    ended = wflo.resume("run")
    assert ended.stop_reason != "unchecked" and ended.fine_rose_aep_mwh
    assert ended.npv == pytest.approx(saved["npv"])
    assert Path("run/layout.csv").read_text() == layout


def test_a_comparison_takes_up_a_run_that_was_not_checked(monkeypatch):
    case = wflo.load_case("iea37-16", {"layout.count": 5})
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr("wflo_mdao.runs.run.pick_alternatives", run_out_of_memory)
        wflo.compare(case, "eps", seeds=1, **LIMITS)
    assert [run["stop_reason"] for run in wflo.resume("run").runs] == ["max_evals"]


@pytest.mark.parametrize("has_room", [True, False])
def test_auto_builds_a_second_model_only_where_there_is_room(has_room, monkeypatch):
    case = wflo.load_case("horns-rev", {"layout.count": 6, "wind.directions": 36})
    room = 2 * case.wind.speeds.size * 6 - (not has_room)
    monkeypatch.setattr("wflo_mdao.search.surrogate.fit.USUAL_FLOW_SIZE", room)

    def rank_two(_, evaluator, rng):
        Ranking(evaluator).sort(evaluator.space.start + np.array([[0.0], [1.0]]), ample())
        return "converged"

    monkeypatch.setattr("wflo_mdao.search.methods.auto.Auto.run", rank_two)
    wflo.optimize(case, max_evals=10, workers=1, out="run")
    assert any(design.fidelity == "shifted" for design in wflo.read_designs("run")) == has_room


def test_limits_are_refused_before_any_work():
    many = {"layout.count": 21, "staging": {"sizes": 21}}
    with pytest.raises(wflo.InputError, match=r"staging\.sizes: .* 21 stages, and the limit is 20"):
        wflo.stage(wflo.load_case("offshore-phases", many), out="run")
    with pytest.raises(wflo.InputError, match="--seeds: there are more than 1,000 seeds"):
        wflo.compare("iea37-16", "eps", seeds=10**9, starts="random", **LIMITS)
    assert not Path("run").exists()


@pytest.mark.parametrize(("count", "stages", "copies"), [(1000, None, 1), (200, 4, 7)])
def test_too_many_wind_states_for_a_farm_are_refused_with_the_directions_that_fit(
    count, stages, copies
):
    x, y = 500.0 * np.array(np.divmod(np.arange(count), 40))
    keys = {"layout.table": {"x": x.tolist(), "y": y.tolist()}, "site.boundary": "hull"}
    case = wflo.load_case("horns-rev", keys | {"wind.directions": 3600, "staging.sizes": stages})
    fitting = 50_000_000 // (count * case.wind.speeds.shape[1] * copies)
    with pytest.raises(wflo.InputError, match=f"Set wind.directions to {fitting} or less"):
        wflo.stage(case) if stages else wflo.evaluate(case)
