"""Cables: the collection network with its losses, and the roads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from wflo_mdao.assessment.design import NEAR, Margin, Violation, exceedances, least_margin
from wflo_mdao.assessment.exhibits import Chapter, Columns, Layer, Table
from wflo_mdao.assessment.quantities import Quantity, quantity
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.findings import Collection, Link, read_roads, read_routes
from wflo_mdao.errors import InputError
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.search.scores import FEASIBLE

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.disciplines.cables.routing.paths import OpenGround
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

_EXPORTED = ("type", "load_mw", "length_m")
_THINNEST, _THICKEST = np.array([[223, 139, 89], [0, 0, 0]])  # colours


class Cables(Discipline[Cabling | bool]):
    """Its section is ``economics.cables``. Where that has none, only a tree is measured."""

    findings_type = Collection

    @classmethod
    def read(cls, draft: Draft) -> Cabling | bool:
        terms = draft.settings("economics")
        if not (terms and terms.cabling):
            return False
        _check_catalogue(terms.cabling, draft.plant)
        if draft.plant.site.barriers and not terms.is_at_sea:
            from wflo_mdao.disciplines.cables.routing.land import site_for_routing

            site_for_routing(draft.plant.site)  # refuses too many corners
        return terms.cabling

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.cables.components.margin import PositionMargin

        if not (ground := _land_with_pockets(case)):
            return {}
        return {"access": PositionMargin(case, output="access_margin", margin=ground.access)}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        limit = Constraint(lower=0.0, ref=TOLERANCE / FEASIBLE, in_sub_farms=True)
        found = {"access_margin": limit} if _land_with_pockets(case) else {}
        most = self._largest_rating(case)
        if most and case.sizing.bounds.keys() - {"hub_height"} and not case.has_free_count:
            found["rated_power"] = Constraint(upper=most, ref=most)
        return found

    def explain_unattainable(self, case: Case) -> str | None:
        is_fixed = not (case.has_free_count or case.sizing.bounds.keys() - {"hub_height"})
        if is_fixed and self._overloads(case):
            limits = (
                key for key in ("substation_mw", "max_feeders") if getattr(self.settings, key)
            )
            return (
                f"No layout can keep economics.cables.{' and '.join(limits)}: the "
                f"{len(case.site.substations)} substations of the site cannot serve "
                f"{len(case.layout)} turbines. Add one, or raise that limit."
            )
        return None

    def _largest_rating(self, plant: Plant) -> float | None:
        """At which the substations have room for all turbines, W. Placed ones always have."""
        if not isinstance(self.settings, Cabling):
            return None
        stations = len(plant.site.substations) or len(plant.layout)
        return self.settings.largest_rating(-(-len(plant.layout) // stations))

    def _overloads(self, plant: Plant) -> list[Violation]:
        if not (most := self._largest_rating(plant)):
            return []
        excess = plant.rated_power.max() / most - 1
        over = Violation(constraint="substation_capacity", amount=100 * excess, unit="%")
        return [over] if excess > FEASIBLE else []

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.cables import components

        if not self.settings:
            return (
                {"tree": components.TreeLength(case)} if "cable_length" in case.objectives else {}
            )
        parts = components.route_parts(case) | components.loss_parts(case)
        return {f"economics_{name}": part for name, part in parts.items()}

    def findings(self, farm: SolvedFarm) -> Collection:
        from wflo_mdao.disciplines.cables.routing.spanning_tree import tree_length

        terms, layout = farm.case.economics, farm.plant.layout
        if not (terms and terms.cabling and terms.can_price(farm.plant)):
            return Collection(cable_length_m=tree_length(layout.x, layout.y))
        routes = read_routes(farm)
        if not terms.is_at_sea:
            length = farm.number("road_length")
            return routes.widened(Collection, road_length_m=length, roads=read_roads(farm))
        return routes.widened(Collection, cable_loss_kw=farm.number("cable_loss") / 1e3)

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        return self._overloads(farm.plant) + self._audit_topology(farm) + self._audit_routes(farm)

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        most = self._largest_rating(farm.plant)
        if not (most and farm.plant.site.substations):
            return []
        rule = f"substations' room for turbines of {most / 1e6:.3g} MW"
        return least_margin(
            rule, (most - farm.plant.rated_power.max()) / 1e6, "MW", NEAR * most / 1e6
        )

    def _audit_topology(self, farm: SolvedFarm) -> list[Violation]:
        """Only a final network keeps those limits."""
        cabling, terms = self.settings, farm.case.economics
        if not (isinstance(cabling, Cabling) and terms and terms.can_price(farm.plant)):
            return []
        from wflo_mdao.disciplines.cables.audit import find_excess_cables
        from wflo_mdao.disciplines.cables.components import CableNetwork

        network = farm.component(CableNetwork).network
        if network is None or network.detours is None:
            return []
        return find_excess_cables(read_routes(farm).cables or [], cabling)

    def _audit_routes(self, farm: SolvedFarm) -> list[Violation]:
        """On land. At sea the cost model says which turbines it cannot price."""
        terms: Any = farm.case.economics
        site, points = farm.plant.site, farm.plant.layout.geometry[:2].T
        if not self.settings or terms.is_at_sea:
            return []
        from wflo_mdao.disciplines.cables.audit import find_steep_roads, find_trespasses

        ground, cut_off = _land_with_pockets(farm.case), []
        if ground:
            cut_off = exceedances("cable_access", -ground.access(points)[0], TOLERANCE, "m")
        if not (site.terrain or site.barriers):
            return cut_off
        roads, cables = read_roads(farm), read_routes(farm).cables or []
        return [
            *cut_off,
            *find_steep_roads(roads, site, terms.max_road_gradient),
            *find_trespasses("road_exclusion", roads, site),
            *find_trespasses("cable_exclusion", cables, site),
        ]

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        found = assessment.of(Collection)
        if found is None or not found.cables:
            return []
        types = sorted({(cable.capacity_mw, cable.type) for cable in found.cables})
        lengths = [[c.length_m for c in found.cables if c.type == name] for _, name in types]
        columns: Columns = {
            "Cable": [name for _, name in types],
            "Sections": list(map(len, lengths)),
            Quantity("Length", "m", ",.0f"): list(map(sum, lengths)),
            quantity("capacity_mw"): [capacity for capacity, _ in types],
        }
        return [Chapter("Cables", [Table("Cables by type", columns)])]

    def layers(self, plant: Plant, assessment: Assessment | None) -> list[Layer]:
        """A type's style follows from its place in the catalogue, and so is alike on all maps."""
        found, cabling = assessment and assessment.of(Collection), self.settings
        if not (found and found.cables and found.substations and isinstance(cabling, Cabling)):
            return _substation_layer(plant.site.substations, None)
        last = len(assessment.stages or ()) if assessment else 0
        layers = _road_layer(found.roads, last)
        catalogue = sorted(cabling.catalogue, key=cabling.capacity)
        for rank, name in enumerate(cable.name for cable in catalogue):
            if laid := [cable for cable in found.cables if cable.type == name]:
                columns = {key: [getattr(cable, key) for cable in laid] for key in _EXPORTED}
                if last:
                    columns["stage"] = [cable.stage or last for cable in laid]
                shade = _THINNEST + (_THICKEST - _THINNEST) * rank // max(len(catalogue) - 1, 1)
                layers.append(
                    Layer(
                        name,
                        [shapely.LineString(cable.path) for cable in laid],
                        "cable",
                        columns,
                        "#{:02x}{:02x}{:02x}".format(*shade),
                        width=1 + 1.2 * rank / len(catalogue),
                    )
                )
        return layers + _substation_layer(found.substations, found.substation_stages)


