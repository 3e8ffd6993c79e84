"""Every use of OpenMDAO's private attributes, which differ between its releases.

Nothing here changes one of OpenMDAO's modules or classes.
"""

import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om
from openmdao.core.driver import RecordingDebugging
from openmdao.vectors.default_transfer import DefaultTransfer

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.declarations import Declarations, Declared, read_declarations

_OURS = ("wflo_mdao.disciplines.", "wflo_mdao.mdao.", "wflo_mdao.model.")
_HOOKS = {"compute", "compute_partials", "compute_jacvec_product"}


def declared(driver: Any) -> Declarations:
    """A driver's design variables, objectives and constraints."""
    return read_declarations(problem_of(driver).model)


def totals(driver: Any, responses: list[Declared], variables: list[Declared]) -> Floats:
    """Unscaled total derivatives in the model's own units."""
    problem = problem_of(driver)
    of, wrt = ([item.variable or item.name for item in side] for side in (responses, variables))
    result = problem.compute_totals(of, wrt, return_format="array")
    # OpenMDAO converts them to the declared units, but only if they are the driver's whole set.
    _, _, is_a_selection = problem.model._get_totals_metadata(driver, of, wrt)
    if is_a_selection:
        return result
    rows, columns = (
        np.concatenate([np.full(len(item.indices), item.unit_factor) for item in side])
        for side in (responses, variables)
    )
    return result * columns / rows[:, None]


def size_totals(problem: om.Problem, of: Any, wrt: Any) -> tuple[list[tuple[str, int]], int]:
    """The source and size of each response of some total derivatives, and their columns."""
    responses, variables, _ = problem.model._get_totals_metadata(problem.driver, of, wrt)
    rows = [(meta["source"], int(meta["size"])) for meta in responses.values()]
    return rows, sum(int(meta["size"]) for meta in variables.values())


def has_totals(driver: Any) -> bool:
    """Whether a driver has both design variables and responses."""
    return bool(driver._designvars and driver._responses)


def requested_mode(problem: om.Problem) -> str | None:
    """The derivative mode that ``setup`` was given, if it was called and allowed derivatives."""
    has_derivatives = is_set_up(problem) and problem._metadata["use_derivatives"]
    return problem._metadata["orig_mode"] if has_derivatives else None


def set_mode(problem: om.Problem, mode: str) -> str:
    """Change the derivative mode after ``setup``, and return what it was."""
    before, problem._orig_mode = problem._orig_mode, mode
    if mode != "auto":
        problem._metadata["mode"] = mode
    return before


def problem_of(driver: Any) -> om.Problem:
    """The problem that a driver has been set up in."""
    return driver._problem()


def _root_of(system: Any) -> om.Group:
    return system._problem_meta["model_ref"]()


def output_view(model: om.Group, source: str) -> Floats:
    """An output's own flat memory, for reading and writing without a look-up."""
    _, outputs, _ = _root_of(model).get_nonlinear_vectors()
    return outputs.get_val(source, flat=True)


def is_set_up(problem: om.Problem) -> bool:
    """Whether ``setup`` has been called, so that values may have been set since."""
    return problem._metadata is not None and problem._metadata["setup_status"] > 0


def ancestors(system: Any) -> list[om.Group]:
    """The groups round a system that is being set up, or has been, from the model inwards."""
    found, group = [], _root_of(system)
    for name in system.pathname.split(".") if system.pathname else ():
        found.append(group)
        group = group._subsystems_allprocs[name].system
    return found


def declares_objective(group: om.Group) -> bool:
    """Whether a group that is being configured, or any part of it, has an objective."""
    systems = group.system_iter(include_self=True)
    return any(meta["type"] == "obj" for part in systems for meta in part._responses.values())


def is_approximated(group: om.Group) -> bool:
    """Whether a group's derivatives are taken by differences of it as a whole."""
    return group._owns_approx_jac


def is_independent(system: Any, source: str) -> bool:
    """Whether an output is one that no component computes."""
    return source in _root_of(system).get_indep_vars(local=True)


def is_ours(system: Any) -> bool:
    """Whether a system is of a class of this package, with none of its methods replaced."""
    return type(system).__module__.startswith(_OURS) and not _HOOKS & vars(system).keys()


