"""The cost elements of an offshore farm (Pillai et al. 2017, Table 1)."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from wflo_mdao.arrays import Floats, slopes_of
from wflo_mdao.disciplines.cables.components.network import CableSupply
from wflo_mdao.disciplines.cables.routing.region import headings
from wflo_mdao.disciplines.costs.offshore.elements import Vessels
from wflo_mdao.disciplines.costs.offshore.voyages import voyage_distances
from wflo_mdao.mdao.component import Component, is_needed
from wflo_mdao.mdao.parts import Parts
from wflo_mdao.mdao.solved import SolvedFarm
from wflo_mdao.mdao.switches import NOMINAL, built_positions, is_built

if TYPE_CHECKING:
    from wflo_mdao.disciplines.costs.offshore.terms import Offshore

JOBS = tuple(field.name for field in fields(Vessels))
"""The entries of ``vessel_cost``."""
SUPPLIES = ("turbine_supply", "foundation_supply", "cable_supply")
_OF_A_FOUNDATION = (*NOMINAL, "water_depth")


class _Element(Component):
    uses = ("terms", "count")


class Supply(_Element):
    """The price of the turbines and foundations that stand."""

    def setup(self) -> None:
        self.takes(*_OF_A_FOUNDATION, "turbine_cost", "built")
        self.gives("turbine_supply", "foundation_supply")
        self._varied = _OF_A_FOUNDATION[not self.terms.prices_rating :]
        self.declare_partials("turbine_supply", "turbine_cost", val=1.0)
        self.takes_parameters("foundation_price_factor")
        self.declare_partials("foundation_supply", [*self._varied, "foundation_price_factor"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["turbine_supply"] = inputs["turbine_cost"].sum()
        outputs["foundation_supply"] = inputs["foundation_price_factor"][0] * self._total(inputs)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = slopes_of(self.terms.foundation_cost, *(inputs[n] for n in _OF_A_FOUNDATION))
        factors = inputs["foundation_price_factor"][0] * is_built(inputs)
        for name in self._varied:
            partials["foundation_supply", name] = factors * slopes[_OF_A_FOUNDATION.index(name)]
        if is_needed(partials, "foundation_price_factor"):
            partials["foundation_supply", "foundation_price_factor"] = self._total(inputs)

    def _total(self, inputs: Any) -> Floats:
        return is_built(inputs) @ self.terms.foundation_cost(*(inputs[n] for n in _OF_A_FOUNDATION))


class VesselJobs(_Element):
    """Installation and removal: each vessel's mobilisation, work and sailing at its day rate."""

    def setup(self) -> None:
        terms, jobs = self.terms, np.array(JOBS)
        vessels = [getattr(terms.vessels, job) for job in JOBS]
        self._port = np.array(terms.port, dtype=float)
        capacities = [min(vessel.capacity or self.count, self.count) for vessel in vessels]
        self._capacities, self._plan = np.unique(capacities, return_inverse=True)
        self._fixed, self._per_turbine, self._per_m = np.transpose(
            [
                (
                    vessel.day_rate * vessel.mobilisation_days,
                    vessel.hourly_rate * vessel.hours,
                    vessel.hourly_rate / (vessel.speed_km_h * 1e3),
                )
                for vessel in vessels
            ]
        )
        self._per_turbine += terms.foundations.scour_protection * (jobs == "scour")
        self._laying = terms.laying_per_m * (jobs == "cable")
        self.takes("x", "y", "built")
        self.takes("cable_length", shape=1)
        self.gives("vessel_cost", shape=len(JOBS))
        self.gives("port_distance")
        self.declare_partials("*", ["x", "y"])
        self.declare_partials("vessel_cost", "cable_length", val=self._laying[:, None])

    def compute(self, inputs: Any, outputs: Any) -> None:
        _, points = built_positions(inputs)
        distance = voyage_distances(self._port, points, self._capacities)[0][self._plan]
        work = self._fixed + self._per_turbine * len(points) if len(points) else 0.0
        laying = self._laying * inputs["cable_length"]
        outputs["vessel_cost"] = work + self._per_m * distance + laying
        outputs["port_distance"] = np.hypot(*(points - self._port).T).sum() / max(len(points), 1)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, points = built_positions(inputs)
        sailing, away = np.zeros((len(JOBS), self.count, 2)), np.zeros((self.count, 2))
        sailing[:, built] = voyage_distances(self._port, points, self._capacities)[1][self._plan]
        away[built] = headings(points - self._port)[1] / max(len(points), 1)
        for axis, name in enumerate("xy"):
            partials["vessel_cost", name] = self._per_m[:, None] * sailing[..., axis]
            partials["port_distance", name] = away[:, axis]


