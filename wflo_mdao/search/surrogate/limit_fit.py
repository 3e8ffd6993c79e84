"""Fits the surrogate's limits to a problem's constraints, whatever they are.

An annealing begins with a five-hundredth of the penalty and stiffens it as it cools, so that
turbines can pass each other. That factor was chosen on Horns Rev under class B. A constraint that
no limit explains, such as one on land or capital, or a rule that is narrower in bearing than the
table's 3.75°, is priced into the value map by its Lagrange multiplier.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.flow.surrogate.fitting import Probe
from wflo_mdao.flow.surrogate.limits import Limit, measure_loads, new_loads, pack_limits
from wflo_mdao.flow.surrogate.site_grid import SiteGrid
from wflo_mdao.geometry.lattices import GENES, lattice_layouts
from wflo_mdao.search.farm_variables import FarmVariables
from wflo_mdao.search.prices import MICROSECOND, NANOSECOND, Allowance
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.search.surrogate.limit_probes import FEWEST_PROBES, LimitProbes

_STIFFNESS = 10.0  # yields, for a breach that takes a move of one mean spacing to mend
_STEEPNESSES = np.geomspace(1e-3, 100, 16)  # over the typical overrun
_FITS = len(_STEEPNESSES) + 13  # that a calibration tries
_TRIALS = 36  # layouts
_TRYING = 0.2  # of the allowance
_EXPLAINED = 0.5  # the greatest error of a fit, over the spread of what it fits
_OVERDRAFT = 12.0  # for a first limit, without which the surrogate's layouts are of little use
_RESIZED = 0.03  # a greater change of the mean hub height or radius is probed anew


class LimitFit:
    """Keeps each constraint's tables from one fit to the next."""

    def __init__(self, farm: FarmVariables, rng: np.random.Generator) -> None:
        self._farm, self._rng = farm, rng
        self._measured: dict[str, tuple[Floats, float, Limit | None]] = {}
        """The sizes that each was probed at, and the allowance that would probe it better."""
        self._trials: list[Floats] = []
        area = sum(site.region.area for site in farm.rules.plots)
        self._spacing = np.sqrt(area / len(farm.movable))
        self.unexplained: list[Probe] = []
        """The constraints that some layout breaks, and that no limit stands for."""

    def fit(
        self,
        probes: Sequence[Probe],
        grid: SiteGrid,
        layouts: Sequence[Floats],
        allowance: Allowance,
    ) -> Floats:
        """The packed limits. They agree best with the model on the given layouts, of which the
        first has the sizes for all."""
        limits, self.unexplained, count = [], [], len(self._farm.movable)
        probes = [p._replace(overruns=partial(_paid, p, allowance)) for p in probes]
        each = _price_drawing(count) + sum(probe.price for probe in probes)
        wanted = allowance.part(_TRYING).count(each, 4, _TRIALS)
        while probes and len(self._trials) < wanted:
            self._trials.append(self._draw_trial(layouts[0]))
            allowance.spend(_price_drawing(count))
        geometries = np.array([*layouts, *self._trials])
        geometries[:, 2:] = layouts[0][2:]
        binding = []
        for probe in probes:
            tried, seen = self._try(probe, geometries, allowance.part(_TRYING / len(probes)))
            if len(seen) and seen.max() > FEASIBLE:
                binding.append((probe, tried, seen))
        for done, (probe, tried, seen) in enumerate(binding):
            limit = self._measure(
                probe, grid, tried[0], seen, allowance.part(1 / (len(binding) - done))
            )
            if limit:
                allowance.spend(
                    _FITS * (300 * MICROSECOND + 10 * NANOSECOND * count**2 * len(tried))
                )
            if limit := limit and self._calibrate(limit, grid, tried, seen.max(axis=1)):
                limits.append(limit)
            else:
                self.unexplained.append(probe)
        return pack_limits(grid, limits)

    def _draw_trial(self, geometry: Floats) -> Floats:
        """A lattice. Every other one is drawn together round a random point."""
        rules, free, rng = self._farm.rules, self._farm.movable, self._rng
        (trial,) = lattice_layouts(rules, geometry, free, rng.random((1, GENES)))
        if len(self._trials) % 2:
            centre = rules.random_points(rng, 1)
            trial[:2, free] = centre + rng.uniform(0.4, 1) * (trial[:2, free] - centre)
        return rules.repair(trial, free, passes=30)

    def _try(self, probe: Probe, geometries: Floats, allowance: Allowance) -> tuple[Floats, Floats]:
        """The layouts on which the model ran within the allowance, and their overruns. The last
        are the trials, which go first where there is little, since they differ most."""
        count = allowance.count(probe.price, 5, len(geometries))
        geometries = np.concatenate([geometries[:1], geometries[1:][1 - count :]])
        rows = [probe.overruns(geometry[:2]) for geometry in geometries]
        runs = np.flatnonzero(np.isfinite(rows).all(axis=1))
        return dense(geometries[runs]), np.array(rows)[runs]

    def _measure(
        self, probe: Probe, grid: SiteGrid, geometry: Floats, seen: Floats, allowance: Allowance
    ) -> Limit | None:
        size = geometry[2:].mean(axis=1)
        measured_at, due, limit = self._measured.get(probe.name, (np.zeros(2), 0.0, None))
        is_stale = (np.abs(measured_at / size - 1) > _RESIZED).any() or allowance.left >= due
        is_possible = min(len(seen), geometry.shape[1]) > 2
        least = FEWEST_PROBES * probe.price
        if is_stale and is_possible and allowance.left * (1 if limit else _OVERDRAFT) > least:
            allowance.raise_to(least)
            probes = LimitProbes(probe.overruns, seen, self._farm.rules, grid, size[1], self._rng)
            limit = probes.measure(allowance)
            self._measured[probe.name] = size, allowance.worth_repeating_at, limit
        return limit

    def _calibrate(
        self, limit: Limit, grid: SiteGrid, layouts: Floats, worst: Floats
    ) -> Limit | None:
        """Choose how loads add up, by least squares on each layout's worst overrun. Layouts near
        the limit count most. ``None`` if no choice explains them."""
        scale = np.median(np.abs(worst)) or np.abs(worst).max()
        weights = 1 / (np.abs(worst) + scale / 4) ** 2

        def spread_of(errors: Floats) -> float:
            return float(np.sqrt(np.cov(errors, aweights=weights, ddof=0)))

        steepnesses = _STEEPNESSES / scale
        for _ in range(2):
            # This offset keeps all loads below 1, where they add up as they should.
            trials = [replace(limit, steepness=s, offset=-worst.max()) for s in steepnesses]
            errors = [worst - [*map(t.overrun, _loads(t, grid, layouts)[0])] for t in trials]
            spreads = np.array([*map(spread_of, errors)])
            # Of fits that are nearly as good, the least steep is the easiest to search.
            best = int(np.argmax(spreads <= 1.05 * spreads.min() + 0.003 * spread_of(worst)))
            low, high = steepnesses.take([best - 1, best + 1], mode="clip")
            steepnesses = np.geomspace(low, high, 13)
        if not spreads[best] < _EXPLAINED * spread_of(worst):
            return None
        limit = replace(trials[best], offset=np.average(errors[best], weights=weights))
        _, penalty, slope = _loads(limit, grid, layouts)
        if not (broken := (penalty > 0) & (slope > 0)).any():
            return limit
        # The square of an excess's gradient, where the breaches are least.
        squares = (slope[broken] / (4 * penalty[broken]))[np.argsort(penalty[broken])]
        square = np.median(squares[: len(squares) // 3 + 1])
        return replace(limit, stiffness=_STIFFNESS / (square * self._spacing**2))


def _paid(probe: Probe, allowance: Allowance, positions: Floats) -> Floats:
    allowance.spend(probe.price)
    return probe.overruns(positions)


def _price_drawing(turbines: int) -> float:
    return MICROSECOND * (200 + 10 * turbines)


def _loads(limit: Limit, grid: SiteGrid, layouts: Floats) -> Floats:
    packed, found = pack_limits(grid, [limit]), np.empty((3, len(layouts)))
    measure_loads(packed, new_loads(packed, layouts.shape[2]), layouts, found)
    return found
