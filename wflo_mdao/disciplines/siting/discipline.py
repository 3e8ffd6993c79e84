"""Siting: the site's borders and setbacks, the spacing, and the limits on turbines and farm."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import NEAR, Margin, Violation, least_margin
from wflo_mdao.assessment.exhibits import Field, Layer
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.records import Findings
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.siting.active_bounds import ActiveBound, active_bounds, size_margins
from wflo_mdao.disciplines.siting.audit import (
    boundary_violations,
    land_violations,
    overhangs,
    size_violations,
    spacing_violations,
    standing_violations,
)
from wflo_mdao.disciplines.siting.margins import barred_ground, ground_margins
from wflo_mdao.disciplines.siting.section import LimitsSection
from wflo_mdao.geometry.hull import hull_area
from wflo_mdao.plant.design import Limits
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import TOLERANCE, Setback, Site

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

KILOMETRE = 1000.0
"""The scale of every constraint on a length. The drivers' tolerance of 1e-6 is then 1 mm."""

_CONTOUR_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)  # m
_MOST_CONTOURS = 8
_SETBACKS = "#c98a2b", "#c2547a", "#5f7fbf", "#8a6fb3", "#3d9b9b", "#a0522d"
_SIZES = {
    "hub_height": ("hub height", 1.0, "m"),
    "rotor_radius": ("rotor radius", 1.0, "m"),
    "rated_power": ("rated power", 1e-6, "MW"),
}


class Extent(Findings):
    """The ground that a layout covers, and what holds its sizes."""

    land_area_m2: Annotated[float, Quantity("Land area", "m²", ",.0f")]
    overhanging_rotors: Annotated[int | None, Quantity("Rotors over the boundary")] = None
    rotors_over_exclusions: Annotated[int | None, Quantity("Rotors over exclusions")] = None
    active_bounds: list[ActiveBound] | None = None


