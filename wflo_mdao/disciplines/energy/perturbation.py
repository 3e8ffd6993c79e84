"""A layout's mean power under random errors of position and of the wind rose.

After Rodrigues, Bauer and Pierik (2013), section 7. Each function gives rows of the farm's mean
power and of its wake-free power, W. A draw depends on the seed, the sample and the turbine or
sector alone, so all layouts meet the same errors, and more samples extend fewer.

As everywhere, an extension's power is its own less what it takes from the existing turbines.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.disciplines.energy.flow_map import mean_per_speed
from wflo_mdao.flow.power import PowerCurves, power_on
from wflo_mdao.flow.solver.selection import farm_array, solver_for
from wflo_mdao.flow.solver.steps import LOCAL, SPEED_UP
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.turbine import as_sized
from wflo_mdao.plant.wind import WindRose

_BLOCK = 100  # samples
_POSITION, _ROSE = range(2)  # random streams
_NODES = np.arange(-60, 61) / 10  # standard deviations of a sector's speed


class PowerSampler:
    """A plant's layout, ready to be solved many times."""

    def __init__(self, plant: Plant, wake: WakeModel) -> None:
        (turbines, layout), self._own = (
            as_sized(plant.turbines, plant.all_turbines),
            len(plant.layout),
        )
        self._counted = self._own + _existing(plant)
        self._wind, self._turbines, self._layout = plant.wind, turbines, layout
        self._solver = solver_for(wake, plant.wind, turbines, layout.kind)
        self._before = _before(plant, wake, np.zeros(1)).sum()

    def powers(self, moves: Floats | None = None) -> Floats:
        """The powers as the layout stands, or with (sample, turbine, axis) moves."""
        steps = np.zeros((1, self._own, 2)) if moves is None else moves
        wind, layout, result = self._wind, self._layout, np.empty((2, len(steps)))

        def run(first: int, stop: int) -> None:
            curves, flow = PowerCurves(wind, self._turbines, layout.kind), None
            for sample in range(first, stop):
                geometry = layout.geometry
                geometry[:2, : self._own] += steps[sample].T
                farm = farm_array(geometry, wind)
                if wind.resource:
                    curves.set_probability(wind.resource.probability(geometry))
                if wind.resource or sample == first:
                    free = curves.mean(_free_speeds(farm, wind), layout.rotor_radius)
                flow = self._solver.solve(farm, wind.turbulence, spent=flow)
                power = curves.mean(flow.states.speed, layout.rotor_radius)
                result[:, sample] = (
                    power[: self._counted].sum() - self._before,
                    free[: self._own].sum(),
                )

        share_out(run, len(steps), len(steps) * int(np.prod(self._solver.shape)))
        return result


def _free_speeds(farm: Floats, wind: WindRose) -> Floats:
    local = farm[LOCAL : LOCAL + len(wind.directions)] if wind.resource else 1.0
    return (farm[SPEED_UP] * local)[..., None] * wind.speeds[:, None]


def normal_draws(seed: int, stream: int, samples: int, items: int) -> Iterator[Floats]:
    """Blocks of (sample, item, 2) standard normal numbers."""
    for first in range(0, samples, _BLOCK):
        block = np.random.default_rng([seed, stream, first]).standard_normal((items, _BLOCK, 2))
        yield block.swapaxes(0, 1)[: samples - first]


def position_errors(seed: int, samples: int, turbines: int) -> Iterator[Floats]:
    """Blocks of (sample, turbine, axis) errors, in standard deviations."""
    return normal_draws(seed, _POSITION, samples, turbines)


def under_position_noise(
    plant: Plant, wake: WakeModel, samples: int, seed: int, sigma: float, among: Flags | None = None
) -> Iterator[Floats]:
    """Blocks of powers, with every x and y moved by its own normal error (eq. 14). ``among`` picks
    a sub-farm, whose turbines have the errors that they have in the whole."""
    farm = PowerSampler(plant if among is None else plant.subset(among), wake)
    for block in position_errors(seed, samples, len(plant.layout)):
        draws = block if among is None else block[:, among]
        yield farm.powers(sigma * draws) if sigma else farm.powers().repeat(len(draws), axis=1)


