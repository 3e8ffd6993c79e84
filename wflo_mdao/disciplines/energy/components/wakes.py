"""The wakes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import NO_STATES, Floats, Indices
from wflo_mdao.disciplines.energy.components.curves import CURVE_OPTIONS, THRUST, CurveInput
from wflo_mdao.disciplines.energy.components.resource import FACTORS
from wflo_mdao.flow.solver.selection import Mover, mover_for, solver_for
from wflo_mdao.flow.solver.wake_solver import Flow, WakeSolver
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.turbine import Curve

_FARM = (*TURBINE_VARIABLES, "speed_up")


class Wakes(Component):
    """The wind at every rotor in every wind state, and its turbulence if that is wanted.

    The Jacobian of an 80-turbine farm would hold 10⁸ entries, so derivatives are matrix-free.
    """

    def initialize(self) -> None:
        declare(self.options, "model", "wind", *CURVE_OPTIONS)
        self.options.declare("turbulence", False, types=bool, desc="Whether to give that too")

    def setup(self) -> None:
        wind, layout = self.options["wind"], self.options["layout"]
        self._with_turbulence = self.options["turbulence"]
        self._input = CurveInput(self, THRUST)
        self._take_model(self.options["model"])
        self.origin = layout.geometry[:2].mean(axis=1)
        for name, values in zip(TURBINE_VARIABLES, layout.geometry, strict=True):
            self.add_input(name, values, **describe(name))
        self.add_input("speed_up", np.ones(len(layout)), **describe("speed_up"))
        self._rows = dict.fromkeys(_FARM, 1)
        for name in FACTORS if wind.resource else ():
            self.add_input(name, np.ones(self.solver.shape[:2]), **describe(name))
            self._rows[name] = len(wind.directions)
        ambient = wind.turbulence.copy()
        self.add_input("ambient_turbulence", ambient, **describe("ambient_turbulence"))
        self.add_output("rotor_speed", shape=self.solver.shape, **describe("rotor_speed"))
        if self._with_turbulence:
            self.add_output("turbulence", shape=self.solver.shape, **describe("turbulence"))

    def _take_model(self, model: WakeModel) -> None:
        wind, curves = self.options["wind"], self._input
        self.solver = solver_for(
            model, wind, curves.turbines, curves.kind, with_turbulence=self._with_turbulence
        )
        self._thrust = curves.in_table(
            self.solver.setup.thrust_curves, partial(Curve.over_bins, width=wind.bin_width)
        )
        self._flow: Flow | None = None
        self._mover: Mover | None = None
        self._is_stale = True

    @contextmanager
    def under(self, model: WakeModel) -> Iterator[None]:
        """Runs within this block have another wake model."""
        own = self.solver, self._thrust
        self._take_model(model)
        try:
            yield
        finally:
            (self.solver, self._thrust), self._flow = own, None

    def compute(self, inputs: Any, outputs: Any) -> None:
        speed = outputs["rotor_speed"]
        self._take_curves(inputs)
        self._flow = self._solve(self._farm(inputs), inputs, speed)
        if self._flow.states.speed is not speed:
            outputs["rotor_speed"] = self._flow.states.speed
        if self._with_turbulence:
            outputs["turbulence"] = self._flow.states.turbulence

    def compute_move(self, inputs: Any, outputs: Any) -> None:
        """Like ``compute``, to 1e-8, and quicker if few turbines differ from the last call."""
        farm = self._farm(inputs)
        sound = np.isfinite(farm).all() and inputs["rotor_radius"].min() > 0
        if not self._take_curves(inputs) and self._is_stale:
            self._mover, self._is_stale = mover_for(self.solver, self.origin, len(farm)), False
        if self._mover and sound:
            self._flow = None  # its speeds are in the output, which is about to change
            turbulence = outputs["turbulence"] if self._with_turbulence else np.empty((0, 0, 0))
            self._mover(farm, inputs["ambient_turbulence"], outputs["rotor_speed"], turbulence)
        else:
            self.compute(inputs, outputs)

    def compute_sectors(self, inputs: Any, outputs: Any, rows: Indices) -> Flow:
        """Like ``compute``, but only in some directions. The others keep their outputs."""
        own = {name: inputs[name][rows] if name in FACTORS else inputs[name] for name in self._rows}
        self._take_curves(inputs)
        try:
            flow = self.solver.sectors(rows).solve(
                np.vstack([*own.values()]), inputs["ambient_turbulence"][rows]
            )
        except FloatingPointError as error:
            raise om.AnalysisError(str(error)) from None
        outputs["rotor_speed"][rows] = flow.states.speed
        if self._with_turbulence:
            outputs["turbulence"][rows] = flow.states.turbulence
        return flow

    def pull_sectors(
        self, flow: Flow, rows: Indices, factors: Floats, d_inputs: Any, d_outputs: Any
    ) -> None:
        """The reverse product through that solution, with a factor on each direction."""
        seeds = {name: factors[:, None, None] * seed[rows] for name, seed in d_outputs.items()}
        if any(seed.any() for seed in seeds.values()):
            self.pull(self.solver.sectors(rows), flow, d_inputs, seeds, rows)

    def farm_for(self, inputs: Any) -> np.ndarray:
        """The farm array, for a caller that uses ``solver`` itself."""
        self._take_curves(inputs)
        return self._farm(inputs)

    @property
    def curve_values(self) -> np.ndarray | None:
        """Another array whenever the input of curves has changed."""
        return self._thrust.values if self._thrust else None

    def compute_jacvec_product(self, inputs: Any, d_inputs: Any, d_outputs: Any, mode: str) -> None:
        farm, ambient = self._farm(inputs), inputs["ambient_turbulence"]
        seeds = d_inputs if mode == "fwd" else d_outputs
        if not any(seeds[name].any() for name in seeds):  # as for a limit on heights
            return
        if self._take_curves(inputs) or not (self._flow and self._flow.belongs_to(farm, ambient)):
            self._flow = self._solve(farm, inputs)
        if mode == "fwd":
            self._push(self._flow, d_inputs, d_outputs)
        else:
            self.pull(self.solver, self._flow, d_inputs, d_outputs)

    def _farm(self, values: Any) -> np.ndarray:
        """The farm array of some inputs, or of their changes. Those left out are zero."""
        farm, first = np.zeros((sum(self._rows.values()), self.solver.shape[1])), 0
        for name, rows in self._rows.items():
            if name in values:
                farm[first : first + rows] = values[name]
            first += rows
        return farm

    def _take_curves(self, inputs: Any) -> bool:
        """Return whether the thrust curves have changed. No earlier solution then holds."""
        if self._input.update(inputs):
            self.solver.setup.kind[:] = self._input.kind
        elif self._thrust is None or not self._thrust.fill(inputs[THRUST]):
            return False
        self._flow, self._mover, self._is_stale = None, None, True
        if self._thrust and not np.isfinite(inputs[THRUST]).all():
            raise om.AnalysisError("thrust_curve needs finite values")
        return True

    def _solve(self, farm: np.ndarray, inputs: Any, speed: np.ndarray | None = None) -> Flow:
        try:
            return self.solver.solve(farm, inputs["ambient_turbulence"], self._flow, speed)
        except FloatingPointError as error:
            raise om.AnalysisError(str(error)) from None

    def _push(self, flow: Flow, d_inputs: Any, d_outputs: Any) -> None:
        farm, ambient = self._farm(d_inputs), np.zeros_like(flow.ambient)
        if "ambient_turbulence" in d_inputs:
            ambient = d_inputs["ambient_turbulence"]
        thrust = NO_STATES
        if self._thrust and THRUST in d_inputs:
            thrust = self._thrust.at(d_inputs[THRUST], self.solver.thrust_speeds(flow))
        changes = self.solver.tangent(flow, farm, ambient, thrust)
        for name, change in zip(("rotor_speed", "turbulence"), changes, strict=True):
            if name in d_outputs:
                d_outputs[name] += change

    def pull(
        self,
        solver: WakeSolver,
        flow: Flow,
        d_inputs: Any,
        d_outputs: Any,
        rows: Indices | slice = slice(None),
        merging: Floats | None = None,
    ) -> None:
        """The reverse product through a solution of some directions and speeds."""
        speed = d_outputs["rotor_speed"] if "rotor_speed" in d_outputs else np.zeros(solver.shape)
        turbulence = d_outputs["turbulence"] if "turbulence" in d_outputs else None
        thrust = np.zeros(solver.shape, flow.ambient.dtype) if THRUST in d_inputs else NO_STATES
        farm, ambient = solver.adjoint(flow, speed, turbulence, thrust)
        if self._thrust and thrust.size:
            d_inputs[THRUST] += self._thrust.summed(solver.thrust_speeds(flow), thrust)
        for name, weight in zip(_FARM, farm, strict=False):
            if name in d_inputs:
                d_inputs[name] += weight
        if merging is not None:
            ambient = ambient @ (merging / merging.sum(axis=0)).T
        local = farm[len(_FARM) :].reshape(-1, *solver.shape[:2])
        for name, weight in ("ambient_turbulence", ambient), *zip(FACTORS, local, strict=False):
            if name in d_inputs:
                d_inputs[name][rows] += weight
