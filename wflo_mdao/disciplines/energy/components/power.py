"""From the wind at the rotors to power and energy."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from wflo_mdao.arrays import NO_STATES, Floats
from wflo_mdao.disciplines.energy.components.curves import CURVE_OPTIONS, SPECIFIC_POWER, CurveInput
from wflo_mdao.errors import InputError
from wflo_mdao.flow.power import PowerCurves, power_on
from wflo_mdao.mdao.component import Component, declare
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
    """Each turbine's power weighted over the wind states, and the farm's power in each of them.

    Its Jacobian would have two entries for every turbine in every state, so it is matrix-free.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare(
            "farm_count",
            None,
            types=int,
            lower=0,
            desc="How many of the first turbines give farm_power: by default all; 0 leaves it out",
        )

    def setup(self) -> None:
        super().setup()
        directions, speeds = self.options["wind"].speeds.shape
        shape, count = (directions, len(self._each), speeds), self.options["farm_count"]
        self.farm_count = len(self._each) if count is None else count
        self.add_input("rotor_speed", shape=shape, **describe("rotor_speed"))
        self.add_output("mean_power", shape=shape[1], **describe("mean_power"))
        if self.farm_count:
            self.add_output("farm_power", shape=(directions, speeds), **describe("farm_power"))
        if self.options["wind"].resource:
            self.add_input("probability", shape=shape, **describe("probability"))

    def compute(self, inputs: Any, outputs: Any) -> None:
        curves, rotors = self.curves_for(inputs), (inputs["rotor_speed"], inputs["rotor_radius"])
        # A search's tape says which outputs nothing reads.
        if self.farm_count and "farm_power" not in getattr(outputs, "unread", ()):
            powers = curves.mean_and_farm(*rotors, self.farm_count)
            outputs["mean_power"], outputs["farm_power"] = powers
        else:
            outputs["mean_power"] = curves.mean(*rotors)

    def compute_jacvec_product(self, inputs: Any, d_inputs: Any, d_outputs: Any, mode: str) -> None:
        if mode == "fwd":
            self._push(inputs, d_inputs, d_outputs)
        else:
            rotors = inputs["rotor_speed"], inputs["rotor_radius"]
            self.pull(self.curves_for(inputs), *rotors, d_inputs, d_outputs)

    def _push(self, inputs: Any, d_inputs: Any, d_outputs: Any) -> None:
        curves, count = self.curves_for(inputs), self.farm_count
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        d_speed, d_radius = (
            d_inputs[name] if name in d_inputs else np.zeros_like(inputs[name])
            for name in ("rotor_speed", "rotor_radius")
        )
        d_probability = _entry(d_inputs, "probability")
        mean, farm = curves.tangent(speed, radius, count, d_speed, d_radius, d_probability)
        if self._given and _entry(d_inputs, SPECIFIC_POWER).any():
            change = self._given.at(d_inputs[SPECIFIC_POWER], speed) * curves.scale(radius)[:, None]
            mean += (curves.probability * change).sum(axis=(0, 2))
            farm += change[:, :count].sum(axis=1)
        for name, change in ("mean_power", mean), ("farm_power", farm):
            if name in d_outputs:
                d_outputs[name] += change

    def pull(
        self, curves: PowerCurves, speed: Floats, radius: Floats, d_inputs: Any, d_outputs: Any
    ) -> None:
        """The reverse product, in the states that some curves are weighted over."""
        on_mean = d_outputs["mean_power"] if "mean_power" in d_outputs else np.zeros(len(radius))
        on_farm = d_outputs["farm_power"] if "farm_power" in d_outputs else np.empty((0, 0))
        count = self.farm_count if on_farm.any() else 0
        if not (count or on_mean.any()):
            return
        gradients = _entry(d_inputs, "rotor_speed"), _entry(d_inputs, "probability")
        by_radius = curves.adjoint(speed, radius, count, (on_mean, on_farm), *gradients)
        if "rotor_radius" in d_inputs:
            d_inputs["rotor_radius"] += by_radius
        if self._given and SPECIFIC_POWER in d_inputs:
            given, by_curve = self._given, d_inputs[SPECIFIC_POWER]
            turbines, values = given.sparsity
            slopes = given.slopes(speed, curves.weighting(radius)).ravel() * on_mean[turbines]
            by_curve += np.bincount(values, slopes, by_curve.size).reshape(by_curve.shape)
            if count:
                in_farm = curves.scale(radius) * (self._each < count)
                by_curve += given.summed(speed, on_farm[:, None] * in_farm[:, None])


def _entry(vector: Any, name: str) -> Floats:
    """A variable of a product's vector, which may leave out any."""
    return vector[name] if name in vector else NO_STATES


class StateSums(Component):
    """A component that weighs ``farm_power`` by the states' probabilities. Searches may therefore
    give it the power in single precision, as they do the yield."""

    def setup(self) -> None:
        self.takes("farm_power", shape=self.options["wind"].speeds.shape)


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
        if self._given:
            rows, cols = self._given.sparsity
            self.declare_partials("wake_free_power", SPECIFIC_POWER, rows=rows, cols=cols)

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
