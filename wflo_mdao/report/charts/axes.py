"""What all plots share: their inputs, their axes and their look."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import ArrayLike
from pydantic import ValidationError

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.quantities import MONEY, Quantity
from wflo_mdao.assessment.records import Record
from wflo_mdao.assessment.studies import Summary
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.runs.result import Result
from wflo_mdao.runs.stored import load_summary, typed_summary

Outcome = Result | Summary | Mapping[str, Any] | str | Path
Kind = TypeVar("Kind", bound=Record)

INK, GREY, ALARM = "#1c2733", "#7b8794", "#c62828"
_COLOURS = ("#0b6aa2", "#e08a00", "#00896c", "#b4508c", "#56b4e9", "#c4501b", "#6a5acd", "#555555")
_LONGEST_NAME = 28


def colour(index: int) -> str:
    """The colour of one of several series."""
    return _COLOURS[index % len(_COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    """A series' colour, with dashes once the colours are used up."""
    return {"color": colour(index), "linestyle": ("-", "--", "-.")[index // len(_COLOURS) % 3]}


def summary_of(result: Outcome, kind: type[Kind], needs: str, case: Case | None = None) -> Kind:
    """A result's summary, which must be of a kind and have the figure that a plot needs."""
    if isinstance(result, str | Path):
        result = load_summary(Path(result), case)
    elif isinstance(result, Mapping):
        with suppress(ValidationError):
            result = typed_summary(result, case)
    summary = result.assessment if isinstance(result, Result) else result
    found = (
        summary.value(needs) if isinstance(summary, Assessment) else getattr(summary, needs, None)
    )
    if not (found and isinstance(summary, kind)):
        raise InputError(f"this result has no '{needs}' to plot; give one that has")
    return summary


def given_or_new(ax: Axes | None, projection: str | None = None) -> Axes:
    """The caller's axes, or else new ones that ``pyplot.show`` shows."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="compressed").add_subplot(projection=projection)
    return ax


def chart(ax: Axes | None, grid: Literal["x", "y", "both"] = "y") -> Axes:
    """Axes with two spines and a faint grid."""
    ax = given_or_new(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="#e3e7eb", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


class _InUnits(Formatter):
    """Whole figures with no offset, and just the decimals that tell the ticks apart."""

    def __init__(self, factor: float) -> None:
        self._factor = factor

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x * self._factor:,.10g}"

    def format_ticks(self, values: list[float]) -> list[str]:
        shown = np.multiply(values, self._factor)
        slack = 1e-3 * np.ptp(shown) / len(shown) if len(shown) > 1 else 1e-9
        fits = (n for n in range(12) if np.all(np.abs(shown - shown.round(n)) <= slack))
        decimals = next(fits, 12)
        grouping = "," if np.abs(shown).max(initial=0) >= 1e4 else ""
        return [f"{value:z{grouping}.{decimals}f}".replace("-", "−") for value in shown]


def label(axis: Axis, kind: Quantity, values: ArrayLike = 0.0, ticks: int = 6) -> None:
    """Name an axis, and write its ticks in a unit that suits the size of the values.

    What is drawn stays in the summary's units, so that a caller can add to it.
    """
    size, factor = np.nanmax(np.abs(np.array(values, dtype=float)), initial=0.0), kind.factor
    for unit, least, larger, per_unit in (
        ("MWh", 2e4, "GWh", 1e-3),
        ("kW", 2e4, "MW", 1e-3),
        ("m²", 2e5, "km²", 1e-6),
        ("m", 2e3, "km", 1e-3),
        (MONEY, 2e6, f"million {MONEY}", 1e-6),
    ):
        if kind.unit == unit and size >= least:
            kind, factor = kind._replace(unit=larger), per_unit
    axis.set_label_text(kind.label, parse_math=False)
    axis.set_major_locator(
        MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=not kind.unit and size > 1)
    )
    axis.set_major_formatter(_InUnits(factor))


def legend(ax: Axes, entries: Iterable[tuple[Artist, str]], **placing: Any) -> None:
    """A legend of names that a user may have chosen, by default above the axes."""
    pairs = [(artist, shortened(name)) for artist, name in entries]
    if not pairs:
        return
    fewest = 2 if len(pairs) > 5 else 1  # a tall legend leaves no room for the chart
    columns = max(fewest, min(4, 60 // (8 + max(len(name) for _, name in pairs))))
    placing = placing or {"loc": "lower left", "bbox_to_anchor": (0, 1.01), "ncols": columns}
    artists, names = zip(*pairs, strict=True)
    box = ax.legend(
        artists, names, frameon=False, borderaxespad=0, handlelength=1.4, columnspacing=1, **placing
    )
    for text in box.get_texts():
        text.set_parse_math(False)


def shortened(name: str) -> str:
    """A long name without its middle."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
