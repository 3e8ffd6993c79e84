"""SLSQP, IPOPT or SNOPT through OpenMDAO's pyOptSparse driver.

That driver runs on a problem of one component, which asks the evaluator. So budgets, the record
and the choice of the best design are as for every other algorithm.
"""

import contextlib
import importlib
import re
import signal
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import openmdao.api as om
from openmdao.drivers.pyoptsparse_driver import UserRequestedException

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.mdao import internals
from wflo_mdao.search.local.descent import Descent
from wflo_mdao.search.local.local_problem import LocalProblem
from wflo_mdao.search.termination import StopSearch

_HOW_TO_GET = (
    "It is not on PyPI: run 'conda install -c conda-forge pyoptsparse', or build it from "
    "https://github.com/mdolab/pyoptsparse. The driver slsqp needs nothing more."
)
_ONE_AT_A_TIME = threading.Lock()  # the Fortran optimizers keep their state between calls
_SUCCESS = {"SLSQP": (0,), "IPOPT": (0, 1), "SNOPT": (1, 2, 3)}


@dataclass(frozen=True, kw_only=True)
class Pyoptsparse(Descent):
    """One of pyOptSparse's gradient methods. ``tolerance`` is the optimizer's own."""

    optimizer: Literal["SLSQP", "IPOPT", "SNOPT"] = "SLSQP"
    """Not for ``slsqp``."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Nor this: the optimizer's own options, such as ``{mu_strategy: adaptive}``."""

    def __post_init__(self) -> None:
        try:
            package = importlib.import_module("pyoptsparse")
        except ImportError:
            raise InputError(f"the package pyOptSparse is not installed. {_HOW_TO_GET}") from None
        try:
            getattr(package, self.optimizer)()
        except Exception:  # what a missing optimizer raises varies with the version
            raise InputError(
                f"optimizer: this pyOptSparse was built without {self.optimizer}. IPOPT needs the "
                "package cyipopt, and SNOPT its licensed source. Use SLSQP."
            ) from None

    def solve(self, local: LocalProblem, iterations: int) -> bool:
        component = _Responses(local)
        # For the optimizers' own reports, which Windows cannot remove while one is left open.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            problem = om.Problem(reports=False, work_dir=folder)
            problem.model.add_subsystem("local", component, promotes=["*"])
            problem.driver = driver = om.pyOptSparseDriver(
                optimizer=self.optimizer,
                print_results=False,
                singular_jac_behavior="ignore",
                invalid_desvar_behavior="ignore",
                output_dir=folder,
            )
            driver.opt_settings = self._own_settings(local, iterations) | self.settings
            internals.set_jacobian_sparsity(driver, component.sparsity)
            problem.setup()
            self._run(problem)
        if component.stop:
            raise component.stop
        if driver.pyopt_solution is None or local.outgrown:
            return False
        if np.isfinite(step := problem.get_val("step")).all():
            local.accept(step)
        return driver.pyopt_solution.optInform["value"] in _SUCCESS[self.optimizer]

    def _run(self, problem: om.Problem) -> None:
        """OpenMDAO's driver catches Ctrl-C and only sets a flag, so it is sent again."""
        handler = signal.getsignal(signal.SIGINT)
        try:
            with (
                _ONE_AT_A_TIME,
                internals.on_any_thread(problem.driver),
                contextlib.suppress(UserRequestedException),  # from its last run
            ):
                problem.run_driver()
        except Exception as error:  # each optimizer has its own for a bad setting
            if not internals.was_interrupted(problem.driver):
                if self.settings:
                    reason = " ".join(re.sub(r"\+-+\+|\|", "", str(error)).split())  # unboxed
                    raise InputError(f"driver pyoptsparse.settings: {reason}") from None
                raise
        finally:
            if threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)
        if internals.was_interrupted(problem.driver):
            signal.raise_signal(signal.SIGINT)
            raise StopSearch("interrupted")

    def _own_settings(self, local: LocalProblem, iterations: int) -> dict[str, Any]:
        tolerance = self.tolerance * local.scale
        if self.optimizer == "SLSQP":
            return {"MAXIT": iterations, "ACC": float(tolerance), "IPRINT": -1}
        if self.optimizer == "SNOPT":
            return {
                "Major iterations limit": iterations,
                "Major optimality tolerance": 1e3 * self.tolerance,
            }
        return {
            "max_iter": iterations,
            "tol": 1e2 * self.tolerance,
            "constr_viol_tol": 1e-8,
            "limited_memory_max_history": 30,
            # The usual barrier would drive every turbine away from the border, and lose the start.
            "mu_init": 1e-2 * self.first_step**2,
            "bound_push": 1e-4,
            "file_print_level": 0,
        }


class _Responses(om.ExplicitComponent):
    """A local problem as a component, which declares its variable, objective and constraints."""

    def __init__(self, local: LocalProblem) -> None:
        super().__init__()
        self._local = local
        kinds = {"equal": local.equalities, "margin": ~local.equalities}
        self._rows = {name: rows for name, rows in kinds.items() if rows.any()}
        self.sparsity: dict[str, dict[str, tuple]] = {
            name: {"step": (*np.nonzero(local.sparsity[rows]), local.sparsity[rows].shape)}
            for name, rows in self._rows.items()
        }
        self.stop: BaseException | None = None
        """What the evaluator raised, which must not pass through the optimizer's compiled code."""

    def setup(self) -> None:
        local = self._local
        self.add_input("step", local.origin)
        self.add_output("objective")
        self.declare_partials("objective", "step")
        self.add_design_var(
            "step", lower=np.maximum(local.lower, -1e30), upper=np.minimum(local.upper, 1e30)
        )
        self.add_objective("objective")
        for name, entries in self.sparsity.items():
            rows, cols, shape = entries["step"]
            self.add_output(name, shape=shape[0])
            self.declare_partials(name, "step", rows=rows, cols=cols)
            self.add_constraint(name, **{"equals" if name == "equal" else "lower": 0.0})

    def compute(self, inputs: Any, outputs: Any) -> None:
        local, step = self._local, inputs["step"]
        if self._goes_on(step):
            with self._holding_errors():
                outputs["objective"], margins = local.objective(step), local.margins(step)
                for name, rows in self._rows.items():
                    outputs[name] = margins[rows]
                return
        raise UserRequestedException("the descent is over")

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        """This never raises, for OpenMDAO would then hand the optimizer a dense Jacobian."""
        local, step = self._local, inputs["step"]
        if self._goes_on(step):
            with self._holding_errors():
                partials["objective", "step"], jacobian = local.gradient(step), local.jacobian(step)
                for name, rows in self._rows.items():
                    partials[name, "step"] = jacobian[rows][local.sparsity[rows]]
                local.accept(step)  # the optimizers ask for gradients only at their iterates

    def _goes_on(self, step: Floats) -> bool:
        return not (self.stop or self._local.outgrown) and bool(np.isfinite(step).all())

    @contextlib.contextmanager
    def _holding_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as stop:
            self.stop = stop
