"""Draws eagles.png, from the example in the guide to disciplines."""

import re
from pathlib import Path

from matplotlib import pyplot

import wflo_mdao as wflo
from wflo_mdao.report.plots import plot_layout

HERE, names = Path(__file__).parent, {}
guide = (HERE / "../guides/disciplines.md").read_text(encoding="utf-8")
exec(re.search(r"```python\n(.*?)```", guide, re.S)[1], names)
eagles = {"nest": [600, 500], "max_strikes": 0.3}
keys = {"layout.count": 9, "wind.directions": "auto", "eagles": eagles}
case = wflo.load_case("iea37-16", keys, disciplines=[names["Eagles"]])
result = wflo.optimize(case, "slsqp", max_evals=300)
figure, axes = pyplot.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
for ax, design in zip(axes, (result.initial, result.summary), strict=True):
    plot_layout(case, design, limits=(24e3, 29e3), ax=ax)
    ax.set_xlabel(f"East, m. Strikes in a year: {design['figures']['strikes']:.2f}")
figure.savefig(HERE / "eagles.png", dpi=80)
