"""The constraints of a turbine's class."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.case import Case
from wflo_mdao.disciplines.suitability import rules
from wflo_mdao.disciplines.suitability.bridges import DIAMETER, ENTRY, X, Y
from wflo_mdao.disciplines.suitability.effective import Given, Slopes, Work, turbulence_ratios
from wflo_mdao.disciplines.suitability.settings import design_speeds, thrusts
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.component import Component, declare, is_needed
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import TypeInput, is_built
from wflo_mdao.plant.turbine import rated_powers

__all__ = ["MeanSpeedRatio", "TurbulenceRatio"]

_PLACE = ("x", "y", "hub_height")
_STEP = 1e-30
_NO_SLOPES = Slopes(np.empty((0, ENTRY)), np.empty((0, 0, 0)), np.empty(0, np.int64))


class _AgainstTheClass(Component):
    """A ratio for each turbine, which is 0 if it is not built or has no class."""

    def initialize(self) -> None:
        declare(self.options, "standing", "turbines", "layout", "typed")
        self.options.declare("criteria", recordable=False, desc="The wind, and the exponent")

    def own_options(self, case: Case) -> dict[str, Any]:
        return {"criteria": case.settings("suitability")}

    def setup(self) -> None:
        self._climate, self._types = self.options["criteria"].climate, TypeInput(self)
        for name in _PLACE:
            self.add_input(name, getattr(self.options["layout"], name).copy(), **describe(name))
        self.add_input("built", np.ones(self.count), **describe("built"))
        self.add_input("shear", self._climate.rose.shear, **describe("shear"))
        self._of_the_wind = _PLACE if self._climate.rose.resource else _PLACE[2:]


def _places(inputs: Any, stepped: str = "") -> Floats:
    return np.array([_value(inputs, name, stepped) for name in _PLACE])


def _value(inputs: Any, name: str, stepped: str) -> Floats:
    """An input, with a complex step if it is the one that is ``stepped``."""
    return inputs[name] + 1j * _STEP if name == stepped else inputs[name]


class MeanSpeedRatio(_AgainstTheClass):
    """The mean wind at each hub over its class's."""

    microseconds = 100

    def setup(self) -> None:
        super().setup()
        self._limits, each = design_speeds(self.options["turbines"]), np.arange(self.count)
        self.add_output("mean_speed_ratio", shape=self.count, desc=self.__doc__)
        self.declare_partials("mean_speed_ratio", self._of_the_wind, rows=each, cols=each)
        self.declare_partials("mean_speed_ratio", "shear")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["mean_speed_ratio"] = self._ratios(inputs)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        for name in (*self._of_the_wind, "shear"):
            if is_needed(partials, name):
                partials["mean_speed_ratio", name] = self._ratios(inputs, name).imag / _STEP

    def _ratios(self, inputs: Any, stepped: str = "") -> Floats:
        self._types.update(inputs)
        means = self._climate.mean_speeds(
            _places(inputs, stepped), _value(inputs, "shear", stepped)
        )
        return means * (is_built(inputs) / self._limits[self._types.kind])


