"""The turbulence that wears a turbine."""

from typing import Any

from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.power import by_own_states
from wflo_mdao.disciplines.fatigue.equations import (
    effective_turbulence,
    effective_turbulence_slopes,
    running_probability,
)
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe

__all__ = ["EffectiveTurbulence"]


class EffectiveTurbulence(Component):
    """Each turbine's effective turbulence intensity, after Frandsen."""

    def initialize(self) -> None:
        declare(self.options, "wind", "count")
        self.options.declare(
            "turbines", default=(), recordable=False, desc="Only speeds at which these run count"
        )
        self.options.declare(
            "wohler_exponent", default=10.0, lower=1.0, desc="10 for blades, 4 for steel"
        )

    def own_options(self, case: Case) -> dict[str, Any]:
        section = case.settings("effective_turbulence")
        return {"wohler_exponent": section.wohler_exponent} if section else {}

    def setup(self) -> None:
        directions, speeds = self.options["wind"].speeds.shape
        shape = (directions, self.options["count"], speeds)
        probability = running_probability(self.options["wind"], self.options["turbines"])
        self._weighting = probability, self.options["wohler_exponent"]
        self.add_input("turbulence", shape=shape, **describe("turbulence"))
        self.add_output(
            "effective_turbulence", shape=shape[1], units=None, desc="Fatigue-equivalent intensity"
        )
        self._by_turbulence = by_own_states(shape)
        self.declare_partials("*", "*", val=self._by_turbulence)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["effective_turbulence"] = effective_turbulence(
            inputs["turbulence"], *self._weighting
        )

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = effective_turbulence_slopes(inputs["turbulence"], *self._weighting)
        self._by_turbulence.data[:] = slopes.ravel()
        partials["effective_turbulence", "turbulence"] = self._by_turbulence
