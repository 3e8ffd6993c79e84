"""The package within OpenMDAO: it changes nothing there, and takes the quicker derivative mode."""

import importlib.util
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openmdao.api as om
import pytest
from farms import assert_totals_match, irregular, solved

import wflo_mdao as wflo
from wflo_mdao.flow.solver.wake_solver import WakeSolver
from wflo_mdao.mdao.declarations import Declared
from wflo_mdao.mdao.internals import BulkGroup

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning", "error:Inefficient choice")
needs_pyoptsparse = pytest.mark.skipif(
    importlib.util.find_spec("pyoptsparse") is None, reason="pyOptSparse is not installed"
)

COMPARE_ATTRIBUTES = """
import importlib, pkgutil, sys
from concurrent.futures import ThreadPoolExecutor
import openmdao.api as om

def list_attributes():
    found = {}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "openmdao":
            found[name] = dict(vars(module))
            for kind in found[name].values():
                if isinstance(kind, type) and kind.__module__ == name:
                    found[f"{name}:{kind.__qualname__}"] = dict(vars(kind))
    return found

# What OpenMDAO changes in itself on first use is not ours.
problem = om.Problem(reports=False)
problem.model.add_subsystem("square", om.ExecComp("y = x**2"), promotes=["*"])
problem.model.add_design_var("x")
problem.model.add_objective("y")
problem.driver = om.ScipyOptimizeDriver(disp=False)
problem.setup().run_driver()
before = list_attributes()

import wflo_mdao as wflo
for module in pkgutil.walk_packages(wflo.__path__, "wflo_mdao."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
case = wflo.load_case("iea37-16", {"layout.count": 4})
wflo.optimize(case, "slsqp", max_evals=5)
with ThreadPoolExecutor(1) as pool:
    pool.submit(wflo.optimize, case, om.ScipyOptimizeDriver(disp=False), max_evals=5).result()

after, missing = list_attributes(), object()
for owner, attributes in before.items():
    for name in attributes.keys() | after[owner].keys():
        old, new = attributes.get(name, missing), after[owner].get(name, missing)
        is_submodule = f"{owner}.{name}" in sys.modules
        is_pythons = name in ("__warningregistry__", "__slotnames__")
        if new is not old and not (is_submodule or is_pythons):
            print(owner, name)
print(len(before) > 200)
"""


def test_importing_and_optimizing_change_nothing_in_openmdao():
    done = subprocess.run(
        [sys.executable, "-c", COMPARE_ATTRIBUTES], capture_output=True, text=True, check=False
    )
    assert done.stdout == "True\n", done.stdout + done.stderr


class Scaled(om.ExplicitComponent):
    def setup(self):
        self.add_input("given", shape=(2, 3), units="m")
        self.add_output("length", shape=(2, 3), units="m", ref=7.0, ref0=2.0)
        self.add_discrete_output("factor", 1)
        self.declare_partials("length", "given", rows=range(6), cols=range(6), val=2.0)

    def compute(self, inputs, outputs, _, discrete_outputs):
        outputs["length"], discrete_outputs["factor"] = 2 * inputs["given"], 3


class Counted(om.ExplicitComponent):
    def setup(self):
        self.add_discrete_input("factor", 0)
        self.add_output("count")

    def compute(self, inputs, outputs, discrete_inputs, _):
        outputs["count"] = discrete_inputs["factor"]


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_our_groups_transfer_indices_units_scaling_and_discretes(mode):
    model, inner, given = BulkGroup(), BulkGroup(), np.arange(1.0, 7).reshape(2, 3)
    model.add_subsystem("source", Scaled())
    model.add_subsystem("counted", Counted())
    model.add_subsystem("inner", inner)
    squares = om.ExecComp("b = a**2", a={"shape": 3, "units": "cm"}, b={"shape": 3})
    inner.add_subsystem("squares", squares)
    inner.add_subsystem("sum", om.ExecComp("d = sum(c)", c={"shape": 2}))
    inner.connect("squares.b", "sum.c", src_indices=om.slicer[::2])
    model.connect("source.length", "inner.squares.a", src_indices=[-1, 0, 5], flat_src_indices=True)
    model.connect("source.factor", "counted.factor")
    problem = om.Problem(model, reports=False).setup(mode=mode)
    problem.set_val("source.given", given)
    problem.run_model()
    assert problem.get_val("counted.count").item() == 3
    assert problem.get_val("inner.sum.d").item() == pytest.approx(2 * (200 * 6) ** 2)
    totals = problem.compute_totals("inner.sum.d", "source.given", return_format="array")
    np.testing.assert_allclose(totals, [[0, 0, 0, 0, 0, 4 * 200**2 * 6]])


def test_a_search_can_declare_the_variables_of_a_nested_farm():
    problem = om.Problem(reports=False)
    farm = problem.model.add_subsystem("farm", wflo.WindFarm(irregular()))
    problem.setup().final_setup()
    assert [len(Declared.of(farm, name).indices) for name in ("x", "spacing")] == [7, 21]


