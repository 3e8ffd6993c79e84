"""Every use of OpenMDAO's private attributes, which differ between its releases."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om
from openmdao.core.driver import RecordingDebugging
from openmdao.utils.general_utils import determine_adder_scaler
from openmdao.utils.units import unit_conversion
from openmdao.vectors import default_transfer
from openmdao.vectors.default_transfer import DefaultTransfer
from scipy.sparse import issparse

from wflo_mdao.arrays import Floats, Indices

_UNBOUNDED = 1e29  # 3.44 writes a missing bound as 1e30, and 3.45 as None
_OURS = ("wflo_mdao.disciplines.", "wflo_mdao.mdao.", "wflo_mdao.model.")
_HOOKS = {"compute", "compute_partials", "compute_jacvec_product"}
_BULK, _BLOCKS = 5000, 100  # the fewest entries of a group, and the most blocks of a transfer

# OpenMDAO copies each connection's indices out of a range, one by one. For the wind at every rotor
# in every state, that is most of a set-up's time. An array has the same indices.
vars(default_transfer)["range"] = np.arange


@dataclass(frozen=True, eq=False)
class Declared:
    """A design variable, objective or constraint, with its limits in the model's own units."""

    name: str
    source: str
    indices: Indices
    """Its entries within the flattened source."""
    lower: Floats
    upper: Floats
    equals: Floats | None
    scaler: Floats
    adder: Floats
    """The driver sees (value + adder) × scaler."""
    unit_factor: float = 1.0
    """From the model's units to those that it was declared in."""
    variable: str | None = None
    """What OpenMDAO knows it by, if the model has not declared it."""

    @property
    def entry_names(self) -> list[str]:
        """A name for each of its entries."""
        count = len(self.indices)
        return [self.name] if count == 1 else [f"{self.name}_{k + 1}" for k in range(count)]

    @classmethod
    def of(
        cls, model: om.Group, variable: str, name: str | None = None, **given: Any
    ) -> "Declared":
        """A declaration for one search alone, from some of the keywords of OpenMDAO's."""
        source = model.get_source(variable)
        indices = np.asarray(given.get("indices", np.arange(output_view(model, source).size)))
        lower, upper, equals, ref = (
            np.full(len(indices), given.get(key, default), dtype=float)
            for key, default in (("lower", -np.inf), ("upper", np.inf), ("equals", 0), ("ref", 1))
        )
        limits = lower, upper, equals if "equals" in given else None
        return cls(name or variable, source, indices, *limits, 1 / ref, 0 * ref, 1.0, source)


class Declarations(NamedTuple):
    """What a search is to solve."""

    variables: list[Declared]
    objectives: list[Declared]
    constraints: list[Declared]


def declared(driver: Any) -> Declarations:
    """A driver's design variables, objectives and constraints."""
    model = problem_of(driver).model
    variables, objectives, constraints = (
        [_declared(model, name, meta) for name, meta in table.items()]
        for table in (driver._designvars, driver._objs, driver._cons)
    )
    return Declarations(variables, objectives, constraints)


def _declared(model: om.Group, name: str, meta: dict[str, Any]) -> Declared:
    source = model._var_allprocs_abs2meta["output"][meta["source"]]
    indices = np.arange(source["size"])
    if meta["indices"] is not None:
        indices = indices[np.ravel(meta["indices"].as_array())]
    factor, offset = (
        unit_conversion(source["units"], meta["units"]) if meta["units"] else (1.0, 0.0)
    )

    def each(value: Any) -> Floats:
        return np.broadcast_to(np.ravel(value), indices.shape).astype(float)

    def limit(key: str, missing: float) -> Floats:
        value = each(missing if meta.get(key) is None else meta[key])
        return np.where(np.abs(value) > _UNBOUNDED, missing, value / factor - offset)

    adder, scaler = determine_adder_scaler(meta["ref0"], meta["ref"], meta["adder"], meta["scaler"])
    equals = None if meta.get("equals") is None else limit("equals", 0.0)
    lower, upper = limit("lower", -np.inf), limit("upper", np.inf)
    scaler, adder = each(scaler) * factor, each(adder) / factor + offset
    return Declared(name, meta["source"], indices, lower, upper, equals, scaler, adder, factor)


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


