"""Lattices fitted to a site. Good layouts are often close to one.

A lattice is six numbers from 0 to 1: its angle, aspect, skew, two offsets, and how far it spills
over the border.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.geometry.borders import pull_inside, signed_distance, size_of
from wflo_mdao.geometry.packing import Borders
from wflo_mdao.geometry.rules import SitingRules

GENES = 6
NO_LATTICES = np.empty((0, GENES + 1))
"""Lattices that have been scored are rows of genes, each followed by its value."""
_BINS = (90, 8, 8)
_MUTATION = (0.005, 0.03, 0.03, 0.15, 0.15, 0.1)
_WRAPS = (True, False, True, True, True, False)
_ASPECT = 4.0  # the rows are at most this many times as far apart as the turbines in them
_SPILL = (0.88, 1.2)  # the cell's side, over that at which the outer turbines stand on the border


def lattice_layouts(rules: SitingRules, geometry: Floats, free: Flags, genes: Floats) -> Floats:
    """One geometry for each row of genes, with each plot's free turbines on the lattice nodes
    furthest inside it, projected onto the plot. The spacing is not checked."""
    layouts = np.repeat(geometry[None], len(genes), axis=0)
    for plot, site in enumerate(rules.plots):
        turbines = np.flatnonzero(free & (rules.plot == plot))
        if count := len(turbines):
            # count × side² is the area, and half a cell's width all round it.
            rim = site.rim_length / 4
            side = (rim + math.sqrt(rim**2 + count * site.region.area)) / count
            closest = max(2 * rules.min_spacing * geometry[3, turbines].max(), 1e-3)
            heap = np.empty((3, count))
            _place_on_lattices(
                rules.borders,
                plot,
                np.array(site.bounds),
                side,
                closest,
                genes,
                turbines,
                layouts,
                heap,
            )
    return layouts


def screen_lattices(
    rng: np.random.Generator,
    score: Callable[[Floats], tuple[Floats, Floats]],
    size: int,
    generations: Iterable[tuple[int, Floats | float]],
    known: Floats = NO_LATTICES,
) -> tuple[Floats, Floats]:
    """Evolve lattices, ``size`` a generation, and return all genes and values, ``known`` included.

    A generation is its number of parents, which is zero for random lattices, and the scale of its
    mutations. ``score`` returns the genes that it has scored, and their values.
    """
    genes, values = known[:, :-1].copy(), known[:, -1].copy()
    for parents, scale in generations:
        if parents:
            more = _mutate(rng, genes[distinct_best(genes, values, parents)], size, scale)
        else:
            more = rng.random((size, GENES))
        more, scores = score(more)
        genes, values = np.vstack([genes, more]), np.append(values, scores)
    return genes, values


def distinct_best(genes: Floats, values: Floats, count: int) -> Indices:
    """The rows of the best lattices, best first, with one for each bin of angle and cell shape."""
    ranked = np.argsort(-values, kind="stable")[: 50 * count]
    cells = (genes[ranked, :3] * _BINS).astype(np.int64) @ np.array([1, 1000, 1000**2])
    return ranked[np.sort(np.unique(cells, return_index=True)[1])][:count]


def _mutate(rng: np.random.Generator, parents: Floats, count: int, reach: Floats | float) -> Floats:
    """Mutate random parents. ``reach`` scales all mutations, or as a column each child's."""
    genes = rng.choice(parents, count) + rng.normal(size=(count, GENES)) * _MUTATION * reach
    return np.where(_WRAPS, genes % 1, np.clip(genes, 0, 1))


@kernel
def _place_on_lattices(
    borders: Borders,
    plot: int,
    bounds: Floats,
    side: float,
    closest: float,
    genes: Floats,
    turbines: Indices,
    layouts: Floats,
    heap: Floats,
) -> None:
    middle_x, middle_y = (bounds[0, 0] + bounds[1, 0]) / 2, (bounds[0, 1] + bounds[1, 1]) / 2
    half_x, half_y = bounds[1, 0] - middle_x, bounds[1, 1] - middle_y
    for k in range(len(genes)):
        size = size_of(layouts[k], turbines[0])
        cosine, sine = math.cos(math.pi * genes[k, 0]), math.sin(math.pi * genes[k, 0])
        cell = side * (_SPILL[0] + (_SPILL[1] - _SPILL[0]) * genes[k, 5])
        stretch = _ASPECT ** (genes[k, 1] ** 2 / 2)
        stretch = min(stretch, max(cell / closest, 0.93))  # 0.93 is the densest: triangles
        along, between, margin = cell / stretch, cell * stretch, cell
        heap[0, 0] = -np.inf
        while heap[0, 0] == -np.inf:  # until the window holds enough nodes
            for place in range(len(turbines)):
                heap[0, place] = -np.inf
            reach = math.hypot(half_x + margin, half_y + margin)
            for row in range(-int(reach / between) - 1, int(reach / between) + 2):
                across, shift = (row + genes[k, 4]) * between, (genes[k, 3] + row * genes[k, 2]) % 1
                for column in range(-int(reach / along) - 1, int(reach / along) + 2):
                    east = (column + shift) * along * cosine - across * sine
                    north = (column + shift) * along * sine + across * cosine
                    if abs(east) < half_x + margin and abs(north) < half_y + margin:
                        x, y = middle_x + east, middle_y + north
                        _keep_deepest(heap, signed_distance(borders, plot, x, y, size)[0], x, y)
            margin *= 2
        for place, turbine in enumerate(turbines):
            x, y, _ = pull_inside(
                borders, plot, heap[1, place], heap[2, place], size_of(layouts[k], turbine)
            )
            layouts[k, 0, turbine], layouts[k, 1, turbine] = x, y


@inline
def _keep_deepest(heap: Floats, depth: float, x: float, y: float) -> None:
    """Offer a node to a min-heap, by depth, of the nodes furthest inside the plot."""
    if depth <= heap[0, 0]:
        return
    place, last = 0, heap.shape[1] - 1
    for _ in range(last):
        left = min(2 * place + 1, last)
        right = min(left + 1, last)
        child = right if heap[0, right] < heap[0, left] else left
        if 2 * place + 1 > last or heap[0, child] >= depth:
            break
        for row in range(3):
            heap[row, place] = heap[row, child]
        place = child
    heap[0, place], heap[1, place], heap[2, place] = depth, x, y