class TurbulenceRatio(_AgainstTheClass):
    """Each turbine's largest effective turbulence over its class's limit, at the checked speeds.

    The standard's jumps are bridged, so this is never under the reported figure. Its Jacobian is
    sparse in a pattern that moves with the turbines, and is therefore given as products.
    """

    microseconds = 280

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("rated", False, types=bool, desc="Whether rated power is an input")

    def own_options(self, case: Case) -> dict[str, Any]:
        return super().own_options(case) | {"rated": not case.rating_follows_rotor}

    def setup(self) -> None:
        super().setup()
        turbines, layout, standing = (self.options[k] for k in ("turbines", "layout", "standing"))
        if not any(turbine.iec_class for turbine in turbines):
            raise InputError("TurbulenceRatio: no turbine has a class; add turbine.iec_class")
        self._sizes = ("rotor_radius", "rated_power")[: 1 + self.options["rated"]]
        values = layout.rotor_radius, rated_powers(turbines, layout)
        for name, value in zip(self._sizes, values, strict=False):
            self.add_input(name, value.copy(), **describe(name))
        self.add_input("turbulence_factor", 1.0, **describe("turbulence_factor"))
        self.add_output(
            "turbulence_ratio",
            shape=self.count,
            desc="Each turbine's largest effective turbulence over its class's limit",
        )
        self._speeds, self._limits = self.options["criteria"].limits(turbines)
        stretch = self._climate.rose.stretch
        self._stretch = np.eye(2) if stretch is None else stretch
        others = standing.layout if standing else layout.subset(np.zeros(self.count, bool))
        self._farm = np.zeros((3, self.count + len(others)))
        self._farm[:, self.count :] = *self._stretch @ others.geometry[:2], 2 * others.rotor_radius
        specific = rated_powers(turbines, others) / (np.pi * others.rotor_radius**2)
        self._standing_thrust = thrusts(turbines, others.kind, specific, self._speeds)
        self._given, self._work = self._make_room()
        self._entries = 16 * self.count
        self._known: dict[str, list[bytes]] = {}
        self._jacobian: dict[str, Any] = {}

    def compute(self, inputs: Any, outputs: Any) -> None:
        self._update(inputs)
        ratios = np.empty(self.count)
        turbulence_ratios(self._farm, self._given, self._work, _NO_SLOPES, ratios)
        outputs["turbulence_ratio"] = ratios

    def compute_jacvec_product(self, inputs: Any, d_inputs: Any, d_outputs: Any, mode: str) -> None:
        if "turbulence_ratio" not in d_outputs:
            return
        for name, (rows, cols, values) in self.jacobian(inputs, list(d_inputs)).items():
            if mode == "fwd":
                terms = values * d_inputs[name][cols]
                d_outputs["turbulence_ratio"] += np.bincount(rows, terms, self.count)
            else:
                terms = values * d_outputs["turbulence_ratio"][rows]
                d_inputs[name] += np.bincount(cols, terms, len(d_inputs[name]))

    def jacobian(self, inputs: Any, names: list[str]) -> dict[str, tuple]:
        """The rows, columns and values of the partials by some inputs. Entries may repeat."""
        if self._has_changed("jacobian", inputs, inputs.keys()):
            self._jacobian = {}
        names = [name for name in names if name not in ("built", "type")]
        if missing := [name for name in names if name not in self._jacobian]:
            self._jacobian |= self._linearized(inputs, missing)
        return {name: self._jacobian[name] for name in names}

    def _make_room(self) -> tuple[Given, Work]:
        criteria, edges = self.options["criteria"], self._climate.sectors[0]
        turns = np.radians(self._climate.prevailing + np.arange(0, 360, 360 / rules.SECTORS))
        axes = np.column_stack([np.sin(turns), np.cos(turns)])
        unknown: list[Any] = [None] * 4
        wakes, speeds = 2 * self._farm.shape[1], len(self._speeds)
        return Given(self._speeds, edges, axes, float(criteria.wohler), *unknown), Work(
            opens=np.empty(wakes),
            caster=np.empty(wakes, np.int64),
            distance=np.empty(wakes),
            added=np.empty((wakes, speeds)),
            ambient=np.empty((len(edges), speeds)),
            strongest=np.empty(speeds),
            damage=np.empty(speeds),
            pulls=np.empty((wakes, 2)),
            near=np.empty(wakes, np.int64),
        )

    def _has_changed(self, subject: str, inputs: Any, names: Any) -> bool:
        """Whether some inputs differ from when this was last asked about a subject."""
        before, self._known[subject] = (
            self._known.get(subject),
            [inputs[n].tobytes() for n in names],
        )
        return before != self._known[subject]

    def _update(self, inputs: Any) -> None:
        """Bring the kernel's arrays up to date."""
        self._farm[X : Y + 1, : self.count] = self._stretch @ (inputs["x"], inputs["y"])
        self._farm[DIAMETER, : self.count] = 2 * inputs["rotor_radius"] * is_built(inputs)
        if self._has_changed("thrust", inputs, self._sizes) | self._types.update(inputs):
            thrust = np.vstack([self._thrusts(inputs), self._standing_thrust]).clip(0)
            limits = self._limits[self._types.kind]
            self._given = self._given._replace(root_thrust=np.sqrt(thrust), limits=limits)
        if self._has_changed("wind", inputs, (*self._of_the_wind, "shear", "turbulence_factor")):
            places, place = self._climate.distinct_places(_places(inputs))
            conditions = self._conditions(inputs, places, self._speeds)
            self._given = self._given._replace(conditions=dense(conditions), place=place)

    def _thrusts(self, inputs: Any, stepped: str = "") -> Floats:
        radius, *rating = (_value(inputs, name, stepped) for name in self._sizes)
        specific = rating[0] / (np.pi * radius**2) if rating else np.ones(self.count)
        return thrusts(self.options["turbines"], self._types.kind, specific, self._speeds)

    def _conditions(self, inputs: Any, places: Floats, speeds: Floats, stepped: str = "") -> Floats:
        shear, factor = (_value(inputs, n, stepped)[0] for n in ("shear", "turbulence_factor"))
        return self._climate.conditions(places, speeds, shear, factor)

    def _slopes(self) -> Slopes:
        sectors = self._given.conditions.shape[1:3]
        while True:
            entries, own = np.zeros((self._entries, ENTRY)), np.zeros((self.count, *sectors))
            slopes = Slopes(entries, own, np.zeros(self.count, np.int64))
            turbulence_ratios(self._farm, self._given, self._work, slopes, np.empty(self.count))
            if (needed := int(entries[0, 0]) + 1) <= self._entries:
                return slopes._replace(entries=entries[1:needed])
            self._entries = 2 * needed

    def _linearized(self, inputs: Any, names: list[str]) -> dict[str, tuple]:
        """The rows, columns and values of the partials by some inputs."""
        self._update(inputs)
        slopes, each, found = self._slopes(), np.arange(self.count), {}
        turbine, other = slopes.entries[:, :2].T.astype(np.int64)
        by_offset = dict(zip("xy", (slopes.entries[:, 2:4] @ self._stretch).T, strict=True))
        ours = other < self.count
        rows, cols = turbine[ours], other[ours]
        for name in names:
            by_own, by_other = np.zeros(self.count), np.zeros(len(rows))
            if name in by_offset:
                by_own -= np.bincount(turbine, by_offset[name], self.count)
                by_other += by_offset[name][ours]
            if name == "rotor_radius":
                by_other += 2 * slopes.entries[ours, 4]
            if name in self._sizes:
                by_size = self._thrusts(inputs, name).imag / _STEP
                by_other += slopes.entries[ours, 5] * by_size[cols, slopes.speed[rows]]
            elif name in self._of_the_wind or name not in _PLACE:
                at = _places(inputs, name), self._speeds[slopes.speed, None, None]
                by_input = self._conditions(inputs, *at, name)[..., 0].imag / _STEP
                by_own += np.einsum("nsq,nsq->n", slopes.by_conditions, by_input)
            size = len(inputs[name])
            found[name] = np.r_[each, rows], np.r_[each, cols] % size, np.r_[by_own, by_other]
        return found
