"""The inputs that are switches, and have no derivative: each turbine's ``type`` and ``stage``, and
whether it is ``built``."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe

NOMINAL = ("rated_power", "rotor_radius", "hub_height")


class TypeInput:
    """A component's ``kind`` of each turbine: the layout's, or if it is ``typed`` an input's."""

    def __init__(self, component: Component) -> None:
        options = component.options
        self.kind: Indices = options["layout"].kind.copy()
        self._last = len(options["turbines"]) - 1 if options["typed"] else None
        if options["typed"]:
            component.add_input("type", self.kind.astype(float), **describe("type"))

    def update(self, inputs: Any) -> bool:
        """Take the nearest types to the input, and return whether any has changed."""
        if self._last is None:
            return False
        before, self.kind = self.kind, inputs["type"].round().clip(0, self._last).astype(np.int64)
        return not np.array_equal(before, self.kind)


def whole_stages(inputs: Any, stages: int) -> Indices:
    """Each turbine's nearest stage."""
    return np.floor(inputs["stage"] + 0.5).clip(1, stages).astype(np.int64)


def positions(inputs: Any) -> Floats:
    """A row of x and y for each turbine."""
    return np.array([inputs["x"], inputs["y"]]).T


def is_built(inputs: Any) -> Floats:
    """1 or 0 for each turbine."""
    return inputs["built"].round()


def built_positions(inputs: Any) -> tuple[Indices, Floats]:
    """The turbines that are built, and their positions."""
    (built,) = is_built(inputs).nonzero()
    return built, positions(inputs)[built]
