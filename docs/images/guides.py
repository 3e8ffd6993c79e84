"""Runs the guides' examples, and draws their pictures and the README's.

python docs/images/guides.py FOLDER

The runs are kept in FOLDER, and one that is there already is not repeated.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image

import wflo_mdao as wflo
from wflo_mdao.cli import app
from wflo_mdao.report import plots
from wflo_mdao.report.charts.maps import Look, draw_layout
from wflo_mdao.report.charts.site import design_of, view_of, wide_map

IMAGES = Path(__file__).resolve().parent
COMMANDS = {
    "farm": "init farm",
    "tutorial": "optimize farm/case.yaml",
    "sizing": "optimize onshore-sizing",
    "sites": "optimize onshore-hills",
    "staging": "stage offshore-phases",
    "comparing": "compare iea37-36 --drivers auto,cmaes,slsqp --seeds 7 --work 10000 "
    "--starts random",
    "value": "sweep onshore-market --over limits.export_mw=50,70,100 --counts 8,12,16,20 "
    "--time-limit 10",
}


def save(figure, name):
    figure.savefig(target := IMAGES / f"{name}.png", dpi=100)
    Image.open(target).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(
        target, optimize=True
    )


def draw_map(name, by="aep_mwh", ax=None):
    case = wflo.load_case(f"{name}/case.yaml")
    ax = ax or wide_map(view_of(case, case.layers(case, None)))
    return draw_layout(case, *design_of(case, name), Look(by, subject="layout"), ax=ax)


def draw_variants():
    case = wflo.load_case("onshore-hills")
    first = wflo.evaluate(case, "sites/layout.csv")
    rows = np.arange(len(first.layout))
    layout = replace(first.layout, x=first.layout.x + 20 * (rows == 0), fixed=rows >= len(rows) - 5)
    if not Path("second").exists():
        wflo.evaluate(case, "sites/layout.csv", out="first")
        wflo.evaluate(case, layout, out="edited")
        wflo.optimize("edited/case.yaml", out="second")
    variants = wflo.variants(["first", "edited", "second"])
    ax = wide_map(view_of(case, case.layers(case, None)))
    save(plots.plot_variants(case, variants, ax=ax).figure, "variants")


def draw_headline():
    figure = Figure((12, 6.2))
    left, right = figure.subfigures(1, 2)
    box = 0.1, 0.08, 0.74, 0.64  # the legends stand above it
    draw_map("sites", ax=left.add_axes(box))
    draw_map("staging", "stage", right.add_axes(box))
    left.suptitle("Placed and sized", fontweight="bold")
    right.suptitle("Planned in stages", fontweight="bold")
    save(figure, "headline")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    for name, command in COMMANDS.items():
        if not Path(name).exists():
            app([*command.split(), *["--out", name] * (name != "farm")], standalone_mode=False)
    rcParams["font.size"] = 9
    for name in "tutorial", "sizing", "sites":
        save(draw_map(name).figure, name)
    save(draw_map("staging", "stage").figure, "staging")
    for name, plot in ("comparing", plots.plot_comparison), ("value", plots.plot_sweep):
        save(plot(name, ax=Figure((6.5, 3.8), layout="constrained").subplots()).figure, name)
    draw_variants()
    draw_headline()