class TransmissionCost(_Element):
    """Substations, export cables and onshore works; nothing without a landfall."""

    _inputs_used = ("substation_count", "capacity", "export_length")

    def setup(self) -> None:
        self.takes(*self._inputs_used, shape=1)
        self.gives("transmission_cost")
        if self.terms.transmission.landfall:
            self.declare_partials("transmission_cost", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["transmission_cost"] = self._cost(*(inputs[n][0] for n in self._inputs_used))

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = slopes_of(self._cost, *(inputs[name] for name in self._inputs_used))
        for name, slope in zip(self._inputs_used, slopes, strict=True):
            if self.terms.transmission.landfall:
                partials["transmission_cost", name] = slope

    def _cost(self, stations: Any, capacity: Any, length: Any) -> Any:
        link = self.terms.transmission
        each = capacity / (stations + (stations.real == 0))
        export = length * (link.export_per_m + link.export_per_m_mw * each / 1e6)
        cost = link.per_substation * stations + link.per_kw * capacity / 1e3 + export
        return cost * bool(link.landfall)


class ProjectCosts(_Element):
    """Capital with management and contingency, a year's O&M, and decommissioning."""

    def setup(self) -> None:
        terms, removal = self.terms, np.char.endswith(JOBS, "_removal").astype(float)
        markup = terms.markup
        per_kw = markup * terms.logistics_per_kw + terms.development_per_kw + terms.lease_per_kw
        self._removal, self._fixed = removal, markup * terms.logistics
        self._capital = {name: np.array([markup]) for name in (*SUPPLIES, "transmission_cost")}
        self._capital["vessel_cost"] = markup * (1 - removal)
        self._capital |= {"capacity": np.array([per_kw / 1e3])} if per_kw else {}
        self.takes(*SUPPLIES, "transmission_cost", "capacity", "port_distance", shape=1)
        self.takes("vessel_cost", shape=len(JOBS))
        self.gives("base_capital_cost", "base_om_cost", "decommissioning_cost")
        for name, rates in self._capital.items():
            self.declare_partials("base_capital_cost", name, val=rates[None])
        self.declare_partials("decommissioning_cost", "vessel_cost", val=removal[None])
        self.takes_parameters("om_per_kw_year")
        self.declare_partials("base_om_cost", ["port_distance", "capacity", "om_per_kw_year"])
        if share := terms.transmission.om_share:
            self.declare_partials("base_om_cost", "transmission_cost", val=share)

    def compute(self, inputs: Any, outputs: Any) -> None:
        of_link = self.terms.transmission.om_share * inputs["transmission_cost"][0]
        capital = sum(rates @ inputs[name] for name, rates in self._capital.items())
        outputs["base_capital_cost"] = self._fixed + capital
        outputs["base_om_cost"] = self._upkeep(inputs) * inputs["capacity"][0] + of_link
        outputs["decommissioning_cost"] = self._removal @ inputs["vessel_cost"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["base_om_cost", "capacity"] = self._upkeep(inputs)
        by_distance = self.terms.om_per_kw_km_year * 1e-6 * inputs["capacity"]
        partials["base_om_cost", "port_distance"] = by_distance
        partials["base_om_cost", "om_per_kw_year"] = 1e-3 * inputs["capacity"]

    def _upkeep(self, inputs: Any) -> float:
        """A year's O&M for one watt."""
        kilometres = inputs["port_distance"][0] * 1e-3
        return (inputs["om_per_kw_year"][0] + self.terms.om_per_kw_km_year * kilometres) * 1e-3


def cost_elements(terms: "Offshore", count: int) -> Parts:
    """All of them, in their order."""
    kinds = {
        "cables": CableSupply,
        "supply": Supply,
        "vessels": VesselJobs,
        "transmission": TransmissionCost,
        "project": ProjectCosts,
    }
    return {name: kind(terms=terms, count=count) for name, kind in kinds.items()}


def itemize(terms: "Offshore", farm: SolvedFarm) -> dict[str, Any]:
    """The cost elements of a solved farm, and its depths."""
    jobs, kw = dict(zip(JOBS, farm.value("vessel_cost"), strict=True)), farm.plant.capacity / 1e3
    costs = {name: farm.number(name) for name in SUPPLIES} | {
        "turbine_installation": jobs["turbine"],
        "foundation_installation": jobs["seabed"] + jobs["foundation"] + jobs["scour"],
        "cable_installation": jobs["cable"],
        "transmission": farm.number("transmission_cost"),
    }
    if logistics := terms.logistics + terms.logistics_per_kw * kw:
        costs["logistics"] = logistics
    costs["management"] = terms.management_share * sum(costs.values())
    costs["contingency"] = terms.contingency_share * sum(costs.values())
    rates = {"development": terms.development_per_kw, "lease": terms.lease_per_kw}
    return {
        "costs": costs | {item: rate * kw for item, rate in rates.items() if rate},
        "decommissioning_cost": farm.number("decommissioning_cost"),
        "vessel_costs": jobs,
        "water_depths_m": farm.by_turbine("water_depth").tolist(),
    }
