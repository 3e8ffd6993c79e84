"""The direct evaluator against the OpenMDAO model."""

from dataclasses import replace

import numpy as np
import openmdao.api as om
import pytest
from farms import irregular
from scipy.sparse import csr_matrix

import wflo_mdao as wflo
from wflo_mdao.evaluation.direct_backend import DirectBackend, backend_for
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.flow import models
from wflo_mdao.flow.solver.wake_solver import WakeSolver
from wflo_mdao.flow.tabulated import TabulatedCurves
from wflo_mdao.options import catalogue

SIZED = {
    "design": ["position", "hub_height", "rotor_radius"],
    "site__boundary": {"circle": {"center": [450, 450], "radius": 700}},
    "objective": "lcoe",
    "economics": {"basis": "paper"},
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
    assert isinstance(backend_for(formulation), DirectBackend)
    direct, through_model = DirectBackend(formulation), ModelBackend(formulation)
    space, rng = formulation.space, np.random.default_rng(0)
    design = space.random(rng)
    for _ in range(12):
        columns = rng.choice(len(design), rng.integers(1, 4), replace=False)
        design[columns] = rng.uniform(space.lower, space.upper)[columns]
        expected = through_model.evaluate(design[None])
        for incremental in (True, False):
            for ours, theirs in zip(
                direct.evaluate(design[None], incremental=incremental, exact=True),
                expected,
                strict=True,
            ):
                np.testing.assert_allclose(
                    ours, theirs, rtol=1e-7 if incremental else 1e-12, atol=1e-12
                )
        design = space.repair(design)
    np.testing.assert_allclose(
        direct.differentiate(design, exact=True),
        through_model.differentiate(design),
        rtol=1e-9,
        atol=1e-15,
    )
    np.testing.assert_allclose(
        direct.turbine_yields(design), through_model.turbine_yields(design), rtol=1e-6
    )


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("model", catalogue(models))
def test_an_incremental_result_is_the_full_one_whatever_the_way_there(model, exact):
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
        last = walked.evaluate(design[None], incremental=True, exact=exact).score()
    assert fresh.evaluate(design[None], incremental=True, exact=exact).score() == last
    full = fresh.evaluate(design[None], exact=True).score()
    assert last.objective == pytest.approx(full.objective, rel=1e-8 if exact else 1e-6)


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
        lambda model: model.add_recorder(om.SqliteRecorder("cases.sql")),
        lambda model: setattr(model, "nonlinear_solver", om.NonlinearBlockGS(iprint=-1)),
    ],
    ids=["a recorder", "a solver"],
)
def test_what_expects_the_model_to_be_run_gets_that(alter):
    problem = wflo.build_problem(irregular())
    alter(problem.model)
    assert isinstance(backend_for(formulated(problem)), ModelBackend)


class Squares(om.ExplicitComponent):
    """out = in², with its partials in one of OpenMDAO's several forms."""

    def __init__(self, form):
        super().__init__()
        self.form = form

    def setup(self):
        self.add_input("given", shape=3, units="km")
        self.add_output("out", shape=3, ref=7.0)
        self.add_discrete_input("factor", 1)
        forms = {
            "rows": {"rows": [0, 1, 2], "cols": [0, 1, 2]},
            "scipy": {"val": csr_matrix(np.eye(3))},
            "fd": {"method": "fd", "form": "central"},
            "dense": {},
        }
        self.declare_partials("out", "given", **forms[self.form])

    def compute(self, inputs, outputs, discrete_inputs, _):
        (given,) = inputs.values()
        outputs["out"] = discrete_inputs["factor"] * given**2

    def compute_partials(self, inputs, partials, discrete_inputs):
        slopes = 2 * discrete_inputs["factor"] * inputs["given"]
        forms = {"rows": slopes, "scipy": csr_matrix(np.diag(slopes)), "dense": np.diag(slopes)}
        if self.form in forms:
            partials["out", "given"] = forms[self.form]


def root_finder():
    """out = given², as the root of a residual."""
    group, each = om.Group(), {"shape": 3}
    residual = om.ExecComp("lhs = out - given**2", given=each | {"units": "km"}, out=each, lhs=each)
    group.add_subsystem("residual", residual, promotes=["*"])
    balance = om.BalanceComp("out", val=np.ones(3), lhs_name="lhs", normalize=False)
    group.add_subsystem("balance", balance, promotes=["*"])
    group.nonlinear_solver = om.NewtonSolver(solve_subsystems=False, iprint=-1, atol=1e-14)
    group.linear_solver = om.DirectSolver()
    return group


