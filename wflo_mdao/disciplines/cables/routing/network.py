"""A layout's collection network: substation placement, cable routes and cable sizing."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.routing.final import final_tree
from wflo_mdao.disciplines.cables.routing.heuristic import heuristic_tree
from wflo_mdao.disciplines.cables.routing.paths import open_ground
from wflo_mdao.disciplines.cables.routing.region import headings
from wflo_mdao.disciplines.cables.routing.tree import Graph
from wflo_mdao.plant.site import Site

_ROUNDING = 1 + 1e-9  # loads are sums, and one that just fills a cable must still fit
_RECESS = 1e-5  # m; puts a turbine in an obstacle behind any cable that runs along its wall
_NEVER, _FAR = 2**31, 1e9
_K_MEANS_ROUNDS = 20
_COINCIDENT = 1.0  # m; from a turbine so near, any way is as good as another
_ASIDE = np.array([0.6, 0.8])


class NoRouteError(ArithmeticError):
    """Obstacles cut some turbine off from every substation."""


class Network(NamedTuple):
    """One cable from each turbine. Terminals are the turbines, and then the substations."""

    terminals: Floats
    exits: Floats
    """Where each terminal's cables reach open ground, which as a rule is where it stands."""
    centring: Floats | None
    """The matrix that centres the substations among the turbines, unless they were given."""
    graph: Graph
    parent: Indices
    load: Floats
    kind: Indices
    """Each cable's entry in the catalogue."""
    length: Floats
    """Along the ground."""
    detours: dict[int, Floats] | None
    """As in ``FinalTree``. Only a final network has them."""

    @property
    def substations(self) -> Floats:
        """Rows of x and y."""
        return self.terminals[len(self.parent) :]

    @property
    def substation_stages(self) -> Indices:
        """The stage in which each substation is first used, or 0 if it never is."""
        count, stage = len(self.parent), self.graph.stage
        first, feeders = np.full(len(stage) - count, _NEVER), np.flatnonzero(self.parent >= count)
        np.minimum.at(first, self.parent[feeders] - count, stage[feeders])
        return np.where(first < _NEVER, first, 0)