def problem_of(driver: Any) -> om.Problem:
    """The problem that a driver has been set up in."""
    return driver._problem()


def output_view(model: om.Group, source: str) -> Floats:
    """An output's own flat memory, for reading and writing without a look-up."""
    return model._problem_meta["model_ref"]()._outputs._abs_get_val(source, flat=True)


def input_view(system: Any, path: str) -> Floats:
    """The same for an input."""
    return system._inputs._abs_get_val(path, flat=True)


def is_set_up(problem: om.Problem) -> bool:
    """Whether ``setup`` has been called, so that values may have been set since."""
    return problem._metadata is not None and problem._metadata["setup_status"] > 0


def ancestors(system: Any) -> list[om.Group]:
    """The groups round a system that is being set up, or has been, from the model inwards."""
    found, group = [], system._problem_meta["model_ref"]()
    for name in system.pathname.split(".") if system.pathname else ():
        found.append(group)
        group = group._subsystems_allprocs[name].system
    return found


def subsystems(group: om.Group) -> list[Any]:
    """A group's own parts, in the order in which they run."""
    return [entry.system for entry in group._subsystems_allprocs.values()]


def declares_objective(group: om.Group) -> bool:
    """Whether a group that is being configured, or any part of it, has an objective."""
    systems = group.system_iter(include_self=True)
    return any(meta["type"] == "obj" for part in systems for meta in part._responses.values())


def is_approximated(group: om.Group) -> bool:
    """Whether a group's derivatives are taken by differences of it as a whole."""
    return group._owns_approx_jac


def is_independent(system: Any, source: str) -> bool:
    """Whether an output is one that no component computes."""
    model = system._problem_meta["model_ref"]()
    return "openmdao:indep_var" in model._var_allprocs_abs2meta["output"][source]["tags"]


def is_ours(system: Any) -> bool:
    """Whether a system is of a class of this package, with none of its methods replaced."""
    return type(system).__module__.startswith(_OURS) and not _HOOKS & vars(system).keys()


def own_input(group: om.Group, name: str) -> str:
    """The path within a group of an input of our components that has a promoted name."""
    first = len(group.pathname) + bool(group.pathname)
    paths = [path[first:] for path in group._resolver.absnames(name, "input")]
    return next(
        path for path in paths if _is_of_our_class(group._get_subsystem(path.rpartition(".")[0]))
    )


def _is_of_our_class(system: Any) -> bool:
    return any(kind.__module__.startswith(_OURS) for kind in type(system).__mro__)


def metadata(system: Any, side: str) -> dict[str, dict[str, Any]]:
    """The 'input' or 'output' variables within a system, by their absolute names."""
    return system._var_abs2meta[side]


def source_of(model: om.Group, path: str) -> str:
    """The output that feeds an input, which is given by its absolute name."""
    return model._conn_global_abs_in2out[path]


def is_indexed(meta: dict[str, Any]) -> bool:
    """Whether an input may be only some entries of its source."""
    return meta.get("src_indices") is not None or bool(meta.get("src_inds_list"))


def source_entries(model: om.Group, paths: list[str]) -> list[Indices]:
    """For each input, its entries' places in its source. OpenMDAO's transfers are asked."""
    inputs, outputs = model._inputs.asarray(), model._outputs.asarray()
    held, received = (inputs.copy(), outputs.copy()), []
    for probe in np.zeros, np.ones, np.arange:
        for path in paths:
            source = output_view(model, source_of(model, path))
            source[:] = probe(len(source))
        with model._scaled_context_all():
            for group in model.system_iter(include_self=True, typ=om.Group):
                group._transfer("nonlinear", "fwd")
        received.append([input_view(model, path).copy() for path in paths])
    inputs[:], outputs[:] = held
    return [
        np.rint((ramp - zero) / (one - zero)).astype(np.int64)
        for zero, one, ramp in zip(*received, strict=True)
    ]


def takes_computed_discretes(model: om.Group) -> bool:
    """Whether a component computes a discrete input of another. The others are handed over."""
    outputs = model._var_allprocs_discrete["output"]
    for path in model._var_allprocs_discrete["input"]:
        source = source_of(model, path)
        owner, _, name = source.rpartition(".")
        if source in outputs and not isinstance(model._get_subsystem(owner), om.IndepVarComp):
            return True
        taker, _, own_name = path.rpartition(".")
        value = model._get_subsystem(owner)._discrete_outputs[name]
        model._get_subsystem(taker)._discrete_inputs[own_name] = value
    return False