def under_rose_noise(
    plant: Plant, wake: WakeModel, samples: int, seed: int, speed_sigma: float, share_sigma: float
) -> Iterator[Floats]:
    """Blocks of powers, with a normal error on each given sector's speeds and share (eq. 15).

    A direction's power depends on its own speeds alone. So it is solved at some shifts of them,
    and each sample reads its own shift from that table.
    """
    nodes = speed_sigma * _NODES if speed_sigma else np.zeros(1)
    own, origins = len(plant.layout), _origins(plant)
    table = _powers_by_shift(plant, wake, plant.all_turbines, nodes, (own + _existing(plant), own))
    table[0] -= _before(plant, wake, nodes)
    shares = plant.given_wind.probability.sum(axis=1)
    shares /= shares.sum() or 1.0
    directions = np.arange(len(origins))
    for draws in normal_draws(seed, _ROSE, samples, len(shares)):
        factors = np.maximum(1 + share_sigma * draws[..., 1] / np.maximum(shares, 1e-100), 1e-12)
        factors /= (factors @ shares)[:, None] if shares.any() else 1.0
        place = np.interp(speed_sigma * draws[..., 0] @ origins.T, nodes, np.arange(len(nodes)))
        below = np.floor(place).astype(int)
        low, high = table[:, below, directions], table[:, np.ceil(place).astype(int), directions]
        yield ((low + (place - below) * (high - low)) * (factors @ origins.T)).sum(axis=2)


def _origins(plant: Plant) -> Floats:
    """For each modelled direction, the parts of its wind that come from each given sector."""
    given, wind = plant.given_wind, plant.wind
    if wind is given:
        return np.eye(len(given.directions))
    parts = given.shares_in(wind.directions, wind.sector_width or 360.0) * given.probability.sum(1)
    return parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)


def _existing(plant: Plant) -> int:
    return plant.standing.existing if plant.standing else 0


def _before(plant: Plant, wake: WakeModel, shifts: Floats) -> Floats:
    """The existing turbines' power without the layout, by (shift, direction)."""
    if not (plant.standing and plant.standing.existing):
        return np.zeros((1, 1))
    return _powers_by_shift(
        plant, wake, plant.standing.layout, shifts, (plant.standing.existing, 0)
    )[0]


def _powers_by_shift(
    plant: Plant, wake: WakeModel, layout: Layout, shifts: Floats, counts: tuple[int, int]
) -> Floats:
    """The two powers as a (2, shift, direction) array, each of so many of the first turbines."""
    wind, (turbines, layout) = plant.wind, as_sized(plant.turbines, layout)
    farm = farm_array(layout.geometry, wind)
    curves = [
        PowerCurves(wind.sectors([d]), turbines, layout.kind) for d in range(len(wind.directions))
    ]
    if wind.resource:
        for curve, own in zip(curves, wind.resource.probability(layout.geometry), strict=True):
            curve.set_probability(own[None])
    # A speed at the very end of a power curve stands for a bin, which the least shift would
    # switch off as a whole.
    ends = [power_on(wind, turbine.power).knots[[0, -1]] for turbine in turbines]
    step = ~np.isin(wind.speeds, ends) / mean_per_speed(wind)
    table = np.empty((2, len(shifts), len(curves)))
    for k, shift in enumerate(shifts):
        shifted = replace(wind, speeds=np.maximum(wind.speeds + shift * step, 0.0))
        flow = solver_for(wake, shifted, turbines, layout.kind).solve(farm, wind.turbulence)
        free = _free_speeds(farm, shifted)
        for row, speeds, count in zip(table[:, k], (flow.states.speed, free), counts, strict=True):
            row[:] = [
                curve.mean(speed[None], layout.rotor_radius)[:count].sum()
                for curve, speed in zip(curves, speeds, strict=True)
            ]
    return table
