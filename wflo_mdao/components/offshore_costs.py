"""The cost elements of an offshore farm (Pillai et al. 2017, Table 1)."""

from dataclasses import fields
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.components.offshore_base import OffshoreComponent, built_positions, is_built
from wflo_mdao.economics.offshore.supply import foundation_cost, turbine_cost
from wflo_mdao.economics.offshore.terms import Vessels
from wflo_mdao.economics.offshore.voyages import sailed
from wflo_mdao.electrical.region import headings

JOBS = tuple(field.name for field in fields(Vessels))
"""The entries of ``vessel_cost``."""
SUPPLIES = ("turbine_supply", "foundation_supply", "cable_supply")


class Supply(OffshoreComponent):
    """The price of the turbines and foundations that stand."""

    uses = ("terms", "turbines", "layout")

    def setup(self) -> None:
        super().setup()
        types = [(t.rated_power, t.hub_height, t.rotor_radius) for t in self.options["turbines"]]
        self._rating, self._height, self._radius = np.array(types)[self.options["layout"].kind].T
        self.takes("hub_height", "rotor_radius", "water_depth", "built")
        self.gives("turbine_supply", "foundation_supply")
        self.declare_partials("*", ["hub_height", "rotor_radius"])
        self.declare_partials("foundation_supply", "water_depth")

    def compute(self, inputs: Any, outputs: Any) -> None:
        built = is_built(inputs)
        outputs["turbine_supply"] = built @ self._turbines(inputs)[0]
        outputs["foundation_supply"] = built @ self._foundations(inputs)[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built = is_built(inputs)
        per_height, per_radius = built / inputs["hub_height"], built / inputs["rotor_radius"]
        _, by_height, by_radius = self._turbines(inputs)
        partials["turbine_supply", "hub_height"] = by_height * per_height
        partials["turbine_supply", "rotor_radius"] = by_radius * per_radius
        cost, by_depth = self._foundations(inputs)
        by_moment = self.terms.foundations.size_exponent * cost
        partials["foundation_supply", "hub_height"] = by_moment * per_height
        partials["foundation_supply", "rotor_radius"] = 2 * by_moment * per_radius
        partials["foundation_supply", "water_depth"] = built * by_depth

    def _turbines(self, inputs: Any) -> tuple[Floats, Floats, Floats]:
        height, radius = inputs["hub_height"] / self._height, inputs["rotor_radius"] / self._radius
        return turbine_cost(self.terms.turbines, self._rating, height, radius)

    def _foundations(self, inputs: Any) -> tuple[Floats, Floats]:
        sizes = inputs["hub_height"], inputs["rotor_radius"]
        return foundation_cost(self.terms.foundations, inputs["water_depth"], *sizes)


class VesselJobs(OffshoreComponent):
    """Installation and removal: each vessel's mobilisation, work and sailing at its day rate."""

    def setup(self) -> None:
        super().setup()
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
        distance = sailed(self._port, points, self._capacities)[0][self._plan]
        work = self._fixed + self._per_turbine * len(points) if len(points) else 0.0
        laying = self._laying * inputs["cable_length"]
        outputs["vessel_cost"] = work + self._per_m * distance + laying
        outputs["port_distance"] = np.hypot(*(points - self._port).T).sum() / max(len(points), 1)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, points = built_positions(inputs)
        sailing, away = np.zeros((len(JOBS), self.count, 2)), np.zeros((self.count, 2))
        sailing[:, built] = sailed(self._port, points, self._capacities)[1][self._plan]
        away[built] = headings(points - self._port)[1] / max(len(points), 1)
        for axis, name in enumerate("xy"):
            partials["vessel_cost", name] = self._per_m[:, None] * sailing[..., axis]
            partials["port_distance", name] = away[:, axis]


class ProjectCosts(OffshoreComponent):
    """Capital with management and contingency, a year's O&M, and decommissioning."""

    def setup(self) -> None:
        super().setup()
        terms, link = self.terms, self.terms.transmission
        self._markup = markup = (1 + terms.management_share) * (1 + terms.contingency_share)
        self._removal = np.char.endswith(JOBS, "_removal").astype(float)
        self._installation = 1 - self._removal
        rates = link.per_substation, link.per_kw * 1e-3, link.export_per_m
        self._link = {
            name: rate if link.landfall else 0.0
            for name, rate in zip(
                ("substation_count", "capacity", "export_length"), rates, strict=True
            )
        }
        self.takes(*SUPPLIES, *self._link, "port_distance", shape=1)
        self.takes("vessel_cost", shape=len(JOBS))
        self.gives("transmission_cost", "base_capital_cost", "base_om_cost", "decommissioning_cost")
        self.declare_partials("base_capital_cost", list(SUPPLIES), val=markup)
        self.declare_partials(
            "base_capital_cost", "vessel_cost", val=markup * self._installation[None]
        )
        self.declare_partials("decommissioning_cost", "vessel_cost", val=self._removal[None])
        self.declare_partials("base_om_cost", "port_distance")
        for name, rate in self._link.items():
            shares = {"transmission_cost": 1.0, "base_capital_cost": markup}
            for output, share in (shares | {"base_om_cost": link.om_share}).items():
                if share * rate or (output, name) == ("base_om_cost", "capacity"):
                    self.declare_partials(output, name, val=share * rate or None)

    def compute(self, inputs: Any, outputs: Any) -> None:
        link = sum(rate * inputs[name][0] for name, rate in self._link.items())
        supply = sum(inputs[name][0] for name in SUPPLIES)
        installation = self._installation @ inputs["vessel_cost"]
        upkeep = self._upkeep(inputs) * inputs["capacity"][0]
        outputs["transmission_cost"] = link
        outputs["base_capital_cost"] = self._markup * (supply + installation + link)
        outputs["base_om_cost"] = upkeep + self.terms.transmission.om_share * link
        outputs["decommissioning_cost"] = self._removal @ inputs["vessel_cost"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        of_link = self.terms.transmission.om_share * self._link["capacity"]
        partials["base_om_cost", "capacity"] = self._upkeep(inputs) + of_link
        by_distance = self.terms.om_per_kw_km_year * 1e-6 * inputs["capacity"]
        partials["base_om_cost", "port_distance"] = by_distance

    def _upkeep(self, inputs: Any) -> float:
        """A year's O&M for one watt."""
        kilometres = inputs["port_distance"][0] * 1e-3
        return (self.terms.om_per_kw_year + self.terms.om_per_kw_km_year * kilometres) * 1e-3
