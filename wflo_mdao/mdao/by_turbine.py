"""What the offshore components share: their options, and the turbines that are built."""

from typing import Any, ClassVar

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe


class OffshoreComponent(Component):
    """A part of the offshore model. It has the shared options that ``uses`` names."""

    uses: ClassVar[tuple[str, ...]] = ("terms", "count")

    def initialize(self) -> None:
        declare(self.options, *self.uses)

    def setup(self) -> None:
        options = self.options
        self.count = len(options["layout"]) if "layout" in options else options["count"]
        if "terms" in options:
            self.terms: Offshore = options["terms"]

    def takes(self, *names: str, shape: int | tuple[int, ...] | None = None) -> None:
        """Add inputs, which have an entry for each turbine unless a shape is given."""
        for name in names:
            self.add_input(name, shape=shape or self.count, **describe(name))

    def gives(self, *names: str, shape: int = 1) -> None:
        """Add outputs."""
        for name in names:
            self.add_output(name, shape=shape, **describe(name))


def positions(inputs: Any) -> Floats:
    """A row of x and y for each turbine."""
    return np.array([inputs["x"], inputs["y"]]).T


def is_built(inputs: Any) -> Floats:
    """1 or 0 for each turbine. ``built`` is a switch here, and has no derivative."""
    return inputs["built"].round()


def built_positions(inputs: Any) -> tuple[Indices, Floats]:
    """The turbines that are built, and their positions."""
    (built,) = is_built(inputs).nonzero()
    return built, positions(inputs)[built]