def _land_with_pockets(case: Case) -> OpenGround | None:
    """The open ground of a farm on land, if some of its site is cut off from that."""
    terms = case.economics
    if not (terms and terms.cabling) or terms.is_at_sea:
        return None
    from wflo_mdao.disciplines.cables.routing.land import site_for_routing
    from wflo_mdao.disciplines.cables.routing.paths import open_ground

    ground = open_ground(site_for_routing(case.site), terms.cabling.keep_inside)
    return ground if ground.pockets else None


def _road_layer(roads: list[Link] | None, last_stage: int) -> list[Layer]:
    if not roads:
        return []
    columns: dict[str, list] = {"length_m": [road.length_m for road in roads]}
    if last_stage:
        columns["stage"] = [road.stage or last_stage for road in roads]
    lines = [shapely.LineString(road.path) for road in roads]
    return [Layer("Access road", lines, "road", columns, "#a9b0b8", width=3.0)]


def _substation_layer(places: Sequence[Sequence[float]], stages: list | None) -> list[Layer]:
    points, properties = list(map(shapely.Point, places)), {"stage": stages} if stages else {}
    return [Layer("Substation", points, "substation", properties, "#1c2733", "s")] if points else []


def _check_catalogue(cabling: Cabling, plant: Plant) -> None:
    site, capacity = plant.site, cabling.capacity(cabling.largest)
    if site.substations and cabling.substations not in (1, len(site.substations)):
        raise InputError(
            "economics.cables.substations: the site lists its own; set site.substations to []"
        )
    for k in np.flatnonzero(plant.rated_power > capacity):
        raise InputError(
            f"economics.cables.catalogue: the largest cable, {cabling.largest.name}, carries "
            f"{capacity / 1e6:.3g} MW, which is too small for turbine {k + 1}'s "
            f"{plant.rated_power[k] / 1e6:.3g} MW. Add a larger cable, or raise "
            "economics.cables.voltage_kv."
        )