def own_input(group: om.Group, name: str) -> str:
    """The path within a group of an input of our components that has a promoted name."""
    first = len(group.pathname) + bool(group.pathname)
    # OpenMDAO's own error would search every name for a likely spelling, which is slow.
    for path in group._resolver.absnames(name, "input", report_error=False) or ():
        if _is_of_our_class(group._get_subsystem(path[first:].rpartition(".")[0])):
            return path[first:]
    raise KeyError(f"no component of the farm has the input {name}")


def _is_of_our_class(system: Any) -> bool:
    return any(kind.__module__.startswith(_OURS) for kind in type(system).__mro__)


def takes_computed_discretes(model: om.Group) -> bool:
    """Whether a component computes a discrete input of another. The others are handed over."""
    outputs = model._var_allprocs_discrete["output"]
    for path in model._var_allprocs_discrete["input"]:
        source = model.get_source(path)
        owner, _, name = source.rpartition(".")
        if source in outputs and not isinstance(model._get_subsystem(owner), om.IndepVarComp):
            return True
        taker, _, own_name = path.rpartition(".")
        value = model._get_subsystem(owner)._discrete_outputs[name]
        model._get_subsystem(taker)._discrete_inputs[own_name] = value
    return False


@contextmanager
def after_each_run(model: om.Group, callback: Callable[[bool], None]) -> Iterator[None]:
    """Call back whenever anything has run the whole model, with whether that succeeded."""
    solve = model._solve_nonlinear

    def solve_and_tell() -> None:
        try:
            solve()
        except om.AnalysisError:
            callback(False)
            raise
        callback(True)

    model._solve_nonlinear = solve_and_tell
    try:
        yield
    finally:
        del model._solve_nonlinear


@contextmanager
def run_every_component(model: om.Group) -> Iterator[None]:
    """Suspend ``group_by_pre_opt_post``, which a user's own problem has by default.

    It skips each component that no response needs, so a tagged output would keep its first value.
    OpenMDAO has no public switch for it once the problem is set up.
    """
    relevance = model._relevance
    held = relevance._nonlinear_sets, relevance._active
    relevance._nonlinear_sets, relevance._active = {}, False if held[1] is False else None
    try:
        yield
    finally:
        relevance._nonlinear_sets, relevance._active = held


def physical_state(model: om.Group) -> AbstractContextManager[None]:
    """Within a run of the model, its outputs without their solver scaling."""
    return model._unscaled_context(outputs=[model._outputs])


def run_and_record(driver: Any) -> None:
    """Run the model once, as an iteration of the driver that its recorders receive."""
    with RecordingDebugging(driver._get_name(), driver.iter_count, driver):
        driver.iter_count += 1
        driver._run_solve_nonlinear()


def expects_model_runs(driver: Any) -> bool:
    """Whether a recorder or a debug print, on the driver or in the model, expects to see runs."""
    systems = list(problem_of(driver).model.system_iter(include_self=True))
    solvers = [system._nonlinear_solver for system in systems if system._nonlinear_solver]
    recorded = any(part._rec_mgr._recorders for part in (driver, *systems, *solvers))
    return recorded or bool(driver.options["debug_print"])


def set_jacobian_sparsity(driver: om.pyOptSparseDriver, sparsity: dict[str, Any]) -> None:
    """The public way is a colouring, which draws on NumPy's global generator."""
    driver._total_jac_sparsity = sparsity


def was_interrupted(driver: om.pyOptSparseDriver) -> bool:
    """Whether the driver has caught a Ctrl-C."""
    return driver._user_termination_flag


