"""The distance that a vessel sails to serve every turbine (Pillai et al. 2017, section 2.3.2).

Route first, split second: one short tour of the farm is split optimally into round trips from the
port, each within the vessel's capacity.
"""

import math

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, kernel

_GAIN = 1e-6  # m


def voyage_distances(port: Floats, points: Floats, capacities: Indices) -> tuple[Floats, Floats]:
    """The distance for each capacity, and its derivatives by the points with the trips fixed."""
    stops = np.concatenate([points, port[None]])
    count = len(stops)
    distance, slopes = np.zeros(len(capacities)), np.zeros((len(capacities), count, 2))
    work = np.empty((count + 1, count)), np.empty((2, count + 1), dtype=np.int64)
    _plan(stops, capacities, *work, distance, slopes)
    return distance, slopes[:, :-1]


@kernel
def _plan(
    stops: Floats, capacities: Indices, way: Floats, lists: Indices, total: Floats, slopes: Floats
) -> None:
    port, tour, first = len(stops) - 1, lists[0], lists[1]
    for a in range(len(stops)):
        for b in range(a + 1):
            square = (stops[a, 0] - stops[b, 0]) ** 2 + (stops[a, 1] - stops[b, 1]) ** 2
            way[a, b] = way[b, a] = math.sqrt(square)
    _find_tour(way, tour)
    for vessel in range(len(capacities)):
        total[vessel] = _split(way, tour, capacities[vessel], way[port + 1], first)
        last = port
        while last > 0:
            for leg in range(first[last], last + 2):
                a = port if leg == first[last] else tour[leg - 1]
                b = port if leg > last else tour[leg]
                for axis in range(2 if way[a, b] > 0 else 0):
                    heading = (stops[a, axis] - stops[b, axis]) / way[a, b]
                    slopes[vessel, a, axis] += heading
                    slopes[vessel, b, axis] -= heading
            last = first[last] - 1


@helper
def _find_tour(way: Floats, tour: Indices) -> None:
    """Build a nearest-neighbour tour from the port, and shorten it by 2-opt."""
    port = len(tour) - 2
    tour[0] = tour[port + 1] = port
    for k in range(port):
        tour[k + 1] = k
    for k in range(1, port):
        nearest = k
        for other in range(k + 1, port + 1):
            if way[tour[k - 1], tour[other]] < way[tour[k - 1], tour[nearest]]:
                nearest = other
        tour[k], tour[nearest] = tour[nearest], tour[k]
    shortened = True
    while shortened:
        shortened = False
        for i in range(1, port):
            for j in range(i + 1, port + 1):
                a, b, c, d = tour[i - 1], tour[i], tour[j], tour[j + 1]
                if way[a, c] + way[b, d] < way[a, b] + way[c, d] - _GAIN:
                    for k in range((j - i + 1) // 2):
                        tour[i + k], tour[j - k] = tour[j - k], tour[i + k]
                    shortened = True


@helper
def _split(way: Floats, tour: Indices, capacity: int, best: Floats, first: Indices) -> float:
    """Split the tour into trips by dynamic programming. ``best[k]`` is the least distance for k
    stops, with a last trip that starts at stop ``first[k]``."""
    port = tour[0]
    best[0] = 0.0
    for last in range(1, port + 1):
        best[last], first[last], onward = np.inf, last, way[tour[last], port]
        for start in range(last, max(last - capacity, 0), -1):
            distance = best[start - 1] + way[port, tour[start]] + onward
            if distance < best[last]:
                best[last], first[last] = distance, start
            onward += way[tour[start - 1], tour[start]]
    return best[port]
