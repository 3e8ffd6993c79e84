"""The farm's power in each wind state."""

from functools import partial

import numpy as np
import openmdao.api as om
import pytest
from farms import directional, farm, irregular, solved

import wflo_mdao as wflo
from wflo_mdao.evaluation.direct_backend import DirectBackend, backend_for
from wflo_mdao.evaluation.formulation import Formulation

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")

STANDING = {"table": {"x": [-700.0, -650.0], "y": [200.0, 700.0]}}
FEW = {"layout.count": 4, "wind.directions": 12}
small = partial(irregular, count=4, extent=500)
CASES = {
    "plain": small,
    "existing": partial(small, existing=STANDING),
    "curve inputs": partial(small, curve_speeds=np.arange(3.0, 26.0).tolist()),
    "curve inputs and existing": partial(
        small, curve_speeds=np.arange(3.0, 26.0).tolist(), existing=STANDING
    ),
    "resource grid": partial(wflo.load_case, "onshore-hills", FEW),
    "generic": partial(wflo.load_case, "onshore-sizing", FEW),
}
every_case = pytest.mark.parametrize("kind", CASES)


def in_a_row(x, **overrides):
    """Turbines of power 1000 u³ W and thrust coefficient 0.75, with the wind along and across."""
    wind = {"direction": [270, 270, 0, 0], "speed": [6, 10] * 2, "frequency": [0.25] * 4}
    speeds = np.arange(2, 13.0)
    table = {"wind_speed": speeds, "power_kw": speeds**3, "thrust_coefficient": 0.75 + 0 * speeds}
    table = {name: values.tolist() for name, values in table.items()}
    wake = {"model": "jensen", "decay": 0.05}
    return farm(x, [0] * len(x), wind, turbine__table=table, wake=wake, **overrides)


def jensen_row(case, distance):
    """By direction and speed: the free rotor's power, and that of the one behind it."""
    speeds = case.wind.speeds
    deficit = (1 - np.sqrt(1 - 0.75)) / (1 + 0.05 * distance / 40) ** 2
    waked = speeds * (1 - deficit * (case.wind.directions == 270)[:, None])
    table = np.arange(2, 13.0)
    return (np.interp(u, table, 1e3 * table**3) for u in (speeds, waked))


def test_it_is_the_sum_of_the_built_turbines_after_wakes():
    case = in_a_row([0, 800])
    problem, (free, waked) = solved(case), jensen_row(case, 800)
    np.testing.assert_allclose(problem.get_val("farm_power", units="W"), free + waked, rtol=1e-12)
    problem.set_val("built", [0, 1])
    problem.run_model()
    np.testing.assert_allclose(problem.get_val("farm_power"), free, rtol=1e-12)


@pytest.mark.parametrize("key", ["existing", "neighbours"])
def test_standing_turbines_cast_wakes_and_add_no_power(key):
    case = in_a_row([800], **{key: {"table": {"x": [0.0], "y": [0.0]}}})
    _, waked = jensen_row(case, 800)
    np.testing.assert_allclose(solved(case).get_val("farm_power"), waked, rtol=1e-12)


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "resource grid"])
def test_in_one_climate_its_mean_is_the_turbines_mean_power(kind):
    case = CASES[kind]()
    problem = solved(case)
    mean = (case.wind.probability * problem.get_val("farm_power")).sum()
    assert mean == pytest.approx(problem.get_val("mean_power").sum(), rel=1e-12)


def test_on_a_resource_grid_it_has_the_turbines_own_winds():
    case = wflo.load_case("onshore-hills", FEW | {"layout.count": 1})
    problem = solved(case)
    mean = (problem.get_val("probability")[:, 0] * problem.get_val("farm_power")).sum()
    assert mean == pytest.approx(problem.get_val("mean_power").item(), rel=1e-12)


