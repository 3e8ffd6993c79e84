"""The sections that describe the plant, built together because they depend on each other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_TURBINES, check_size
from wflo_mdao.files.coordinates import Frame, distortion
from wflo_mdao.files.notices import warn
from wflo_mdao.files.sections.base import Section
from wflo_mdao.files.sections.layout import LayoutSection
from wflo_mdao.files.sections.site import SiteSection
from wflo_mdao.files.sections.turbine import TurbineSection
from wflo_mdao.files.sections.wind import WindSection
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose

_GRID_NORTH = 3.5  # degrees; within its zone, UTM's is nearer true north
_TRUE_SCALE = 1.1e-3  # as UTM is within its zone


class Plant(NamedTuple):
    """The fields of a ``Case`` that these sections give."""

    turbines: tuple[TurbineType, ...]
    given_wind: WindRose
    wind: WindRose
    site: Site
    layout: Layout


class PlantSections(Section):
    """``turbine``, ``other_turbines``, ``wind``, ``site`` and ``layout``."""

    turbine: TurbineSection
    """A bundled turbine's name, or its keys."""
    other_turbines: list[TurbineSection] | None = Field(default=None, max_length=MAX_TURBINES)
    """Further types in the same forms, each with its own name."""
    wind: WindSection
    """The climate."""
    site: SiteSection = Field(default_factory=SiteSection)
    """The ground and its rules."""
    layout: LayoutSection

    def build_plant(self, hubs_vary: bool = False) -> Plant:
        """Read every file, and leave the sections resolved."""
        turbines = self._build_turbines()
        frame, source = Frame(self.site.crs, may_infer=True), self.layout.file or "layout.table"
        layout = self.layout.listed(turbines, frame)
        check_size(len(layout or ()), MAX_TURBINES, "turbines", source)
        tip = min(turbine.hub_height + turbine.rotor_radius for turbine in turbines)
        site = self.site.build(layout, frame, tip)
        hubs = np.append(
            [kind.hub_height for kind in turbines], layout.hub_height if layout else []
        )
        given_wind = self.wind.build(turbines, site, None if hubs_vary else hubs)
        if self.wind.known_ground is not None:
            site = replace(site, known_wind=self.wind.known_ground)
        if layout is None or self.layout.count is not None:
            layout = self.layout.scattered(turbines[0], site)
        understood("layout", turbines=len(layout))
        understood("site", crs=site.crs, area_m2=site.region.area)
        given_wind = self._on_the_map(given_wind, site)
        return Plant(turbines, given_wind, self.wind.modelled(given_wind), site, layout)

    def _on_the_map(self, rose: WindRose, site: Site) -> WindRose:
        """The rose with its directions from the y axis."""
        understood("wind", north=self.wind.north if site.crs else "the y axis")
        if site.crs is None:
            return rose
        turn, stretch = distortion(site.bounds.mean(axis=0), site.crs)
        understood("site", north_from_the_y_axis_deg=turn)
        if self.wind.north == "grid":
            if abs(turn) > _GRID_NORTH:
                warn(
                    f"The wind's directions are taken from grid north, which is {abs(turn):.1f}° "
                    "from true north here. If they are from true north, set wind.north to "
                    "geographic."
                )
            return rose
        is_true = np.abs(stretch - np.eye(2)).max() < _TRUE_SCALE
        return replace(
            rose, directions=rose.directions + turn, stretch=None if is_true else stretch
        )

    def _build_turbines(self) -> tuple[TurbineType, ...]:
        others, air = enumerate(self.other_turbines or ()), self.wind.air_density
        turbines = (
            self.turbine.build("turbine", air),
            *(t.build(f"other_turbines.{k}", air) for k, t in others),
        )
        if len({turbine.name for turbine in turbines}) < len(turbines):
            raise InputError("other_turbines: two types have the same name; give each its own")
        return turbines
