"""The map of the wind speed among the wakes."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.flow_map import flow_map
from wflo_mdao.flow.flow_map import wind_frame
from wflo_mdao.report.charts import axes
from wflo_mdao.report.charts.axes import INK, Outcome
from wflo_mdao.report.charts.site import MANY, colour_bar, design_of, draw_site, view_of

_SHADES = 30  # of 2% of the free wind each; smooth shading would treble the size of an image


def plot_flow_map(
    case: Case,
    result: Outcome | None = None,
    *,
    direction: float | None = None,
    speed: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The wind speed that a rotor of the farm's mean size would meet at each place.

    The wind comes from ``direction``, by default the commonest, with ``speed`` at the rose's
    height, by default that direction's mean.
    """
    plant, _ = design_of(case, result)
    layout, view = plant.all_turbines, view_of(plant)
    field = flow_map(plant, case.wake, view, direction, speed)
    ax, frame, to_map = axes.given_or_new(ax), wind_frame(field.direction), np.eye(3)
    to_map[:2, :2] = frame.T
    image = ax.imshow(
        field.speeds.T,
        origin="lower",
        extent=(*_outer_edges(field.downwind), *_outer_edges(field.crosswind)),
        transform=Affine2D(to_map) + ax.transData,
        cmap=colormaps["Blues_r"].resampled(_SHADES),
        vmin=0.4 * field.free_speed,
        vmax=field.free_speed,
        interpolation="bilinear",
        interpolation_stage="data",
    )
    draw_site(ax, plant.site, view, filled=False)
    spans = layout.rotor_radius[:, None, None] * np.outer([-1, 1], frame[1])
    rotors = layout.geometry[:2].T[:, None] + spans
    ax.add_collection(
        LineCollection(list(rotors), colors=INK, linewidths=1.3, rasterized=len(layout) > MANY)
    )
    colour_bar(ax, image, Quantity(f"Wind speed at {field.height:.0f} m", "m/s"), extend="min")
    title = f"Wind from {round(field.direction, 1) % 360:g}° at {field.speed:g} m/s"
    title += f" at {case.wind.height:g} m" * (abs(case.wind.height - field.height) >= 0.5)
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _outer_edges(centres: Floats) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half
