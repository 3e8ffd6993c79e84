"""Every use of OpenMDAO's private attributes, which differ between its releases."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.core.driver import RecordingDebugging
from openmdao.utils.general_utils import determine_adder_scaler
from openmdao.utils.units import unit_conversion
from openmdao.vectors.default_transfer import DefaultTransfer
from scipy.sparse import issparse

from wflo_mdao.arrays import Floats, Indices

_UNBOUNDED = 1e29  # 3.44 writes a missing bound as 1e30, and 3.45 as None
_BULK, _BLOCKS = 5000, 100  # the fewest entries of a group, and the most blocks of a transfer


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
    unit_factor: float
    """From the model's units to those that it was declared in."""


def declared(driver: Any) -> tuple[list[Declared], list[Declared], list[Declared]]:
    """A driver's design variables, objectives and constraints."""
    model = problem_of(driver).model
    variables, objectives, constraints = (
        [_declared(model, name, meta) for name, meta in table.items()]
        for table in (driver._designvars, driver._objs, driver._cons)
    )
    return variables, objectives, constraints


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
    of, wrt = ([item.name for item in side] for side in (responses, variables))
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
    return model._outputs._abs_get_val(source, flat=True)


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


def is_plainly_wired(model: om.Group) -> bool:
    """Whether each input is the whole of its source, in the same units, in one pass forward."""
    outputs = model._var_allprocs_abs2meta["output"]
    for name, meta in model._var_abs2meta["input"].items():
        source = outputs[model.get_source(name)]
        indexed = meta.get("src_indices") is not None or meta.get("src_inds_list")
        if indexed or (meta["units"], meta["shape"]) != (source["units"], source["shape"]):
            return False
    groups = list(model.system_iter(include_self=True, typ=om.Group))
    once = all(type(group.nonlinear_solver) is om.NonlinearRunOnce for group in groups)
    return once and not any(group._owns_approx_jac for group in groups)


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