def runner(system: Any) -> Callable[[], None]:
    """What runs a system on the inputs that are in its own vectors."""
    if not isinstance(system, om.ExplicitComponent):
        return system.run_solve_nonlinear
    if system._discrete_inputs or system._discrete_outputs:
        return system._compute_wrapper
    return partial(system.compute, system._inputs, system._outputs)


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


def variables_of(component: Any, side: str) -> dict[str, tuple[int, ...]]:
    """The local names and shapes of a component's 'input' or 'output' variables."""
    return {name: component._var_rel2meta[name]["shape"] for name in component._var_rel_names[side]}


def partials_of(component: Any) -> dict[tuple[str, str], tuple[Indices, Indices, Floats]]:
    """The rows, columns and present values of each declared partial but SciPy's matrices."""
    outputs, inputs = variables_of(component, "output"), variables_of(component, "input")
    result = {}
    for (of, wrt), meta in component._subjacs_info.items():
        of, wrt = of.rpartition(".")[2], wrt.rpartition(".")[2]
        if wrt in inputs and not issparse(meta["val"]):
            rows, cols = meta["rows"], meta["cols"]
            if meta.get("diagonal"):
                rows = cols = np.arange(np.prod(outputs[of]))
            elif rows is None:
                shape = math.prod(outputs[of]), math.prod(inputs[wrt])
                rows, cols = np.indices(shape).reshape(2, -1)
            values = np.zeros(len(rows)) if meta["val"] is None else np.ravel(meta["val"])
            result[of, wrt] = rows, cols, np.array(np.broadcast_to(values, len(rows)), dtype=float)
    return result


def matrix_partials_of(component: Any) -> dict[tuple[str, str], Any]:
    """The partials that are SciPy's matrices."""
    inputs = variables_of(component, "input")
    return {
        (of.rpartition(".")[2], wrt.rpartition(".")[2]): meta["val"]
        for (of, wrt), meta in component._subjacs_info.items()
        if wrt.rpartition(".")[2] in inputs and issparse(meta["val"])
    }


class BulkGroup(om.Group):
    """A group that passes large arrays between its parts as blocks.

    OpenMDAO moves them entry by entry, which for the wind at every rotor in every state takes
    longer than solving Jensen wakes.
    """

    def _setup_transfers(self) -> None:
        super()._setup_transfers()
        if sum(meta["size"] for meta in self._var_abs2meta["output"].values()) < _BULK:
            return
        for transfers in self._transfers.values():
            for part, transfer in transfers.items():
                if type(transfer) is DefaultTransfer and len(transfer._in_inds):
                    blockwise = _BlockTransfer(transfer)
                    transfers[part] = blockwise if len(blockwise._blocks) <= _BLOCKS else transfer


class CheckedGroup(BulkGroup):
    """A group that looks at its connections once all of the model's are known."""

    def _setup_solvers(self) -> None:
        super()._setup_solvers()
        self.check_wiring()

    def check_wiring(self) -> None:
        """Raise or warn."""


class _BlockTransfer:
    def __init__(self, transfer: DefaultTransfer) -> None:
        self._has_input_scaling = transfer._has_input_scaling
        ins, outs = transfer._in_inds, transfer._out_inds
        starts = [0, *(np.flatnonzero((np.diff(ins) != 1) | (np.diff(outs) != 1)) + 1)]
        self._blocks = [
            (slice(ins[first], ins[first] + size), slice(outs[first], outs[first] + size))
            for first, size in zip(starts, np.diff([*starts, len(ins)]), strict=True)
        ]

    def _transfer(self, in_vec: Any, out_vec: Any, mode: str = "fwd") -> None:
        inputs, outputs = in_vec.asarray(), out_vec.asarray()
        for of_inputs, of_outputs in self._blocks:
            if mode == "fwd":
                inputs[of_inputs] = outputs[of_outputs]
            else:
                outputs[of_outputs] += inputs[of_inputs]