def test_a_staged_farm_has_that_of_all_its_turbines():
    case = wflo.load_case("offshore-phases", FEW | {"staging.sizes": [2, 1, 1]})
    problem = wflo.build_problem(case, staged=True).setup()
    problem.run_model()
    np.testing.assert_allclose(problem.get_val("farm_power"), solved(case).get_val("farm_power"))


def with_export_limit(case):
    """A problem whose objective is the mean power that passes a smooth export limit."""
    problem = wflo.build_problem(case, objective=False)
    states = case.wind.probability
    export = om.ExecComp(
        "exported = sum(share * limit * tanh(farm_power / limit))",
        farm_power={"shape": states.shape, "units": "W"},
        share={"val": states},
        limit={"val": 0.6 * case.rated_power.sum(), "units": "W"},
        exported={"units": "W"},
    )
    problem.model.add_subsystem("export", export, promotes=["farm_power", "exported"])
    problem.model.add_objective("exported", ref=-1e6)
    return problem


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@every_case
def test_totals_match_central_differences(kind, mode):
    case = CASES[kind]()
    problem = with_export_limit(case).setup(mode=mode)
    problem.run_model()
    steps = {"x": 1e-4, "hub_height": 1e-5, "rotor_radius": 1e-5}
    if case.has_generic_curves:
        steps["rated_power"] = 1.0
    elif case.curve_speeds is not None:
        steps["power_curve"] = 10.0
    # Sizes that are shared are varied by group.
    steps = {f"group_{n}" if n in case.sizing.bounds else n: step for n, step in steps.items()}
    of = ["exported", "mean_power"]
    for wrt, step in steps.items():
        exact, differences = directional(problem, of, wrt, step)
        assert differences[0] != 0
        margin = 1e-6 * np.abs(differences).max()
        np.testing.assert_allclose(exact, differences, rtol=1e-5, atol=margin, err_msg=wrt)


def on_the_tape(problem):
    problem.setup()
    problem.final_setup()
    backend = backend_for(Formulation(problem.driver))
    assert isinstance(backend, DirectBackend)
    return backend


@every_case
def test_the_tape_follows_it_and_gives_its_gradient(kind):
    problem = with_export_limit(CASES[kind]())
    backend = on_the_tape(problem)
    assert not backend.tape.beyond_reach
    start = backend.formulation.space.start
    design = start + np.random.default_rng(0).normal(size=len(start))
    for incremental in (False, True):
        design[0] += 20
        score = backend.evaluate(design[None], incremental=incremental).objectives.item()
        backend.formulation.solve(design)
        assert score == pytest.approx(-problem.get_val("exported").item() / 1e6, rel=1e-7)
    change = np.random.default_rng(1).normal(size=len(start))
    ahead, behind = backend.evaluate(design + np.outer([1e-4, -1e-4], change)).objectives[:, 0]
    slope = backend.differentiate(design)[0] @ change
    assert slope == pytest.approx((ahead - behind) / 2e-4, rel=1e-5)


def test_it_can_be_a_constraint_by_itself():
    case = small()
    problem = wflo.build_problem(case)
    problem.model.add_constraint("farm_power", upper=0.0, indices=[7], flat_indices=True)
    backend = on_the_tape(problem)
    design = backend.formulation.space.start
    expected = solved(case).get_val("farm_power").flat[7]
    assert -expected == pytest.approx(backend.evaluate(design[None]).margins.min(), rel=1e-12)


def test_single_precision_is_kept_while_nothing_reads_it():
    assert not on_the_tape(wflo.build_problem(small())).is_exact


@pytest.mark.parametrize("driver", ["slsqp", "auto"])
def test_a_search_raises_the_power_under_an_export_limit(driver):
    problem = with_export_limit(wflo.load_case("iea37-16", {"layout.count": 6, "layout.seed": 0}))
    problem.driver = wflo.make_driver(driver, max_evals=100)
    problem.setup()
    problem.run_model()
    before = problem.get_val("exported").item()
    problem.run_driver()
    assert problem.get_val("exported").item() > 1.005 * before
