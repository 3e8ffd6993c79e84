"""The report's plots. Each draws on ``ax``, or on a new pyplot figure, and returns the axes.

A ``result`` is what a study returned, its summary, or the folder that it wrote.
"""

from wflo_mdao.report.charts.maps import plot_flow_map, plot_layout
from wflo_mdao.report.charts.money import plot_cash_flow, plot_costs
from wflo_mdao.report.charts.rose import plot_wind_rose
from wflo_mdao.report.charts.searches import plot_comparison, plot_convergence, plot_front
from wflo_mdao.report.charts.studies import plot_sensitivity, plot_stages, plot_sweep

__all__ = [
    "plot_cash_flow",
    "plot_comparison",
    "plot_convergence",
    "plot_costs",
    "plot_flow_map",
    "plot_front",
    "plot_layout",
    "plot_sensitivity",
    "plot_stages",
    "plot_sweep",
    "plot_wind_rose",
]
