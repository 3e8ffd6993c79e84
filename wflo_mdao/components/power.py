"""From the wind at the rotors to power and energy."""

from typing import Any

import numpy as np
import openmdao.api as om
from scipy.sparse import csc_matrix

from wflo_mdao.components.glossary import describe
from wflo_mdao.components.options import declare
from wflo_mdao.flow.power import PowerCurves

HOURS_PER_YEAR = 8760.0


def by_own_states(shape: tuple[int, ...]) -> csc_matrix:
    """The partials of a figure per turbine by that turbine's entries in a (direction, turbine,
    speed) array, with ``data`` in the array's order. OpenMDAO applies this form several times
    faster than rows and columns."""
    rows = np.broadcast_to(np.arange(shape[1])[:, None], shape).ravel()
    return csc_matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), (shape[1], len(rows)))


class _OnPowerCurves(om.ExplicitComponent):
    def initialize(self) -> None:
        declare(self.options, "wind", "turbines", "layout")

    def setup(self) -> None:
        layout = self.options["layout"]
        self._curves = PowerCurves(self.options["wind"], self.options["turbines"], layout.kind)
        self._each = np.arange(len(layout))
        self.add_input("rotor_radius", layout.rotor_radius.copy(), **describe("rotor_radius"))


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

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["mean_power"] = self._curves.mean(inputs["rotor_speed"], inputs["rotor_radius"])

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = self._by_speed.data.reshape(inputs["rotor_speed"].shape)
        power = self._curves.mean(inputs["rotor_speed"], inputs["rotor_radius"], slopes)
        partials["mean_power", "rotor_speed"] = self._by_speed
        partials["mean_power", "rotor_radius"] = 2 * power / inputs["rotor_radius"]


class WakeFreePower(_OnPowerCurves):
    """Each turbine's mean power if it stood alone."""

    def setup(self) -> None:
        super().setup()
        self.add_input("speed_up", shape=len(self._each), **describe("speed_up"))
        self.add_output("wake_free_power", shape=len(self._each), **describe("wake_free_power"))
        self.declare_partials("wake_free_power", "*", rows=self._each, cols=self._each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        power, _ = self._curves.wake_free(inputs["speed_up"], inputs["rotor_radius"])
        outputs["wake_free_power"] = power

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        power, slope = self._curves.wake_free(inputs["speed_up"], inputs["rotor_radius"])
        partials["wake_free_power", "speed_up"] = slope
        partials["wake_free_power", "rotor_radius"] = 2 * power / inputs["rotor_radius"]


class AnnualEnergy(om.ExplicitComponent):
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
