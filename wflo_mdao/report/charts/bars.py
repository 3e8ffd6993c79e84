"""The disciplines' bar charts."""

import numpy as np
from matplotlib.axes import Axes

from wflo_mdao.assessment.exhibits import Shares, Stacks
from wflo_mdao.report.charts.axes import INK, chart, colour, label, legend


def draw_shares(shares: Shares, *, ax: Axes | None = None) -> Axes:
    """The parts from the largest down, each with its share."""
    ax, names = chart(ax, "x"), sorted(shares.parts, key=shares.parts.__getitem__)
    values = [shares.parts[name] for name in names]
    bars = ax.barh(range(len(names)), values, color=colour(0))
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.bar_label(bars, [f"{value / (sum(values) or 1):.1%}" for value in values], padding=3)
    ax.margins(x=0.15)
    ax.tick_params(axis="y", length=0)
    label(ax.xaxis, shares.quantity, values)
    return ax


def draw_stacks(stacks: Stacks, *, ax: Axes | None = None) -> Axes:
    """Positive values stack upwards, and negative ones downwards."""
    ax, steps, (name, through) = chart(ax), stacks.steps, stacks.line
    above, below, entries = np.zeros(len(steps)), np.zeros(len(steps)), []
    for index, (series, values) in enumerate(stacks.series.items()):
        bottom = np.where(np.array(values) > 0, above, below)
        entries.append((ax.bar(steps, values, bottom=bottom, color=colour(index))[0], series))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    (line,) = ax.plot(steps, through, color=INK)
    ax.axhline(0, color=INK, linewidth=0.6)
    label(ax.xaxis, stacks.across, steps, ticks=8)
    label(ax.yaxis, stacks.up, [*above, *below, *through])
    legend(ax, [*entries, (line, name)])
    return ax
