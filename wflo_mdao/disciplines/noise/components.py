"""What the receivers hear."""

from functools import partial
from typing import Any

import numpy as np

from wflo_mdao.arrays import slopes_of
from wflo_mdao.case import Case
from wflo_mdao.disciplines.noise.propagation import decibels
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import TypeInput

__all__ = ["NoiseLevel"]

_MEANING = "The A-weighted sound pressure level at each receiver, dB"


class NoiseLevel(Component):
    """The level at each receiver after ISO 9613-2, from the turbines that are built or stand."""

    def initialize(self) -> None:
        declare(self.options, "standing", "turbines", "layout", "typed")
        self.options.declare("noise", None, recordable=False, desc="The receivers and sound power")

    def own_options(self, case: Case) -> dict[str, Any]:
        return {"noise": case.settings("noise")}

    def setup(self) -> None:
        noise, standing, layout = (self.options[key] for key in ("noise", "standing", "layout"))
        if noise is None:
            raise InputError("NoiseLevel: the case has no noise section; add one")
        self._noise, self._types = noise, TypeInput(self)
        self._others = noise.heard(standing.layout) if standing else 0.0
        for name in ("x", "y", "hub_height"):
            self.add_input(name, getattr(layout, name).copy(), **describe(name))
        self.add_input("built", np.ones(len(layout)), **describe("built"))
        self.add_output("noise_db", shape=len(noise.points), desc=_MEANING)
        self.declare_partials("noise_db", ["x", "y", "hub_height", "built"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        intensity, distance = self._terms(inputs)
        heard = intensity(distance, inputs["hub_height"]) @ inputs["built"]
        outputs["noise_db"] = decibels(heard + self._others)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        intensity, distance = self._terms(inputs)
        each = intensity(distance, inputs["hub_height"])
        per_intensity = 10 / np.log(10) / (each @ inputs["built"] + self._others + 1e-10)[:, None]
        slopes = (
            slopes_of(intensity, distance, inputs["hub_height"]) * per_intensity * inputs["built"]
        )
        for name, places in zip("xy", self._noise.points.T, strict=True):
            partials["noise_db", name] = slopes[0] * (inputs[name] - places[:, None]) / distance
        partials["noise_db", "hub_height"], partials["noise_db", "built"] = (
            slopes[1],
            each * per_intensity,
        )

    def _terms(self, inputs: Any) -> tuple[Any, np.ndarray]:
        self._types.update(inputs)
        intensity = partial(
            self._noise.intensity, sound_power=self._noise.sound_power[self._types.kind]
        )
        return intensity, self._noise.distances(inputs["x"], inputs["y"])
