"""What the groups share: parts whose variables are all promoted, and the inputs' first values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import openmdao.api as om
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.glossary import VARIABLES, describe
from wflo_mdao.mdao.switches import whole_stages
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout

Parts = dict[str, om.Group | om.ExplicitComponent]
"""Subsystems by name, in the order in which they run."""

PLACED = (*TURBINE_VARIABLES, "built")


def add_parts(group: om.Group, parts: Parts, renamed: Mapping[str, str] | None = None) -> None:
    """Add parts, with some of the cash flow's outputs under other names."""
    for name, part in parts.items():
        others = list(renamed.items()) if renamed and name.endswith("cash_flow") else []
        group.add_subsystem(name, part, promotes=[*others, "*"])


def turbine_values(case: Case) -> dict[str, Floats]:
    """The case's values of the inputs that have an entry for each turbine."""
    values = dict(zip(TURBINE_VARIABLES, case.layout.geometry, strict=True))
    values |= {"built": np.ones(len(case.layout)), "rated_power": case.rated_power}
    if case.layout.stage is not None:
        values["stage"] = case.layout.stage.astype(float)
    return values | {"type": case.layout.kind.astype(float)}


def start_at(group: om.Group, values: Mapping[str, ArrayLike]) -> None:
    """Give inputs their first values, which hold whatever else takes them."""
    for name, value in values.items():
        group.set_input_defaults(
            name, value, units=describe(name)["units"] if name in VARIABLES else None
        )


def start_at_layout(group: om.Group, case: Case, names: Iterable[str] = PLACED) -> None:
    """The same for some of the turbines' inputs."""
    values = turbine_values(case)
    start_at(group, {name: values[name] for name in names})


def sub_farm_parts(case: Case) -> Parts:
    """What the turbines that are ``built`` yield, cost and cover."""
    return _gathered(part.sub_farm_components(case) for part in case.disciplines)


def discipline_parts(case: Case) -> Parts:
    """Every discipline's components."""
    return _gathered([*(part.components(case) for part in case.disciplines), sub_farm_parts(case)])


def _gathered(groups: Iterable[Parts]) -> Parts:
    found = Parts()
    for parts in groups:
        for name in parts.keys() & found.keys():
            raise InputError(f"two disciplines have a component named '{name}'; rename yours")
        found |= parts
    return found


def turbine_inputs(case: Case) -> list[str]:
    """The variables that say which turbines stand where."""
    return [
        *PLACED,
        *["rated_power"] * (not case.rating_follows_rotor),
        *["type"] * case.chooses_types,
        *["stage"] * case.is_staged,
    ]


def layout_from(case: Case, values: Mapping[str, Floats]) -> Layout:
    """All the case's turbines, built or not, with some values of ``turbine_inputs``."""
    fields: dict[str, Any] = {n: v for n, v in values.items() if n not in ("built", "type")}
    if "type" in values:
        fields["kind"] = values["type"].round().clip(0, len(case.turbines) - 1)
    if "stage" in values:
        fields["stage"] = whole_stages(values, len(case.stages))
    return replace(case.layout, **fields)
