"""Names on a map, of which none covers another."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from wflo_mdao.arrays import Floats
from wflo_mdao.report.charts.axes import INK, shortened

_SHRINKS_TO = (
    0.75  # of its first size, at most, if it is a subplot that must make room for its legend
)
_LETTER, _LINE = 0.66, 1.3  # a letter's width and a line's height, over the font's size
_BACKING = {"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.4}


class Labels:
    """The room that is taken, as boxes in the map's metres. What comes first has its place."""

    def __init__(self, ax: Axes, view: Floats) -> None:
        self._ax, self._view, self._boxes = ax, view, np.empty((0, 4))
        share = _SHRINKS_TO if ax.get_subplotspec() else 1.0
        points = share * 72 * np.array(ax.bbox.size) / ax.figure.dpi
        self._per_point = float((np.ptp(view, axis=0) / points).max())

    def keep_clear(self, places: Floats, radius: float) -> None:
        """Of some rows of x and y."""
        self._boxes = np.vstack(
            [self._boxes, np.column_stack([places, np.full(places.shape, radius)])]
        )

    def beside(
        self, place: Floats, radius: float, text: str, size: float, colour: str = INK
    ) -> None:
        """Write a name on a free side of a round mark, if it has one."""
        half = self._half(text := shortened(text), size)
        for side in (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1):
            if self._take(place + np.multiply(side, 1.02 * (half + radius)), half):
                x, y = place + np.multiply(side, radius + self._per_point)
                ha, va = ("center", "left", "right")[side[0]], ("center", "bottom", "top")[side[1]]
                style: Any = {"size": size, "color": colour, "parse_math": False, "bbox": _BACKING}
                self._ax.text(x, y, text, ha=ha, va=va, zorder=6, in_layout=False, **style)
                return

    def admit(self, label: Text) -> None:
        """Hide a contour's label, unless it has room."""
        width, height = self._half(label.get_text(), float(label.get_fontsize()))
        angle = math.radians(label.get_rotation())
        cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
        half = np.array([cos * width + sin * height, sin * width + cos * height])
        label.set(visible=self._take(np.array(label.get_position()), half), bbox=_BACKING, zorder=3)

    def _half(self, text: str, size: float) -> Floats:
        return self._per_point * (size * np.array([_LETTER * len(text), _LINE]) / 2 + 0.5)

    def _take(self, centre: Floats, half: Floats) -> bool:
        touches = (np.abs(self._boxes[:, :2] - centre) < self._boxes[:, 2:] + half).all(axis=1)
        is_inside = (centre - half >= self._view[0]).all() and (
            centre + half <= self._view[1]
        ).all()
        if is_free := bool(is_inside and not touches.any()):
            self._boxes = np.vstack([self._boxes, [*centre, *half]])
        return is_free
