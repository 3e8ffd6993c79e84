"""One of the report's plots as a vector file, for a paper."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wflo_mdao.assessment.quantities import in_currency
from wflo_mdao.assessment.studies import (
    CaseComparison,
    Ranking,
    RunSummary,
    SensitivityStudy,
    Sweep,
    Variants,
)
from wflo_mdao.errors import InputError
from wflo_mdao.options import unknown
from wflo_mdao.report import plots
from wflo_mdao.report.charts.site import view_of, wide_map
from wflo_mdao.runs.stored import load_stored_case, load_summary
from wflo_mdao.studies.export import drafted

_MAP = "layout"
_PLOTS: dict[str, Callable[..., Axes]] = {
    "comparison": plots.plot_comparison,
    "profiles": plots.plot_profiles,
    "convergence": plots.plot_convergence,
    "front": plots.plot_front,
    "stages": plots.plot_stages,
    "costs": plots.plot_costs,
    "cash-flow": plots.plot_cash_flow,
    "sweep": plots.plot_sweep,
    "sensitivity": plots.plot_sensitivity,
}
_USUAL = {
    Ranking | CaseComparison: "comparison",
    Sweep: "sweep",
    RunSummary: "convergence",
    SensitivityStudy: "sensitivity",
}
_SIZE, _ABREAST = (5.0, 3.4), 2  # inches, and panels
_STYLE = {"font.size": 9, "pdf.fonttype": 42, "svg.hashsalt": "wflo"}  # journals refuse Type 3


def write_figure(folder: str | Path, to: str, out: str | Path, name: str | None = None) -> str:
    """Write the new file ``out`` as 'pdf' or 'svg', and return the name of the plot in it."""
    summary = load_summary(Path(folder))
    usual = (n for kind, n in _USUAL.items() if isinstance(summary, kind))
    name = name or next(usual, _MAP)
    if name not in (names := [_MAP, *_PLOTS]):
        raise InputError(f"--figure: {unknown('figure', name, names)}")
    panels = summary.cases if name == "comparison" and isinstance(summary, CaseComparison) else []
    columns, rows = (_ABREAST, math.ceil(len(panels) / _ABREAST)) if panels else (1, 1)
    with (
        style.context(["default", _STYLE]),
        in_currency(getattr(summary, "currency", None)),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((columns * _SIZE[0], rows * _SIZE[1]), layout="constrained")
        for place, case in enumerate(panels, 1):
            ax = plots.plot_comparison(case, ax=figure.add_subplot(rows, columns, place))
            ax.text(0.98, 0.5, case.case, ha="right", transform=ax.transAxes, parse_math=False)
        if name == _MAP:
            figure = _draw_map(Path(folder))
        elif not panels:
            _PLOTS[name](folder, ax=figure.add_subplot())
        with drafted(Path(out)) as draft:
            figure.savefig(draft, format=to)
    return name


def _draw_map(folder: Path) -> Any:
    case, _ = load_stored_case(folder)
    summary, ax = load_summary(folder, case), wide_map(view_of(case, case.layers(case, None)))
    plot = plots.plot_variants if isinstance(summary, Variants) else plots.plot_layout
    return plot(case, summary, ax=ax).figure
