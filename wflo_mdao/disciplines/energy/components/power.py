"""From the wind at the rotors to power and energy."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from wflo_mdao.disciplines.energy.components.curves import CURVE_OPTIONS, SPECIFIC_POWER, CurveInput
from wflo_mdao.errors import InputError
from wflo_mdao.flow.power import PowerCurves, power_on
from wflo_mdao.mdao.component import Component, declare, is_needed
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.plant.wind import HOURS_PER_YEAR


def by_own_states(shape: tuple[int, ...]) -> csc_matrix:
    """The partials of a figure per turbine by that turbine's entries in a (direction, turbine,
    speed) array, with ``data`` in the array's order. OpenMDAO applies this form several times
    faster than rows and columns."""
    rows = np.broadcast_to(np.arange(shape[1])[:, None], shape).ravel()
    return csc_matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), (shape[1], len(rows)))


class _OnPowerCurves(Component):
    def initialize(self) -> None:
        declare(self.options, "wind", *CURVE_OPTIONS)

    def setup(self) -> None:
        wind, layout = self.options["wind"], self.options["layout"]
        self._input = curves = CurveInput(self, SPECIFIC_POWER)
        self.curves = PowerCurves(wind, curves.turbines, layout.kind)
        self._given = curves.in_table(self.curves.table, partial(power_on, wind))
        self._each = np.arange(len(layout))
        self.add_input("rotor_radius", layout.rotor_radius.copy(), **describe("rotor_radius"))

    def _declare_curve_partials(self, output: str) -> None:
        if self._given:
            rows, cols = self._given.sparsity
            self.declare_partials(output, SPECIFIC_POWER, rows=rows, cols=cols)

    @property
    def curve_values(self) -> np.ndarray | None:
        """Another array whenever the input of curves has changed."""
        return self._given.values if self._given else None

    def curves_for(self, inputs: Any) -> PowerCurves:
        """The one set of curves, brought up to date."""
        if "probability" in inputs:
            self.curves.set_probability(inputs["probability"])
        if self._input.update(inputs):
            self.curves.set_types(self._input.kind)
        if self._given:
            self._given.fill(inputs[SPECIFIC_POWER])
        return self.curves


class Power(_OnPowerCurves):
    """Each turbine's power, weighted over the wind states."""

    def setup(self) -> None:
        super().setup()
        directions, speeds = self.options["wind"].speeds.shape
        shape = (directions, len(self._each), speeds)
        self._by_speed = by_own_states(shape)
        self.add_input("rotor_speed", shape=shape, **describe("rotor_speed"))
        self.add_output("mean_power", shape=shape[1], **describe("mean_power"))
        self.declare_partials("mean_power", "rotor_speed", val=self._by_speed)
        self.declare_partials("mean_power", "rotor_radius", rows=self._each, cols=self._each)
        self._declare_curve_partials("mean_power")
        if self.options["wind"].resource:
            self._by_probability = by_own_states(shape)
            self.add_input("probability", shape=shape, **describe("probability"))
            self.declare_partials("mean_power", "probability", val=self._by_probability)

    def compute(self, inputs: Any, outputs: Any) -> None:
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        outputs["mean_power"] = self.curves_for(inputs).mean(speed, radius)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        power = self.curves_for(inputs).mean(
            speed, radius, self._by_speed.data.reshape(speed.shape)
        )
        partials["mean_power", "rotor_speed"] = self._by_speed
        partials["mean_power", "rotor_radius"] = 2 * power / radius
        if "probability" in inputs:
            self._by_probability.data[:] = self.curves.powers(speed, radius).ravel()
            partials["mean_power", "probability"] = self._by_probability
        if self._given and is_needed(partials, SPECIFIC_POWER):
            slopes = self._given.slopes(speed, self.curves.weighting(radius))
            partials["mean_power", SPECIFIC_POWER] = slopes.ravel()


class WakeFreePower(_OnPowerCurves):
    """Each turbine's mean power if it stood alone."""

    def setup(self) -> None:
        super().setup()
        if self.options["wind"].resource:
            raise InputError("WakeFreePower: this needs one climate; use the group EnergyYield")
        self.add_input("speed_up", shape=len(self._each), **describe("speed_up"))
        self.add_output("wake_free_power", shape=len(self._each), **describe("wake_free_power"))
        own = {"rows": self._each, "cols": self._each}
        self.declare_partials("wake_free_power", ["rotor_radius", "speed_up"], **own)
        self._declare_curve_partials("wake_free_power")

    def compute(self, inputs: Any, outputs: Any) -> None:
        power, _ = self.curves_for(inputs).wake_free(inputs["speed_up"], inputs["rotor_radius"])
        outputs["wake_free_power"] = power

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        rotors = inputs["speed_up"], inputs["rotor_radius"]
        power, slope = self.curves_for(inputs).wake_free(*rotors)
        partials["wake_free_power", "speed_up"] = slope
        partials["wake_free_power", "rotor_radius"] = 2 * power / inputs["rotor_radius"]
        if self._given:
            slopes = self._given.slopes(*self.curves.wake_free_weighting(*rotors))
            partials["wake_free_power", SPECIFIC_POWER] = slopes.ravel()


class AnnualEnergy(Component):
    """A year's energy, before any loss but the wakes', and the share that the wakes leave.

    The AEP of an extension is what it adds: its own, less what it takes from existing turbines.
    """

    def initialize(self) -> None:
        declare(self.options, "count")
        self.options.declare("hours", default=HOURS_PER_YEAR, desc="Length of a year")
        self.options.declare("extension", default=False, desc="Whether turbines exist already")

    def setup(self) -> None:
        count = self.options["count"]
        self._mwh_per_watt = factor = self.options["hours"] * 1e-6
        self.add_input("mean_power", shape=count, **describe("mean_power"))
        self.add_input("wake_free_power", shape=count, **describe("wake_free_power"))
        self.add_output("turbine_aep", shape=count, **describe("turbine_aep"))
        self.add_output("aep", **describe("aep"))
        self.add_output("wake_free_aep", units="MW*h", desc="The farm's AEP without wakes")
        self.add_output("efficiency", **describe("efficiency"))
        each = np.arange(count)
        self.declare_partials("turbine_aep", "mean_power", rows=each, cols=each, val=factor)
        self.declare_partials("aep", "mean_power", val=factor)
        self.declare_partials("wake_free_aep", "wake_free_power", val=factor)
        self.declare_partials("efficiency", "*")
        self._extension = self.options["extension"]
        if self._extension:
            self.add_input("existing_loss", 0.0, **describe("existing_loss"))
            self.declare_partials("aep", "existing_loss", val=-factor)

    def compute(self, inputs: Any, outputs: Any) -> None:
        power, free = self._sums(inputs)
        outputs["turbine_aep"] = self._mwh_per_watt * inputs["mean_power"]
        outputs["aep"] = self._mwh_per_watt * power
        outputs["wake_free_aep"] = self._mwh_per_watt * free
        outputs["efficiency"] = power / free if free else 1.0

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        power, free = self._sums(inputs)
        partials["efficiency", "mean_power"] = 1 / free if free else 0.0
        partials["efficiency", "wake_free_power"] = -power / free**2 if free else 0.0
        if self._extension:
            partials["efficiency", "existing_loss"] = -1 / free if free else 0.0

    def _sums(self, inputs: Any) -> tuple[float, float]:
        lost = inputs["existing_loss"][0] if self._extension else 0.0
        return inputs["mean_power"].sum() - lost, inputs["wake_free_power"].sum()
