"""What the groups share: parts whose variables are all promoted, and the inputs' first values."""

from collections.abc import Iterable, Mapping

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.glossary import describe
from wflo_mdao.plant.layout import TURBINE_VARIABLES

Parts = dict[str, om.Group | om.ExplicitComponent]
"""Subsystems by name, in the order in which they run."""

PLACED = (*TURBINE_VARIABLES, "built")


def add_parts(group: om.Group, parts: Parts, renamed: Mapping[str, str] | None = None) -> None:
    """Add parts, with some of the cash flow's outputs under other names."""
    for name, part in parts.items():
        others = list(renamed.items()) if renamed and name.endswith("cash_flow") else []
        group.add_subsystem(name, part, promotes=[*others, "*"])


def start_at_layout(group: om.Group, case: Case, names: Iterable[str] = PLACED) -> None:
    """Give inputs that have an entry for each turbine the case's values."""
    values = dict(zip(TURBINE_VARIABLES, case.layout.geometry, strict=True))
    values |= {"built": np.ones(len(case.layout)), "rated_power": case.rated_power}
    for name in names:
        group.set_input_defaults(name, values[name], units=describe(name)["units"])