class Router:
    """Routes the cables of any layout on one site. It keeps no state between layouts."""

    def __init__(
        self, site: Site, cabling: Cabling, laying_per_m: float, loss_worth: float = 0.0
    ) -> None:
        """``loss_worth`` is the capital that is worth as much as a watt lost at rated power."""
        self.ground = open_ground(site, cabling.keep_inside)
        self._cabling, self._kinds = cabling, np.array(cabling.useful)
        self._clearance = site.substation_clearance
        self._given = np.array(site.substations, dtype=float).reshape(-1, 2)
        cables = [cabling.catalogue[kind] for kind in self._kinds]
        self._capacity = np.array([cabling.capacity(cable) * _ROUNDING for cable in cables])
        spare, weighs = 1 + cabling.spare_share, cabling.weigh_losses
        loss_worth *= len(cabling.catalogue) > 1 if weighs is None else weighs
        prices = [spare * cable.price_per_m + laying_per_m for cable in cables]
        losses = [spare * cabling.loss_factor(cable) * loss_worth for cable in cables]
        self._final_tariff = np.column_stack([self._capacity, prices, losses])
        self._tariff = self._final_tariff * [1, 1, 0]

    def connect(
        self,
        points: Floats,
        rating: Floats,
        final: bool = False,
        stage: Indices | None = None,
        discount: Floats | None = None,
    ) -> Network:
        """Route the network of one or more turbines with the given rated powers.

        A ``final`` one takes seconds, weighs the losses, keeps the cabling's limits, and has no
        derivatives.

        Each may have a ``stage``, from 1. Each stage's spending then counts by its ``discount``.

        It tolerates infeasible layouts: a turbine off open ground has a straight cable to the
        nearest, and one that no cable can carry gets the largest to itself.
        """
        count, ground = len(points), self.ground.open
        seats = self._cabling.turbines_per_substation(max(rating.max(), 1.0))
        seats = None if seats is None or seats >= count else max(seats, 1)
        stations, centring = self._place_substations(points, seats, stage)
        starts = exits = terminals = np.concatenate([points, stations])
        if ground:
            exits = ground.nearest(terminals)
            if centring is not None:
                terminals[count:] = exits[count:]
            stub, inward = headings(terminals - exits)
            starts = exits + _RECESS * inward
        paths = self.ground.paths(starts)
        home = _assign_homes(paths.length, count, centring, seats)
        rating = np.minimum(np.maximum(rating, 1.0), self._capacity[-1] / _ROUNDING)
        order = np.zeros(len(terminals), dtype=np.int64)
        order[:count] = 1 if stage is None else stage
        weight = np.ones(count) if discount is None else discount[order[:count] - 1]
        graph = Graph(*paths, rating, home, self._tariff, order, weight)
        parent, load = heuristic_tree(graph)
        length, detours = paths.length[np.arange(count), parent], None
        if final and self._cabling.effort:
            graph = graph._replace(tariff=self._final_tariff)
            parent, load, length, detours = final_tree(
                graph, parent, self.ground.walls, self._cabling
            )
        if ground:
            length = length + stub[:count] + stub[parent]
        kind = self._kinds[self._capacity.searchsorted(load)]
        return Network(terminals, exits, centring, graph, parent, load, kind, length, detours)

    def route(self, network: Network, turbine: int) -> Floats:
        """The points that a turbine's cable passes through, from the turbine to its parent."""
        graph, ends = network.graph, [turbine, network.parent[turbine]]
        (start, end), (out, back) = network.terminals[ends], network.exits[ends]
        bends = self.ground.bends(graph.nodes, graph.following, *ends)
        if network.detours and turbine in network.detours:
            bends = network.detours[turbine][1:-1] + self.ground.origin
        between = [at for at in (out, *bends, back) if (at != start).any() and (at != end).any()]
        return np.array([start, *between, end])

    def length_slopes(self, network: Network) -> Floats:
        """Derivatives of the cables' lengths by the turbines' x and y, with the topology fixed."""
        nodes, following = network.graph.nodes, network.graph.following
        each, parent = np.arange(len(network.parent)), network.parent
        by_exit, by_stub = np.zeros((2, len(each), *network.terminals.shape))
        _, outward = headings(network.terminals - network.exits)
        for near, far in (each, parent), (parent, each):
            by_exit[each, near] = headings(nodes[near] - nodes[following[near, far]])[1]
            by_stub[each, near] = outward[near]
        return self._chain_to_turbines(network, by_exit) + by_stub[:, : len(each)]

    def export_slopes(self, network: Network, landfall: tuple[float, float]) -> Floats:
        """Derivatives of each substation's distance to the landfall by the turbines' x and y."""
        each = np.arange(len(network.substations))
        by_exit = np.zeros((len(each), *network.terminals.shape))
        by_exit[each, len(network.parent) + each] = headings(network.substations - landfall)[1]
        return self._chain_to_turbines(network, by_exit)

    def _place_substations(
        self, points: Floats, seats: int | None, stage: Indices | None
    ) -> tuple[Floats, Floats | None]:
        """Where each serves only so many ``seats``, a stage that does not fit into those that stand
        gets its own."""
        if len(self._given):
            return self._given, None
        groups = [np.ones(len(points), dtype=bool)]
        if seats and stage is not None:
            groups = _group_stages(stage, seats)
        blocks = []
        for group in groups:
            own, least = int(group.sum()), self._cabling.substations if len(groups) == 1 else 1
            count = min(max(least, -(-own // (seats or own))), own)
            blocks.append(np.zeros((count, len(points))))
            blocks[-1][:, group] = _cluster_weights(points[group], count)
        centring = np.vstack(blocks)
        return _keep_clear(points, centring @ points, self._clearance)[0], centring

    def _chain_to_turbines(self, network: Network, by_exit: Floats) -> Floats:
        count, centring = len(network.parent), network.centring
        points, stations = network.terminals[:count], self._given
        if centring is not None:
            stations, nearest, by_centre = _keep_clear(points, centring @ points, self._clearance)
        if self.ground.open:
            by_exit = self.ground.open.chain_derivatives(
                np.concatenate([points, stations]), by_exit
            )
        if centring is None:
            return by_exit[:, :count]
        to_centre = np.einsum("csi,sij->csj", by_exit[:, count:], by_centre)
        to_nearest = (np.arange(count)[:, None] == nearest) @ (by_exit[:, count:] - to_centre)
        return by_exit[:, :count] + centring.T @ to_centre + to_nearest


def _group_stages(stage: Indices, seats: int) -> list[Flags]:
    """The turbines of each run of stages that fits into the substations of its first."""
    groups: list[Flags] = []
    for own in (stage == number for number in np.unique(stage)):
        if groups and own.sum() <= -groups[-1].sum() % seats:
            groups[-1] |= own
        else:
            groups.append(own)
    return groups


def _assign_homes(
    length: Floats, count: int, centring: Floats | None, seats: int | None
) -> Indices:
    """Assign turbines to substations. If those are placed or have a capacity, also bar the links
    between clusters."""
    feeders = length[:count, count:]
    if not feeders.min(axis=1).max() < np.inf:
        raise NoRouteError("the obstacles leave no way from some turbine to a substation")
    stations = feeders.shape[1]
    if stations == 1 or (centring is None and seats is None):
        return count + feeders.argmin(axis=1)
    if centring is not None and seats:
        home = centring.argmax(axis=0)
    else:
        home = _assign_evenly(np.minimum(feeders, _FAR), (seats or 0) * stations)
        if not feeders[np.arange(count), home].max() < np.inf:
            raise NoRouteError("the obstacles leave some turbine no substation with room for it")
    cluster = np.append(home, np.arange(stations))
    length[: len(cluster)][cluster[:, None] != cluster] = np.inf
    return count + home


def _assign_evenly(cost: Floats, places: int = 0) -> Indices:
    """Assign rows to columns at least cost. The columns share the ``places`` evenly, of which there
    is at least one for each row."""
    seats = np.arange(max(len(cost), places)) % cost.shape[1]
    return seats[linear_sum_assignment(cost[:, seats])[1]]


def _cluster_weights(points: Floats, count: int) -> Floats:
    """The matrix that maps the points to the centres of balanced k-means clusters.

    The clusters start as slices across the farm's longer axis, so nothing is random.
    """
    if count == 1:
        return np.full((1, len(points)), 1 / len(points))
    points = points - points.mean(axis=0)
    (xx, xy), (_, yy) = points.T @ points
    bearing = 0.5 * np.arctan2(2 * xy, xx - yy)
    order = np.argsort(points @ [np.cos(bearing), np.sin(bearing)], kind="stable")
    cluster = np.empty(len(points), dtype=np.int64)
    cluster[order] = np.sort(np.arange(len(points)) % count)
    for _ in range(_K_MEANS_ROUNDS):
        members = cluster == np.arange(count)[:, None]
        weights = members / members.sum(axis=1, keepdims=True)
        nearer = _assign_evenly(((points[:, None] - weights @ points) ** 2).sum(axis=2))
        if np.array_equal(nearer, cluster):
            break
        cluster = nearer
    return weights


def _keep_clear(
    points: Floats, centres: Floats, clearance: float
) -> tuple[Floats, Indices, Floats]:
    """Move each centre radially out of its nearest turbine's clearance.

    Returns the substations, those turbines, and each substation's 2 × 2 Jacobian by its centre.
    """
    steps = centres[:, None] - points
    nearest = np.argmin((steps * steps).sum(axis=2), axis=1)
    stations, by_centre = centres.copy(), np.tile(np.eye(2), (len(centres), 1, 1))
    for k, step in enumerate(steps[np.arange(len(centres)), nearest]):
        if (distance := np.hypot(*step)) < clearance:
            is_on_it = distance < _COINCIDENT
            away = _ASIDE if is_on_it else step / distance
            stations[k] = points[nearest[k]] + clearance * away
            by_centre[k] = (
                0.0 if is_on_it else (np.eye(2) - np.outer(away, away)) * clearance / distance
            )
    return stations, nearest, by_centre
