"""What any objective makes of a turbine's place, found by running its model with the wakes held.

That takes a small part of an evaluation's time, and serves for a user's components as for ours.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import openmdao.api as om
import shapely
from scipy.ndimage import distance_transform_edt, map_coordinates
from scipy.optimize import nnls

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.case import Case
from wflo_mdao.compiled.jit import clock, kernel
from wflo_mdao.evaluation.steps import Step
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.flow.surrogate.places import Places, all_links
from wflo_mdao.mdao.internals import Declared
from wflo_mdao.search.farm_variables import FarmVariables

_FLOW = {"rotor_speed", "local_speed_up", "mean_power"}
_ROUTES = {"route_length", "road_length", "cable_length"}
_MORE_POWER = 1e-3
_SMOOTH = 1e-3  # of a turbine's yield: a map is not refined once it changes less
_LAYOUTS = 40


class PlaceCosts:
    """``tape`` leads from the ``variables`` to the ``objective``."""

    def __init__(
        self,
        tape: Tape,
        variables: list[Declared],
        objective: Declared,
        farm: FarmVariables,
        case: Case,
    ) -> None:
        self._tape, self._variables, self._objective = tape, variables, objective
        self._farm, self._case = farm, case
        self._ends = np.cumsum([len(item.indices) for item in variables])[:-1]
        moved = np.split(
            np.isin(np.arange(sum(len(v.indices) for v in variables)), farm.columns[:2]), self._ends
        )
        sources = {item.source for item, own in zip(variables, moved, strict=True) if own.any()}
        self._by_place = self._after(sources, held=_FLOW | _ROUTES | {"cable_loss"})
        self._by_routes = self._after(sources, held=_FLOW)
        self._map: tuple[bytes, Floats] | None = None

    def priced(
        self, places: Places, design: Floats, seconds: float, rng: np.random.Generator
    ) -> Places | None:
        """Some places with the costs of building there, as they are near a design; ``None`` if the
        objective gains nothing by yield, or the model is too slow to tell in so many seconds."""
        deadline = clock() + seconds
        base = self._scored(design, self._tape.steps)
        worths = self._earnings(base).diagonal()
        unit, own = worths.mean(), worths[self._farm.movable.argmax()]  # that one makes the map
        if not own > 0 or not 0 < unit < np.inf:
            return None
        sizes = np.delete(design, self._farm.columns[:2][self._farm.varied[:2]]).tobytes()
        if self._map is None or self._map[0] != sizes:
            if (costs := self._mapped(places, design, own, deadline - seconds / 5)) is None:
                return None
            self._map = sizes, costs
        stations = np.reshape(self._case.site.substations, (-1, 2))
        stations = stations if len(stations) else self._farm.geometry(design)[None, :2].mean(axis=2)
        places = replace(places, stations=stations)
        per_link, per_away = self._route_rates(places, design, rng, deadline) / unit
        away = _away(stations, places.nodes).reshape(places.worth.shape)
        costs = self._map[1] / own + per_away * away
        return replace(
            places, worth=places.worth - costs + np.quantile(costs, 0.1), link_cost=per_link
        )

    def of_sizes(self, design: Floats, others: Floats) -> Floats:
        """What other designs cost more than one, at its power and on its routes, in free yields of
        its mean turbine."""
        base = self._scored(design, self._tape.steps)
        unit = self._earnings(base).diagonal().mean()
        steps = self._after([item.source for item in self._variables], held=_FLOW | _ROUTES)
        return (np.array([self._scored(other, steps) for other in others]) - base) / unit

    def _after(self, arrays: Collection[str], held: Collection[str]) -> list[Step]:
        """The steps that some arrays reach, without passing one that gives a held output."""
        reached, steps = set(arrays), []
        for step in self._tape.steps:
            if not reached.isdisjoint(step.reads.values()) and step.writes.keys().isdisjoint(held):
                reached.update(step.part.writes)
                steps.append(step)
        return steps

    def _scored(self, design: Floats | None, steps: list[Step]) -> float:
        values, objective = self._tape.values, self._objective
        parts = () if design is None else np.split(design, self._ends)
        for item, part in zip(self._variables, parts, strict=False):
            values[item.source][item.indices] = part
        try:
            for step in steps:
                step.run()
        except om.AnalysisError:
            return np.nan
        return float(objective.scaler[0] * values[objective.source][objective.indices[0]])

    def earnings(self, design: Floats) -> Floats:
        """For each pair of turbines, what the free yield of one is worth while both run."""
        return self._earnings(self._scored(design, self._tape.steps))

    def _earnings(self, base: float) -> Floats:
        """The model may have a yield for each sub-farm that ever runs, and each has its worth."""
        values, count = self._tape.values, len(self._farm.movable)
        earnings = np.zeros((count, count))
        for step in self._tape.steps:
            if {"turbine_aep", "efficiency"} <= step.writes.keys():
                power = values[source := step.reads["mean_power"]]
                kept, runs, scores = power.copy(), power > 0, []
                for factor in 1 + _MORE_POWER, 1.0:
                    power[:] = factor * kept
                    scores.append(self._scored(None, self._after([source], ())))
                share = values[step.writes["efficiency"]][0] * runs.sum() * _MORE_POWER
                if share > 0 and len(runs) == count:
                    earnings += np.outer(runs, runs) * (base - scores[0]) / share
        return earnings

    def _mapped(
        self, places: Places, design: Floats, unit: float, deadline: float
    ) -> Floats | None:
        """The objective with one turbine at each node. The grid is halved while that matters."""
        shape, region = places.worth.shape, self._case.site.region
        if not any(self._objective.source in step.part.writes for step in self._by_place):
            return np.zeros(shape)
        nodes, index = places.nodes.T.reshape(*shape, 2), np.indices(shape)
        columns, trial = self._farm.columns[:2, self._farm.movable.argmax()], design.copy()
        known, costs = np.full(shape, np.nan), None
        for stride in 8, 4, 2, 1:
            began, near = clock(), region.buffer(1.5 * stride * places.cell)
            wanted = (index % stride == 0).all(axis=0) & np.isnan(known)
            wanted &= shapely.contains_xy(near, nodes[..., 0], nodes[..., 1])
            for node in zip(*np.nonzero(wanted), strict=True):
                trial[columns] = nodes[node]
                known[node] = self._scored(trial, self._by_place)
                if clock() > deadline:
                    return costs
            coarse = known[::stride, ::stride]
            if not np.isfinite(coarse).any():
                return None
            nearest = distance_transform_edt(
                ~np.isfinite(coarse), return_distances=False, return_indices=True
            )
            filled, before = coarse[tuple(nearest)], costs
            costs = map_coordinates(filled, index / stride, order=1, mode="nearest")
            change = np.inf if before is None else np.abs(costs - before)[wanted].mean()
            if change < _SMOOTH * unit / 5 or clock() + 3.5 * (clock() - began) > deadline:
                break
        return costs

    def _route_rates(
        self, places: Places, design: Floats, rng: np.random.Generator, deadline: float
    ) -> Floats:
        """What a metre of link, and a metre from the substation, add to the objective: fitted to
        the cables and roads of layouts in which some turbines of the design stand elsewhere."""
        farm, rows = self._farm, []
        measure = replace(places, link_cost=1.0).packed
        for count in range(_LAYOUTS if len(self._by_routes) > len(self._by_place) else 0):
            geometry = farm.geometry(design)
            moved = farm.movable & (rng.random(len(farm.movable)) < rng.random() ** 2)
            pull = rng.uniform(0.5, 1.0) if count % 2 else 1.0
            centre = places.stations.mean(axis=0)[:, None]
            geometry[:2, moved] = centre + pull * (
                farm.rules.random_points(rng, moved.sum()) - centre
            )
            geometry = farm.rules.repaired(geometry, farm.movable, passes=5)
            trial = farm.design(geometry, design)
            self._scored(design, self._by_routes)
            change = -self._scored(trial, self._by_place) + self._scored(trial, self._by_routes)
            links = -_link_worth(measure, dense(geometry), np.zeros((2, len(moved))))
            rows.append([links, _away(places.stations, geometry[:2]).sum(), change])
            if clock() > deadline and count > 8:
                break
        table = np.reshape([row for row in rows if np.isfinite(row).all()], (-1, 3))
        if len(table) < 4:
            return np.zeros(2)
        table -= table.mean(axis=0)
        return np.array(nnls(table[:, :2], table[:, 2])[0])


def _away(stations: Floats, points: Floats) -> Floats:
    return np.hypot(*(points[:, None] - stations.T[:, :, None])).min(axis=0)


@kernel
def _link_worth(places: Floats, geometry: Floats, links: Floats) -> float:
    return all_links(places, geometry, links)
