"""Draws headline.png from two run folders.

wflo optimize onshore-hills --out sized
wflo stage offshore-phases --out staged
python docs/images/headline.py sized staged
"""

import json
import sys
from pathlib import Path

from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image

import wflo_mdao as wflo
from wflo_mdao.report import plots

folders, target = [Path(name) for name in sys.argv[1:]], Path(__file__).with_name("headline.png")
hills, sea = (wflo.load_case(folder / "case.yaml") for folder in folders)
sized, staged = (json.loads((folder / "summary.json").read_text()) for folder in folders)
turbine = sized["turbines"][0]

rcParams["font.size"] = 9
figure = Figure((11.6, 5.4))
left, right = figure.subfigures(1, 2)
box = 0.1, 0.08, 0.78, 0.66  # the legends stand above it
plots.plot_layout(hills, sized, ax=left.add_axes(box))
plots.plot_layout(sea, staged, by="stage", ax=right.add_axes(box))
left.suptitle(
    f"Placed and sized: {len(sized['turbines'])} × {turbine['rated_power_kw'] / 1e3:.1f} MW, "
    f"{2 * turbine['rotor_radius']:.0f} m rotors, {sized['lcoe']:.2f} $/MWh",
    fontweight="bold",
)
right.suptitle(
    f"Planned in stages: {staged['capacity_mw']:.0f} MW, NPV {staged['npv'] / 1e6:.0f} M$",
    fontweight="bold",
)
figure.savefig(target, dpi=120)
Image.open(target).convert("RGB").quantize(256).save(target, optimize=True)
