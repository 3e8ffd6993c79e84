"""The collection network, its price and its losses."""

from functools import partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import NO_STATES, Floats, Indices
from wflo_mdao.components.curves import CURVE_OPTIONS, SPECIFIC_POWER, CurveInput
from wflo_mdao.components.offshore_base import OffshoreComponent, built_positions
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.electrical.losses import UNBUILT, CableFlows
from wflo_mdao.electrical.network import Network, NoRouteError, Router
from wflo_mdao.plant.turbine import Curve


class CableNetwork(OffshoreComponent):
    """One cable from each turbine that stands. Partials hold the tree and the cable types fixed."""

    uses = ("terms", "site", "count")

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("exact", default=False, types=bool, desc="Use the exact router")

    def setup(self) -> None:
        super().setup()
        self.router = Router(self.options["site"], self.terms.cables, self.terms.laying_per_m)
        self.network: Network | None = None
        self._landfall = (
            self.terms.transmission.landfall if isinstance(self.terms, Offshore) else None
        )
        self.takes("x", "y", "rated_power", "built")
        self.gives("route_length", "cable_parent", "cable_type", shape=self.count)
        self.gives("cable_length", "export_length", "substation_count")
        self.declare_partials(["route_length", "cable_length", "export_length"], ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        built, self.network = self._connect(inputs)
        for name in ("route_length", "cable_length", "export_length", "substation_count"):
            outputs[name] = 0.0
        outputs["cable_parent"] = outputs["cable_type"] = UNBUILT
        if network := self.network:
            stations = len(network.substations)
            terminals = np.concatenate([built, np.arange(self.count, self.count + stations)])
            outputs["cable_parent"][built] = terminals[network.parent]
            outputs["cable_type"][built] = network.kind
            outputs["route_length"][built] = network.length
            outputs["cable_length"], outputs["substation_count"] = network.length.sum(), stations
            if self._landfall:
                outputs["export_length"] = self.router.export(network, self._landfall)[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, network = self._connect(inputs)
        routes, export = np.zeros((self.count, self.count, 2)), np.zeros((self.count, 2))
        if network:
            routes[np.ix_(built, built)] = self.router.length_slopes(network)
            if self._landfall:
                export[built] = self.router.export(network, self._landfall)[1]
        for axis, name in enumerate("xy"):
            partials["route_length", name] = routes[..., axis]
            partials["cable_length", name] = routes[..., axis].sum(axis=0)
            partials["export_length", name] = export[:, axis]

    def _connect(self, inputs: Any) -> tuple[Indices, Network | None]:
        built, points = built_positions(inputs)
        if not len(built):
            return built, None
        rating = inputs["rated_power"][built]
        try:
            return built, self.router.connect(points, rating, self.options["exact"])
        except NoRouteError as error:
            raise om.AnalysisError(str(error)) from None


class ArrayCables(OffshoreComponent):
    """The cables' price and mean loss. Each is as long as its route, plus the rise from the seabed
    to the hub at either turbine, plus a spare share (Pillai et al. 2017, section 2.3.5)."""

    uses = ("terms", "wind", *CURVE_OPTIONS)

    def setup(self) -> None:
        super().setup()
        wind, cabling = self.options["wind"], self.terms.cables
        self._input = curves = CurveInput(self, SPECIFIC_POWER)
        self._flows = CableFlows(wind, curves.turbines, self.options["layout"].kind)
        self._given = curves.in_table(
            self._flows.table, partial(Curve.over_bins, width=wind.bin_width)
        )
        # The last column, of zeros, is the one that the type UNBUILT picks.
        rates = [(cable.price_per_m, cabling.loss_factor(cable)) for cable in cabling.catalogue]
        self._rates = np.array([*rates, (0.0, 0.0)]).T * (1 + cabling.spare_share)
        directions, speeds = wind.speeds.shape
        self.takes("rotor_speed", shape=(directions, self.count, speeds))
        self.takes("rotor_radius", "hub_height", "water_depth")
        self.takes("route_length", "cable_parent", "cable_type")
        self.gives("cable_supply", "cable_loss")
        self.declare_partials("*", ["route_length", "hub_height", "water_depth"])
        self.declare_partials("cable_loss", ["rotor_speed", "rotor_radius"])
        if self._given:
            self.declare_partials("cable_loss", SPECIFIC_POWER)

    def compute(self, inputs: Any, outputs: Any) -> None:
        parent, length, price, factor = self._cables(inputs)
        factor *= length
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        outputs["cable_supply"] = price @ length
        outputs["cable_loss"] = factor @ self._flows.mean_squares(speed, radius, parent, factor)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        parent, length, price, factor = self._cables(inputs)
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        slopes = np.zeros(speed.shape)
        by_curve = np.zeros(speed.shape) if self._given else NO_STATES
        square, by_area = self._flows.mean_squares(
            speed, radius, parent, factor * length, slopes, by_curve
        )
        if self._given:
            partials["cable_loss", SPECIFIC_POWER] = self._given.summed(speed, by_curve).ravel()
        partials["cable_loss", "rotor_speed"] = slopes.ravel()
        partials["cable_loss", "rotor_radius"] = 2 * by_area / radius
        inner = (parent != UNBUILT) & (parent < self.count)
        for name, by_length in ("cable_supply", price), ("cable_loss", factor * square):
            by_rise = by_length + np.bincount(parent[inner], by_length[inner], self.count)
            partials[name, "route_length"] = by_length
            partials[name, "hub_height"] = partials[name, "water_depth"] = by_rise

    def _cables(self, inputs: Any) -> tuple[Indices, Floats, Floats, Floats]:
        """Each cable's parent, its length without the spare, and a metre's price and loss."""
        if self._input.update(inputs):
            self._flows.kind[:] = self._input.kind
        if self._given:
            self._given.fill(inputs[SPECIFIC_POWER])
        parent = inputs["cable_parent"].round().astype(np.int64)
        rise = inputs["hub_height"] + inputs["water_depth"]
        length = (
            inputs["route_length"] + rise + rise.take(parent, mode="clip") * (parent < len(rise))
        )
        price, factor = self._rates.take(inputs["cable_type"].round().astype(np.int64), axis=1)
        return parent, length, price, factor