class Siting(Discipline[Limits]):
    """On clearance, tip height, capacity, export, capital and land."""

    key, section, findings_type = "limits", LimitsSection, Extent
    columns = {  # noqa: RUF012
        "ground_level": Quantity("Ground level", "m", ",.1f"),
        "ground_slope": Quantity("Slope", "%", ".1f", 100),
    }

    @classmethod
    def read(cls, draft: Draft) -> Limits:
        draft.keys.limits = section = draft.section(cls.key) or LimitsSection()
        return section.build(draft.sizing, draft.plant, draft.settings("economics"))

    def redraw_start(self, plant: Plant) -> Layout:
        if not self.settings.land:
            return plant.layout
        from wflo_mdao.disciplines.siting.compact_grid import draw_compact_grid

        return draw_compact_grid(plant, self.settings.land)

    def admits_start(self, plant: Plant) -> bool:
        return not land_violations(plant.layout, self.settings)

    def export_section(self, section: Any, origins: Mapping[str, str]) -> dict[str, Any]:
        """The budget stays out of a file that is handed to others, as the prices do."""
        return {self.key: {key: value for key, value in section.items() if key != "capital"}}

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.siting.components import Clearance

        is_used = case.economics or self.settings != Limits()
        return {"heights": Clearance(count=len(case.layout))} if is_used else {}

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.siting.components import LandArea

        is_used = self.settings.land or "land_area" in case.objectives
        return {"hull": LandArea(case)} if is_used else {}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        from wflo_mdao.disciplines.siting.components import rule_outputs
        from wflo_mdao.mdao.glossary import STAGED_CAPITAL

        limits = self.settings
        found = dict.fromkeys(rule_outputs(case), Constraint(lower=0.0, ref=KILOMETRE))
        if limits.ground_clearance:
            found["ground_clearance"] = Constraint(lower=limits.ground_clearance, ref=KILOMETRE)
        if limits.tip_height:
            found["tip_height"] = Constraint(upper=limits.tip_height, ref=KILOMETRE)
        if limits.capacity:
            found["capacity"] = Constraint(upper=limits.capacity, ref=limits.capacity)
        if limits.capital:
            capital = STAGED_CAPITAL if case.is_staged else "capital_cost"
            found[capital] = Constraint(upper=limits.capital, ref=limits.capital)
        if limits.land:
            found["land_area"] = Constraint(upper=limits.land, ref=limits.land)
        return found

    def findings(self, farm: SolvedFarm) -> Extent:
        site, layout = farm.plant.site, farm.plant.layout
        beyond, over = np.count_nonzero(np.array(overhangs(site, layout)) > TOLERANCE, axis=1)
        found = Extent(land_area_m2=hull_area(layout.x, layout.y)[0], overhanging_rotors=beyond)
        if site.exclusions:
            found = found.updated(rotors_over_exclusions=over)
        if not farm.case.sizing.bounds:
            return found
        return found.updated(active_bounds=active_bounds(farm.case, farm.plant, self._spent(farm)))

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        plant, land = farm.plant, (self.settings.land or np.inf) / 1e6
        room = land - hull_area(plant.layout.x, plant.layout.y)[0] / 1e6
        return [
            *size_margins(farm.case, plant, self._spent(farm)),
            *least_margin(f"greatest land area of {land:g} km²", room, "km²", NEAR * land),
            *ground_margins(plant),
        ]

    def _spent(self, farm: SolvedFarm) -> float:
        return farm.number("capital_cost") if self.settings.capital else 0.0

    def turbine_columns(self, farm: SolvedFarm) -> dict[str, ArrayLike]:
        site, layout = farm.plant.site, farm.plant.layout
        if site.terrain is None:
            return {}
        level, *slopes = site.ground(layout.x, layout.y)
        return {"ground_level": level, "ground_slope": np.hypot(*slopes)}

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        plant = farm.plant
        return (
            boundary_violations(plant.site, plant.layout)
            + spacing_violations(plant.site, plant.layout)
            + standing_violations(plant)
            + size_violations(plant, farm.case.sizing, self.settings)
            + land_violations(plant.layout, self.settings)
        )

    def describe(self, case: Case) -> dict[str, str]:
        site, limits = case.site, self.settings
        ground = f"{site.region.area / 1e6:.3g} km², spacing at least {site.min_spacing:g} rotor "
        ground += "diameters" + f", in {site.crs}" * bool(site.crs)
        ground += "; rotors inside the boundary and clear of exclusions" * bool(site.airspace)
        bounds = [
            f"{name} {scale * ends[0]:g} to {scale * ends[1]:g} {unit}"
            for key, (name, scale, unit) in _SIZES.items()
            if (ends := case.sizing.bounds.get(key))
        ]
        forms = {
            "ground clearance at least {:g} m": limits.ground_clearance,
            "tip height at most {:g} m": limits.tip_height,
            "new capacity at most {:g} MW": limits.capacity and limits.capacity / 1e6,
            "capital at most {:,.0f}": limits.capital,
            "land at most {:g} km²": limits.land and limits.land / 1e6,
        }
        bounds += [form.format(value) for form, value in forms.items() if value]
        return {
            "Site": "; ".join([ground, *map(Setback.describe, site.setbacks)]),
            "Terrain": _describe_terrain(site),
            "Bounds and limits": ", ".join(bounds),
        }

    def layers(self, plant: Plant, assessment: Assessment | None) -> list[Layer]:
        """The ground that each setback bars to the tallest turbine, the lines and areas that it
        is from, and the ground that is too steep or lacks data."""
        site, layers = plant.site, []
        tip = (plant.layout.hub_height + plant.layout.rotor_radius).max()
        for name, colour in zip(dict.fromkeys(s.name for s in site.setbacks), cycle(_SETBACKS)):
            own, label = [s for s in site.setbacks if s.name == name], f"Setback: {name}"
            reach = [setback.distance + setback.tip_heights * tip for setback in own]
            columns: dict[str, list] = {"name": [name] * len(own), "reach_m": reach}
            grounds = [setback.ground(tip) for setback in own]
            layers.append(Layer(label, grounds, "setback", columns, colour, width=0.5))
            shapes = [s for setback in own for s in setback.shapes if s.geom_type != "Point"]
            if shapes:
                columns = {"name": [name] * len(shapes)}
                layers.append(Layer(label, shapes, "landmark", columns, colour, width=1.2))
        for rule, allowed, barred in barred_ground(site):
            role = "steep_ground" if allowed is site.gentle_ground else "no_wind_data"
            layers.append(Layer(rule.capitalize(), [barred], role, colour="#5b4636", width=0.3))
        return layers

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        """The contours of the ground."""
        if (terrain := plant.site.terrain) is None:
            return []
        places = x.ravel(), y.ravel()
        heights = np.where(np.isnan(terrain.steepness(*places)), np.nan, terrain.at(*places)[0])
        if np.isnan(heights).all():
            return []
        low, high = np.nanmin(heights), np.nanmax(heights)
        step = min(_CONTOUR_STEPS, key=lambda step: step * _MOST_CONTOURS < high - low)
        levels = step * np.arange(low // step, high // step + 1)
        return [Field("Ground level", heights.reshape(x.shape), "#9a8468", levels.tolist(), "m")]


def _describe_terrain(site: Site) -> str:
    if site.terrain is None:
        return ""
    text = f"Elevations on cells of {np.median(np.diff(site.terrain.x)):.3g} m"
    return (
        f"{text}; towers on slopes of at most {100 * site.max_slope:g}%" if site.max_slope else text
    )
