"""A few hundred good and varied designs of a search, from which its alternatives are picked.

It keeps the best of each period of the search, and the best of each cell of a coarse grid over
three variables. So its cost does not grow with the run, and a long run's record may hold a better
alternative than is listed.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats

_PERIODS, _CELLS = 128, 128
_STEPS = 16  # of the grid, along each of its three variables


class Entry(NamedTuple):
    """A feasible design of full fidelity. Entries sort from the best to the worst."""

    score: float
    number: int
    """Its place among the search's evaluations."""
    vector: Floats


class Shortlist:
    """Keeps the best design of each period of a search, and of the best cells of a coarse grid.

    The best designs of a search are near copies of one another, and telling layouts apart costs
    more than a move does. Periods catch the search's successive leaders, and the grid, over three
    variables, its rivals at any one time. The entries, offered again in order, restore the list.
    """

    def __init__(self, span: Floats) -> None:
        places = [0, len(span) // 2, len(span) - 1]
        self._probes = (*places, *(span[places] / _STEPS).tolist())
        self._periods: dict[int, Entry] = {}
        self._cells: dict[tuple[float, ...], Entry] = {}
        self._length, self._period_end = 1, 0
        self._best_of_period = self._worst_of_cells = np.inf

    def offer(self, score: float, number: int, design: Floats) -> None:
        """Consider a design. This runs for every evaluation, and mostly ends in a comparison."""
        if number >= self._period_end:
            self._begin_period(number)
        if score < self._best_of_period:
            self._best_of_period = score
            self._periods[number // self._length] = Entry(score, number, design.copy())
        if score < self._worst_of_cells:
            (i, j, k, di, dj, dk), value = self._probes, design.item
            cell = value(i) // di, value(j) // dj, value(k) // dk
            held = self._cells.get(cell)
            if held is None or score < held[0]:
                self._cells[cell] = Entry(score, number, design.copy())
                if len(self._cells) > 2 * _CELLS:
                    self._cells = dict(sorted(self._cells.items(), key=lambda i: i[1])[:_CELLS])
                    self._worst_of_cells = max(self._cells.values()).score

    def entries(self) -> list[Entry]:
        """The designs, best first. Another thread may ask."""
        kept = [*self._periods.copy().values(), *sorted(self._cells.copy().values())[:_CELLS]]
        return sorted({entry.number: entry for entry in kept}.values())

    def _begin_period(self, number: int) -> None:
        """Periods merge in pairs when there are too many."""
        while number >= self._length * _PERIODS:
            self._length *= 2
            worst_first = sorted(self._periods.values(), reverse=True)
            self._periods = {entry.number // self._length: entry for entry in worst_first}
        held = self._periods.get(number // self._length)
        self._best_of_period = held.score if held else np.inf
        self._period_end = (number // self._length + 1) * self._length
