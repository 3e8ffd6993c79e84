"""The report's plots. Each draws on ``ax``, or on a new pyplot figure, and returns the axes.

A ``result`` is what a study returned, its summary, or the folder that it wrote.
"""

from matplotlib.axes import Axes

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.quantities import in_currency
from wflo_mdao.disciplines.costs.discipline import cost_chart
from wflo_mdao.disciplines.finance.discipline import cash_chart
from wflo_mdao.report.charts.axes import Outcome, summary_of
from wflo_mdao.report.charts.bars import draw_shares, draw_stacks
from wflo_mdao.report.charts.flow import plot_flow_map
from wflo_mdao.report.charts.maps import plot_layout, plot_variants
from wflo_mdao.report.charts.rose import plot_wind_rose
from wflo_mdao.report.charts.searches import (
    plot_comparison,
    plot_convergence,
    plot_front,
    plot_profiles,
)
from wflo_mdao.report.charts.studies import plot_sensitivity, plot_stages, plot_sweep

__all__ = [
    "plot_cash_flow",
    "plot_comparison",
    "plot_convergence",
    "plot_costs",
    "plot_flow_map",
    "plot_front",
    "plot_layout",
    "plot_profiles",
    "plot_sensitivity",
    "plot_stages",
    "plot_sweep",
    "plot_variants",
    "plot_wind_rose",
]


def plot_costs(result: Outcome, *, ax: Axes | None = None) -> Axes:
    """The items of the capital cost, each with its share."""
    design = summary_of(result, Assessment, "costs")
    chart = cost_chart(design)
    assert chart is not None
    with in_currency(design.currency):
        return draw_shares(chart, ax=ax)


def plot_cash_flow(result: Outcome, *, ax: Axes | None = None) -> Axes:
    """Each year's net cash, by stage if it has stages, and the running sum of its present value."""
    design = summary_of(result, Assessment, "cash_flow")
    chart = cash_chart(design)
    assert chart is not None
    with in_currency(design.currency):
        return draw_stacks(chart, ax=ax)
