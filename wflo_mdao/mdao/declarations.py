"""A model's design variables, objectives and constraints, as flat arrays in its own units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om
from openmdao.utils.general_utils import determine_adder_scaler
from openmdao.utils.units import unit_conversion

from wflo_mdao.arrays import Floats, Indices

_UNBOUNDED = 1e29  # 3.44 writes a missing bound as 1e30, and 3.45 as None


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
        size = model.get_conn_graph().nodes["o", source]["attrs"].size
        indices = np.asarray(given.get("indices", np.arange(size)))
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


def read_declarations(model: om.Group) -> Declarations:
    """Read what a model that has been through its final setup declares."""
    outputs = dict(model.abs_meta_iter("output"))
    variables = model.get_design_vars(use_prom_ivc=True)
    found: dict[str, list[Declared]] = {"variable": [], "obj": [], "con": []}
    for name, meta in (*variables.items(), *model.get_responses(use_prom_ivc=True).items()):
        found[meta.get("type", "variable")].append(_convert(name, meta, outputs[meta["source"]]))
    return Declarations(*found.values())


def _convert(name: str, meta: dict[str, Any], source: dict[str, Any]) -> Declared:
    indices = np.arange(source["size"])
    if meta["indices"] is not None:
        indices = indices[np.ravel(meta["indices"].as_array())]
    factor, offset = (
        unit_conversion(source["units"], meta["units"]) if meta["units"] else (1.0, 0.0)
    )

    def each(value: Any) -> Floats:
        """A view, since the spacing has millions of entries with one limit and one scale."""
        return np.broadcast_to(np.ravel(value).astype(float), indices.shape)

    def limit(key: str, missing: float) -> Floats:
        value = np.ravel(missing if meta.get(key) is None else meta[key])
        return each(np.where(np.abs(value) > _UNBOUNDED, missing, value / factor - offset))

    adder, scaler = determine_adder_scaler(meta["ref0"], meta["ref"], meta["adder"], meta["scaler"])
    equals = None if meta.get("equals") is None else limit("equals", 0.0)
    lower, upper = limit("lower", -np.inf), limit("upper", np.inf)
    scaler, adder = each(np.ravel(scaler) * factor), each(np.ravel(adder) / factor + offset)
    return Declared(name, meta["source"], indices, lower, upper, equals, scaler, adder, factor)