@pytest.fixture
def sweeps(monkeypatch):
    """Counts the wakes' tangent and adjoint sweeps."""
    counts = Counter()

    def count_calls(name):
        sweep = getattr(WakeSolver, name)
        monkeypatch.setattr(WakeSolver, name, lambda *given: counts.update([name]) or sweep(*given))

    count_calls("tangent")
    count_calls("adjoint")
    return counts


@pytest.mark.parametrize(
    ("setup", "expected"),
    [({}, {"adjoint": 1}), ({"mode": "rev"}, {"adjoint": 1}), ({"mode": "fwd"}, {"tangent": 14})],
)
def test_a_gradient_takes_one_sweep_unless_the_user_asks_for_forward(setup, expected, sweeps):
    problem = solved(irregular(), **setup)
    assert isinstance(problem, om.Problem)
    problem.compute_totals()
    assert sweeps == expected


def test_openmdaos_own_driver_takes_one_sweep_for_each_gradient(sweeps):
    problem = wflo.build_problem(irregular())
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=3)
    problem.setup()
    problem.run_driver()
    assert sweeps == {"adjoint": problem.driver.result.deriv_evals}


def test_the_mode_is_chosen_again_at_each_setup(sweeps):
    problem = solved(irregular(), mode="fwd")
    for _ in range(2):
        problem.setup()
        problem.run_model()
        problem.compute_totals()
    assert sweeps == {"adjoint": 2}


def test_many_responses_behind_the_wakes_go_forward(sweeps):
    problem = solved(irregular())
    problem.compute_totals("farm_power", "x")
    assert sweeps == {"tangent": 7}
    problem = wflo.build_problem(irregular())
    problem.model.add_constraint("farm_power", upper=1e7)
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=1)
    problem.setup().run_driver()
    assert "adjoint" not in sweeps


def test_thousands_of_pairs_in_cheap_wakes_go_forward(sweeps):
    solved(wflo.load_case("wagner-100")).compute_totals()
    assert sweeps == {"tangent": 200}


class Doubled(om.ExplicitComponent):
    """Matrix-free, in one mode. In the other it raises, or does nothing."""

    def __init__(self, mode, raises):
        super().__init__()
        self.mode, self.raises = mode, raises

    def setup(self):
        self.add_input("aep", units="MW*h")
        self.add_output("doubled", units="MW*h")

    def compute(self, inputs, outputs):
        outputs["doubled"] = 2 * inputs["aep"]

    def compute_jacvec_product(self, inputs, d_inputs, d_outputs, mode):
        if mode != self.mode:
            if self.raises:
                raise NotImplementedError
        elif "aep" in d_inputs and mode == "fwd":
            d_outputs["doubled"] += 2 * d_inputs["aep"]
        elif "aep" in d_inputs:
            d_inputs["aep"] += 2 * d_outputs["doubled"]


def doubled(mode, raises=False):
    case = wflo.load_case("iea37-16", {"layout.count": 6, "layout.seed": 0})
    problem = wflo.build_problem(case, objective=False)
    problem.model.add_subsystem("mine", Doubled(mode, raises), promotes=["*"])
    problem.model.add_objective("doubled", ref=-1e5)
    return problem


@pytest.mark.parametrize(("mode", "raises"), [("fwd", False), ("fwd", True), ("rev", False)])
def test_a_users_matrix_free_component_may_have_one_mode(mode, raises):
    problem = doubled(mode, raises).setup()
    problem.run_model()
    assert_totals_match(problem, ["doubled"], ["x", "y"], step=1e-3)


@pytest.mark.parametrize("driver", ["ours", "openmdao's"])
def test_drivers_get_the_gradient_through_a_forward_only_component(driver):
    problem = doubled("fwd")
    problem.driver = (
        wflo.make_driver("slsqp", max_evals=30)
        if driver == "ours"
        else om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=30)
    )
    problem.setup().run_model()
    before = problem.get_val("aep").item()
    problem.run_driver()
    assert problem.get_val("aep").item() > 1.005 * before


def optimize_off_the_main_thread(driver):
    case = wflo.load_case("iea37-16", {"layout.count": 5, "layout.seed": 0})
    with ThreadPoolExecutor(1) as pool:
        return case, pool.submit(wflo.optimize, case, driver, max_evals=300).result()


@needs_pyoptsparse
def test_a_users_pyoptsparse_driver_runs_off_the_main_thread():
    driver = om.pyOptSparseDriver(optimizer="SLSQP", print_results=False)
    case, result = optimize_off_the_main_thread(driver)
    assert result.aep_mwh > wflo.evaluate(case).aep_mwh
    assert driver.options["user_terminate_signal"] is None


@needs_pyoptsparse
def test_a_signal_off_the_main_thread_is_refused():
    driver = om.pyOptSparseDriver(optimizer="SLSQP", user_terminate_signal=signal.SIGTERM)
    with pytest.raises(wflo.InputError, match="only the main thread"):
        optimize_off_the_main_thread(driver)
