"""Replaces a tape's wakes and power by one step, where nothing needs the exact speeds."""

from collections.abc import Collection
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats, singles
from wflo_mdao.disciplines.cables.components.network import CableLoss
from wflo_mdao.disciplines.energy.components.curves import SPECIFIC_POWER, THRUST
from wflo_mdao.disciplines.energy.components.power import Power, StateSums
from wflo_mdao.disciplines.energy.components.standing import OwnShare
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.evaluation.steps import OwnStep, Step
from wflo_mdao.flow.solver.fused import FusedPower, Solution
from wflo_mdao.flow.solver.pairwise_moves import PairwiseMoves


class FusedStep:
    """Gives ``mean_power`` in singles, and keeps each state's power if that is ``read``."""

    def __init__(self, wakes: OwnStep, power: OwnStep, read: bool) -> None:
        self._wakes, self._power, solver = wakes, power, wakes.component.solver
        self.solver, self.arrays = solver, (*wakes.arrays, *power.arrays)
        self.losses: list[FusedLossStep] = []
        """The steps that read its states."""
        self._gives_states = "farm_power" in power.writes.keys() - power.outputs.unread
        read |= self._gives_states
        self.fused = FusedPower(solver, power.component.curves, wakes.component.origin, read)
        self._curve_values: tuple[Any, ...] = ((), ())
        self._moves_pairwise = PairwiseMoves.suits(solver.model, solver.setup) and not read

    def run(self, incremental: bool = False) -> None:
        """Compute the outputs from the inputs."""
        wakes, power = self._wakes, self._power
        if incremental and self._moves_pairwise:
            wakes.run(incremental)
            power.run(incremental)
            return
        farm, ambient = wakes.component.farm_for(wakes.inputs), wakes.inputs["ambient_turbulence"]
        power.component.curves_for(power.inputs)
        values = wakes.component.curve_values, power.component.curve_values
        if any(now is not before for now, before in zip(values, self._curve_values, strict=True)):
            self.fused.take_curves()
            self._curve_values = values
        try:
            mean = self.fused.mean(farm, ambient, power.inputs["rotor_radius"], incremental)
        except FloatingPointError as error:
            raise om.AnalysisError(str(error)) from None
        power.outputs["mean_power"] = mean
        if self._gives_states:
            radius, count = power.inputs["rotor_radius"], power.component.farm_count
            power.outputs["farm_power"] = self.fused.farm_power(radius, count)

    def linearize(self, varying: Collection[str]) -> None:
        """Have the flow of the design that was run last at hand."""
        self._wakes.component.farm_for(self._wakes.inputs)  # another tape may have set other types
        self._power.component.curves_for(self._power.inputs)
        curves = self._wakes.reads.get(THRUST), self._power.reads.get(SPECIFIC_POWER)
        self.solutions = self.fused.solutions(any(array in varying for array in curves))

    def pull(self, weights: dict[str, Floats], wanted: Collection[str]) -> None:
        """Add to the rows of weights of the ``wanted`` inputs, from those of the outputs and of the
        cables' losses."""
        wakes, power = self._wakes, self._power
        given = {name: weights[array] for name, array in power.writes.items() if array in weights}
        losses = [(weights[loss.array], loss) for loss in self.losses if loss.array in weights]
        if not (seeds := [*given.values(), *(seed for seed, _ in losses)]):
            return
        by_wakes, by_power = (
            {
                name: np.zeros((len(seeds[0]), *step.inputs[name].shape))
                for name, array in step.reads.items()
                if array in wanted and name != "rotor_speed"
            }
            for step in (wakes, power)
        )
        for row in np.flatnonzero(np.any([seed.any(axis=1) for seed in seeds], axis=0)).tolist():
            for k, part in enumerate(self.solutions):
                by_speed = np.zeros_like(part.flow.states.speed)
                for seed, loss in losses:
                    by_speed += np.float32(seed[row, 0]) * loss.by_speeds[k]
                self._pull_power(part, _row_of(by_power, row), by_speed, _row_of(given, row))
                rest = {"rotor_speed": by_speed}, part.directions, part.speeds.merging
                wakes.component.pull(part.solver, part.flow, _row_of(by_wakes, row), *rest)
        for step, found in (wakes, by_wakes), (power, by_power):
            step.add_weights(weights, ((n, w.reshape(len(w), -1)) for n, w in found.items()))

    def _pull_power(
        self,
        part: Solution,
        d_inputs: dict[str, Floats],
        by_speed: Floats,
        seeds: dict[str, Floats],
    ) -> None:
        merging, own = part.speeds.merging, d_inputs | {"rotor_speed": by_speed}
        if "farm_power" in seeds:
            seeds["farm_power"] = seeds["farm_power"].reshape(-1, len(merging))[part.directions]
            seeds["farm_power"] = seeds["farm_power"] @ merging
        if "probability" in own:
            own["probability"] = np.zeros_like(by_speed)
        rotors = part.flow.states.speed, self._power.inputs["rotor_radius"]
        self._power.component.pull(part.curves, *rotors, own, seeds)
        if "probability" in own:
            d_inputs["probability"][part.directions] = own["probability"] @ singles(merging.T)


