"""The direct evaluator against the OpenMDAO model."""

import numpy as np
import openmdao.api as om
import pytest
from farms import irregular

import wflo_mdao as wflo
from wflo_mdao.evaluation.direct_backend import DirectBackend, is_stock
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue

SIZED = {
    "design": ["position", "hub_height", "rotor_radius"],
    "site__boundary": {"circle": {"center": [450, 450], "radius": 700}},
    "objective": "lcoe",
    "economics": {},
    "limits": {"tip_height": 160, "capacity_mw": 18},
}


def formulated(problem, **values):
    problem.driver = wflo.make_driver("ga")
    problem.setup()
    for name, value in values.items():
        problem.set_val(name, value)
    problem.final_setup()
    return Formulation(problem.driver)


@pytest.mark.parametrize(
    "extra",
    [{}, {"sizing__groups": 2, "effective_turbulence": {"max": 0.12}}],
    ids=["each", "groups"],
)
@pytest.mark.parametrize("model", catalogue(models))
def test_values_gradients_and_moves_agree(model, extra):
    problem = wflo.build_problem(irregular(wake__model=model, **SIZED, **extra))
    formulation = formulated(problem, shear=0.2, turbulence_factor=1.3)
    assert is_stock(formulation)
    direct, through_model = DirectBackend(formulation), ModelBackend(formulation)
    space, rng = formulation.space, np.random.default_rng(0)
    design = space.random(rng)
    for _ in range(12):
        columns = rng.choice(len(design), rng.integers(1, 4), replace=False)
        design[columns] = rng.uniform(space.lower, space.upper)[columns]
        expected = through_model.evaluate(design[None])
        for incremental in (True, False):
            for ours, theirs in zip(
                direct.evaluate(design[None], incremental=incremental), expected, strict=True
            ):
                np.testing.assert_allclose(
                    ours, theirs, rtol=1e-7 if incremental else 1e-12, atol=1e-12
                )
        design = space.repaired(design)
    np.testing.assert_allclose(
        direct.differentiate(design), through_model.differentiate(design), rtol=1e-9, atol=1e-15
    )
    np.testing.assert_allclose(
        direct.turbine_yields(design), through_model.turbine_yields(design), rtol=1e-12
    )


@pytest.mark.parametrize("model", catalogue(models))
def test_an_incremental_result_is_the_full_one_whatever_the_way_there(model):
    problem = wflo.build_problem(
        wflo.load_case(
            "horns-rev", {"wake.model": model, "layout.count": 36, "wind.directions": 24}
        )
    )
    formulation, rng = formulated(problem), np.random.default_rng(0)
    walked, fresh, design = (
        DirectBackend(formulation),
        DirectBackend(formulation),
        formulation.space.start.copy(),
    )
    for _ in range(300):
        design[rng.integers(72)] += rng.normal(0, 200)
        last = walked.evaluate(design[None], incremental=True).score()
    assert fresh.evaluate(design[None], incremental=True).score() == last
    assert last.objective == pytest.approx(fresh.evaluate(design[None]).score().objective, rel=1e-8)


def test_another_rose_keeps_the_inputs_that_the_user_set():
    case = irregular(**SIZED)
    problem = wflo.build_problem(case)
    formulation = formulated(problem, shear=0.3)
    direct, start = DirectBackend(formulation), formulation.space.start[None]
    assert direct.under(case.wind).evaluate(start).score() == direct.evaluate(start).score()
    assert (
        direct.under(case.wind.sectors([0, 1])).evaluate(start).score()
        != direct.evaluate(start).score()
    )


@pytest.mark.parametrize(
    "alter",
    [
        lambda model: model.add_subsystem("mine", om.ExecComp("z = 2 * w"), promotes=["*"]),
        lambda model: model.add_recorder(om.SqliteRecorder("cases.sql")),
        lambda model: model.approx_totals(),
        lambda model: setattr(model.borders, "compute", lambda inputs, outputs: None),
    ],
    ids=["a component", "a recorder", "approximated totals", "a patched method"],
)
def test_when_in_doubt_the_model_is_run(alter):
    problem = wflo.build_problem(irregular())
    alter(problem.model)
    assert not is_stock(formulated(problem))


def test_units_indices_and_scaling_of_a_users_declarations():
    problem = om.Problem(reports=False)
    lengths = {name: {"units": "m", "shape": 3} for name in "ab"}
    problem.model.add_subsystem(
        "c", om.ExecComp(["f = sum(a**2)", "b = 3 * a"], **lengths), promotes=["*"]
    )
    problem.model.add_design_var("a", lower=-1, upper=2, units="km", indices=[2, 0], ref=7)
    problem.model.add_objective("f", ref0=1, ref=-3)
    problem.model.add_constraint("b", lower=100, upper=900, units="cm", indices=[0], scaler=2)
    formulation = formulated(problem, a=[1, 5, 2])
    assert formulation.space.upper.tolist() == [2000, 2000]
    evaluator, design = ModelBackend(formulation), np.array([3.0, 4.0])
    scores = evaluator.evaluate(design[None])
    assert scores.score() == pytest.approx(((50 - 1) / -4, 600))
    np.testing.assert_allclose(scores.margins, [[2200, -600]])
    np.testing.assert_allclose(evaluator.differentiate(design), [[-1.5, -2], [0, 600], [0, -600]])