@contextmanager
def on_any_thread(driver: Any) -> Iterator[None]:
    """Keep a pyOptSparse driver from setting signal handlers, which only the main thread may do.

    It sets one as it starts unless ``user_terminate_signal`` names a signal, and another at its
    first evaluation if it does. So the option names one only in between.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread or not isinstance(driver, om.pyOptSparseDriver):
        yield
        return
    if driver.options["user_terminate_signal"] is not None:
        raise InputError("user_terminate_signal: only the main thread gets signals; leave it out")
    evaluate = driver._objfunc

    def evaluate_without_signal(design: Any) -> Any:
        driver.options["user_terminate_signal"] = None
        return evaluate(design)

    driver.options["user_terminate_signal"] = signal.SIGINT
    driver._objfunc = evaluate_without_signal
    try:
        yield
    finally:
        driver.options["user_terminate_signal"] = None
        del driver._objfunc


def declared_partials(component: Any) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each partial by an input: its local names, and the keywords of ``declare_partials``, in which
    ``val`` is the present value."""
    for (of, wrt), meta in component._subjacs_info.items():
        if wrt in component._var_abs2meta["input"]:
            yield of.rpartition(".")[2], wrt.rpartition(".")[2], meta


class RealComponent(om.ExplicitComponent):
    """A component that refuses a complex step, whose imaginary part it would drop."""

    def _compute_wrapper(self) -> None:
        if self.under_complex_step and np.iscomplexobj(self._inputs.asarray()):
            raise InputError(
                f"'{self.pathname}' is real-valued and cannot take a complex step, so use its "
                "exact derivatives, or method='fd' with form='central'."
            )
        super()._compute_wrapper()


class _Connection(NamedTuple):
    """An input's place in a group's vector of inputs, and its source's in that of outputs."""

    inputs: slice
    outputs: slice | Indices
    is_scaled: bool


class _BlockTransfer:
    def __init__(self, connections: list[_Connection]) -> None:
        self._connections = connections
        self._has_input_scaling = any(connection.is_scaled for connection in connections)

    def _transfer(self, in_vec: Any, out_vec: Any, mode: str = "fwd") -> None:
        inputs, outputs = in_vec.asarray(), out_vec.asarray()
        for of_inputs, of_outputs, _ in self._connections:
            if mode == "fwd":
                inputs[of_inputs] = outputs[of_outputs]
            elif isinstance(of_outputs, slice):
                outputs[of_outputs] += inputs[of_inputs]
            else:
                np.add.at(outputs, of_outputs, inputs[of_inputs])


class BulkGroup(om.Group):
    """A group that passes arrays between its parts as blocks.

    OpenMDAO lists and moves them entry by entry. For the wind at every rotor in every state, that
    is most of a set-up's time, and takes longer than solving Jensen wakes.
    """

    def _setup_transfers(self) -> None:
        if self._vector_class.TRANSFER is not DefaultTransfer:  # under MPI
            super()._setup_transfers()
            return
        for group in self.system_iter(recurse=False, typ=om.Group):
            group._setup_transfers()
        # Forward, a part receives its inputs. In reverse, its outputs do. None is for all parts.
        by_part: dict[str, dict[str | None, list[_Connection]]]
        by_part = {mode: defaultdict(list) for mode in ("fwd", "rev")}
        first = len(self.pathname) + bool(self.pathname)
        for target, source, connection in self._list_connections():
            for mode, path in ("fwd", target), ("rev", source):
                by_part[mode][path[first:].partition(".")[0]].append(connection)
                by_part[mode][None].append(connection)
        self._transfers = {
            mode: {part: _BlockTransfer(connections) for part, connections in parts.items()}
            for mode, parts in by_part.items()
        }
        if self._conn_discrete_in2out:
            DefaultTransfer._setup_discrete_transfers(self)

    def _list_connections(self) -> Iterator[tuple[str, str, _Connection]]:
        inputs, outputs, _ = self.get_nonlinear_vectors()
        graph, factors = self.get_conn_graph(), _root_of(self)._scale_factors or {}
        for target, source in self._conn_abs_in2out.items():
            if target in self._var_abs2meta["input"]:
                start, stop = outputs.get_range(source)
                entries = graph.get_src_index_array(target)
                picked = slice(start, stop) if entries is None else start + np.ravel(entries)
                is_scaled = "input" in factors.get(target, ())
                own = slice(*inputs.get_range(target))
                yield target, source, _Connection(own, picked, is_scaled)


class CheckedGroup(BulkGroup):
    """A group that looks at its connections once all of the model's are known."""

    def _setup_solvers(self) -> None:
        super()._setup_solvers()
        self.check_wiring()

    def check_wiring(self) -> None:
        """Raise or warn."""