@pytest.mark.parametrize("form", ["rows", "scipy", "fd", "dense", "exec", "solver"])
def test_a_users_part_with_other_units_and_indices_runs_on_the_tape(form):
    problem = wflo.build_problem(irregular(**SIZED))
    each = {"given": {"shape": 3, "units": "km"}, "out": {"shape": 3}}
    made = {"exec": lambda: om.ExecComp("out = given**2", **each), "solver": root_finder}
    problem.model.add_subsystem("mine", made[form]() if form in made else Squares(form))
    problem.model.promotes("mine", inputs=[("given", "x")], src_indices=[4, 0, 4], src_shape=(7,))
    fee = om.ExecComp("extra_annual_cost = 1e5 * sum(out)", out=each["out"])
    problem.model.add_subsystem("fee", fee, promotes_outputs=["*"])
    problem.model.connect("mine.out", "fee.out")
    problem.model.add_constraint("mine.out", upper=0.5)
    formulation = formulated(problem, **({} if form in made else {"mine.factor": 3}))
    direct, through_model = backend_for(formulation), ModelBackend(formulation)
    assert isinstance(direct, DirectBackend)
    for seed in range(2):
        design = formulation.space.random(np.random.default_rng(seed))
        scores = direct.evaluate(design[None], exact=True)
        slopes = direct.differentiate(design, exact=True)
        squares = (1 if form in made else 3) * (design[[4, 0, 4]] / 1e3) ** 2
        np.testing.assert_allclose(direct.lookup(problem.model.get_source("mine.out")), squares)
        for ours, theirs in zip(scores, through_model.evaluate(design[None]), strict=True):
            # A turbine on the border has a margin of zero, but for rounding.
            np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-14)
        np.testing.assert_allclose(slopes, through_model.differentiate(design), 1e-7, 1e-14)


def test_a_users_part_follows_to_another_rose_unless_it_reads_wind_states():
    case = irregular(**SIZED)
    part = case.wind.sectors([0, 1])
    for name, shape, follows in (
        ("aep", 1, True),
        ("rotor_speed", (5, 7, case.wind.speeds.shape[1]), False),
    ):
        problem = wflo.build_problem(case)
        fee = om.ExecComp(f"extra_annual_cost = sum({name})", **{name: {"shape": shape}})
        problem.model.add_subsystem("fee", fee, promotes=["*"])
        backend = DirectBackend(formulated(problem))
        other = backend.under(part)
        assert (other is not None) == follows
        if follows:
            other.evaluate(backend.formulation.space.start[None])
            expected = wflo.evaluate(replace(case, wind=part)).aep_mwh
            assert other.lookup("fee.extra_annual_cost").item() == pytest.approx(expected)


@pytest.mark.parametrize("recorder", [False, True])
def test_limits_on_heights_take_no_adjoint_sweep(recorder, monkeypatch):
    problem = wflo.build_problem(irregular(**SIZED))
    problem.model.add_subsystem("mine", om.ExecComp("z = 2 * w"))
    if recorder:
        problem.model.add_recorder(om.SqliteRecorder("cases.sql"))
    problem.driver = wflo.make_driver("slsqp", max_evals=4)
    problem.setup(mode="rev")
    sweeps, adjoint = [], WakeSolver.adjoint
    monkeypatch.setattr(WakeSolver, "adjoint", lambda *given: sweeps.append(1) or adjoint(*given))
    problem.run_driver()
    assert 0 < len(sweeps) <= problem.driver.counts["gradient"]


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


@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
@pytest.mark.parametrize(("design", "used"), [(["position"], False), (None, True)])
def test_partials_by_a_curve_are_left_out_unless_it_varies(design, used, monkeypatch):
    calls, slopes = [], TabulatedCurves.slopes
    monkeypatch.setattr(TabulatedCurves, "slopes", lambda *a: calls.append(1) or slopes(*a))
    keys = {"layout.count": 5, "wind.directions": 12} | ({"design": design} if design else {})
    formulation = formulated(wflo.build_problem(wflo.load_case("offshore-sizing", keys)))
    start = formulation.space.start
    direct = DirectBackend(formulation).differentiate(start, exact=True)
    assert bool(calls) == used
    expected = ModelBackend(formulation).differentiate(start)
    np.testing.assert_allclose(direct, expected, rtol=1e-8, atol=1e-14)