def _row_of(weights: dict[str, Floats], row: int) -> dict[str, Floats]:
    return {name: rows[row] for name, rows in weights.items()}


class FusedLossStep:
    """The cables' loss, from the power that a fused step has kept."""

    def __init__(self, loss: OwnStep, source: FusedStep) -> None:
        self._loss, self._source, self.arrays = loss, source, loss.arrays
        self.array = loss.writes["cable_loss"]
        self.states = max(array.size for array in loss.inputs.values())
        source.losses.append(self)

    def run(self, incremental: bool = False) -> None:
        """Compute the outputs from the inputs."""
        loss = self._loss
        loss.component.compute_from_powers(loss.inputs, loss.outputs, self._source.fused.states)

    def linearize(self, varying: Collection[str]) -> None:
        """The fused step takes those by the speeds."""
        loss, solutions = self._loss, self._source.solutions
        partials = loss.partials_by(varying)
        self.by_speeds = loss.component.linearize_on(loss.inputs, partials, solutions)

    def pull(self, weights: dict[str, Floats], wanted: Collection[str]) -> None:
        """To its other inputs."""
        others = [array for name, array in self._loss.reads.items() if name != "rotor_speed"]
        self._loss.pull(weights, [array for array in others if array in wanted])


QuickStep = Step | FusedStep | FusedLossStep


def fused(steps: list[Step], results: Collection[str]) -> list[QuickStep]:
    """The steps that give the same results to about 1e-7, and sooner."""
    quick: list[QuickStep] = list(steps)
    for wakes in steps:
        if not (isinstance(wakes, OwnStep) and isinstance(wakes.component, Wakes)):
            continue
        if wakes.writes.keys() != {"rotor_speed"} or not FusedPower.suits(wakes.component.solver):
            continue
        speeds, readers = set(wakes.writes.values()), []
        for step in steps:
            if not speeds.isdisjoint(step.reads.values()):
                readers.append(step)
                if _is(step, OwnShare):
                    speeds.update(step.writes.values())
        power, *others = readers or [wakes]
        by_power = _is(power, Power) and all(_is(step, OwnShare, CableLoss) for step in others)
        if not (by_power and isinstance(power, OwnStep) and speeds.isdisjoint(results)):
            continue
        by_state = power.writes.get("farm_power")
        takers = (step for step in steps if by_state in step.reads.values())
        if by_state not in results and all(_is(step, StateSums) for step in takers):
            quick[quick.index(power)] = both = FusedStep(wakes, power, bool(others))
            for step in wakes, *others:
                if isinstance(step, OwnStep) and isinstance(step.component, CableLoss):
                    quick[quick.index(step)] = FusedLossStep(step, both)
                else:
                    quick.remove(step)
    return quick


def _is(step: Step, *kinds: type) -> bool:
    return isinstance(step, OwnStep) and isinstance(step.component, kinds)
