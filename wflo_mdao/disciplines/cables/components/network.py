"""The collection network, its price and its losses."""

from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import NO_STATES, Flags, Floats, Indices
from wflo_mdao.case import Case
from wflo_mdao.disciplines.cables.catalogue import Cable
from wflo_mdao.disciplines.cables.losses import UNBUILT, CableFlows
from wflo_mdao.disciplines.cables.routing.network import Network, NoRouteError, Router
from wflo_mdao.disciplines.cables.routing.region import headings
from wflo_mdao.disciplines.energy.components.curves import CURVE_OPTIONS, SPECIFIC_POWER, CurveInput
from wflo_mdao.disciplines.finance.cash_flow import discount_factors, price_levels
from wflo_mdao.flow.solver.fused import PowerStates, Solution
from wflo_mdao.mdao.component import FINAL, Component, is_needed
from wflo_mdao.mdao.glossary import ROUTES, SUMS
from wflo_mdao.mdao.switches import built_positions, whole_stages
from wflo_mdao.plant.turbine import Curve


class CableNetwork(Component):
    """One cable from each turbine that stands. Partials hold the tree and the cable types fixed.

    With ``years``, there is the input ``stage``, and each sum has an entry for each stage: what is
    laid or built in it.
    """

    uses = ("terms", "site", "count")

    @property
    def microseconds(self) -> float:  # type: ignore[override]
        return 50 + 8 * self.count

    def initialize(self) -> None:
        super().initialize()
        self.options.declare(FINAL, default=False, types=bool, desc="Use the final router")
        self.options.declare("years", default=(), desc="Of the stages")
        self.options.declare("loss_worth", default=0.0, desc="Of a watt lost at rated power")

    def own_options(self, case: Case) -> dict[str, Any]:
        """The loss follows the square of the power, whose mean is taken in the free wind."""
        if not (case.economics and (worth := case.economics.cable_loss_worth)):
            return {}
        turbine, wind = case.turbines[np.bincount(case.layout.kind).argmax()], case.wind
        share = (
            turbine.power(wind.speeds * wind.usual_speed_up(turbine.hub_height))
            / turbine.rated_power
        )
        return {"loss_worth": worth * np.sum(wind.probability * share**2)}

    def setup(self) -> None:
        terms, years = self.terms, np.array(self.options["years"] or [0])
        site, loss_worth = self.options["site"], self.options["loss_worth"]
        self.router = Router(site, terms.cabling, terms.laying_per_m, loss_worth)
        self.network: Network | None = None
        self._last: tuple[tuple, Network] | None = None
        self._landfall = terms.landfall
        self._stages = np.arange(1, len(years) + 1)[:, None]
        starts = years - years[0]
        self._discount = discount_factors(terms.discount_rate, starts) * price_levels(
            starts, terms.inflation or 0.0
        )
        self.takes("x", "y", "rated_power", "built", *["stage"] * bool(self.options["years"]))
        self.gives(*ROUTES, shape=self.count)
        self.gives(*SUMS, shape=len(years))
        self.declare_partials(["route_length", "cable_length", "export_length"], ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        built, self.network = self._connect(inputs, self.options[FINAL])
        for name in ("route_length", *SUMS):
            outputs[name] = 0.0
        outputs["cable_parent"] = outputs["cable_type"] = UNBUILT
        if network := self.network:
            laid, erected = self._by_stage(network)
            stations = len(network.substations)
            terminals = np.concatenate([built, np.arange(self.count, self.count + stations)])
            outputs["cable_parent"][built] = terminals[network.parent]
            outputs["cable_type"][built] = network.kind
            outputs["route_length"][built] = network.length
            outputs["cable_length"] = (laid * network.length).sum(axis=1)
            outputs["substation_count"] = erected.sum(axis=1)
            if self._landfall:
                distance = headings(network.substations - self._landfall)[0]
                outputs["export_length"] = (erected * distance).sum(axis=1)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, network = self._connect(inputs, False)
        routes = np.zeros((self.count, self.count, 2))
        total, export = np.zeros((2, len(self._stages), self.count, 2))
        if network:
            laid, erected = self._by_stage(network)
            routes[np.ix_(built, built)] = self.router.length_slopes(network)
            total = np.array([routes[built[own]].sum(axis=0) for own in laid])
            if self._landfall:
                slopes = self.router.export_slopes(network, self._landfall)
                export[:, built] = np.tensordot(erected, slopes, 1)
        for axis, name in enumerate("xy"):
            partials["route_length", name] = routes[..., axis]
            partials["cable_length", name] = total[..., axis]
            partials["export_length", name] = export[..., axis]

    def _by_stage(self, network: Network) -> tuple[Flags, Flags]:
        """Which cables, and which substations, belong to each stage. A farm that is built at
        once has all that are listed."""
        laid, at_once = network.graph.stage[: len(network.parent)], len(self._stages) == 1
        return laid == self._stages, (network.substation_stages == self._stages) | at_once

    def _connect(self, inputs: Any, final: bool) -> tuple[Indices, Network | None]:
        built, points = built_positions(inputs)
        if not len(built):
            return built, None
        rating = inputs["rated_power"][built]
        stage = whole_stages(inputs, len(self._stages))[built] if self.options["years"] else None
        key = (
            final,
            *(np.asarray(given).tobytes() for given in (points, rating, stage is None or stage)),
        )
        try:
            if self._last is None or self._last[0] != key:
                self._last = key, self.router.connect(points, rating, final, stage, self._discount)
        except NoRouteError as error:
            raise om.AnalysisError(str(error)) from None
        return built, self._last[1]


class _OfArrayCables(Component):
    """Each cable is as long as its route, plus the rise from the seabed to the hub at either
    turbine, plus a spare share (Pillai et al. 2017, section 2.3.5)."""

    uses: ClassVar[tuple[str, ...]] = ("terms", "count")
    output: str

    def setup(self) -> None:
        cabling = self.terms.cabling
        # The last entry is the one that the type UNBUILT picks.
        self._rates = np.array([*map(self._rate, cabling.catalogue), 0]) * (1 + cabling.spare_share)
        self.takes("hub_height", "water_depth", *ROUTES)
        self.gives(self.output)
        self.declare_partials(self.output, ["route_length", "hub_height", "water_depth"])

    def _rate(self, cable: Cable) -> float:
        """For a metre."""
        return cable.price_per_m

    def _cables(self, inputs: Any) -> tuple[Indices, Floats, Floats]:
        """Each cable's parent, its length without the spare, and its rate."""
        parent = inputs["cable_parent"].round().astype(np.int64)
        rise = inputs["hub_height"] + inputs["water_depth"]
        far_end = rise.take(parent, mode="clip") * (parent < len(rise))
        rate = self._rates.take(inputs["cable_type"].round().astype(np.int64))
        return parent, inputs["route_length"] + rise + far_end, rate

    def _set_length_partials(self, partials: Any, parent: Indices, by_length: Floats) -> None:
        inner = (parent != UNBUILT) & (parent < self.count)
        by_rise = by_length + np.bincount(parent[inner], by_length[inner], self.count)
        partials[self.output, "route_length"] = by_length
        partials[self.output, "hub_height"] = partials[self.output, "water_depth"] = by_rise


class CableSupply(_OfArrayCables):
    """The cables' price."""

    output = "cable_supply"

    def setup(self) -> None:
        super().setup()
        self.takes_parameters("cable_price_factor")
        self.declare_partials("cable_supply", "cable_price_factor")

    def compute(self, inputs: Any, outputs: Any) -> None:
        _, length, price = self._cables(inputs)
        outputs["cable_supply"] = inputs["cable_price_factor"][0] * (price @ length)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        parent, length, price = self._cables(inputs)
        self._set_length_partials(partials, parent, inputs["cable_price_factor"][0] * price)
        partials["cable_supply", "cable_price_factor"] = price @ length


class CableLoss(_OfArrayCables):
    """The mean power that the cables turn into heat."""

    uses, output = ("terms", "wind", *CURVE_OPTIONS), "cable_loss"

    def setup(self) -> None:
        super().setup()
        wind = self.options["wind"]
        self._input = curves = CurveInput(self, SPECIFIC_POWER)
        self._flows = CableFlows(wind, curves.turbines, self.options["layout"].kind)
        self._given = curves.in_table(
            self._flows.table, partial(Curve.over_bins, width=wind.bin_width)
        )
        directions, speeds = wind.speeds.shape
        self.takes("rotor_speed", shape=(directions, self.count, speeds))
        self.takes("rotor_radius")
        self.declare_partials("cable_loss", ["rotor_speed", "rotor_radius"])
        if self._given:
            self.declare_partials("cable_loss", SPECIFIC_POWER)

    def compute(self, inputs: Any, outputs: Any) -> None:
        parent, length, factor = self._cables(inputs)
        factor *= length
        speed, radius = inputs["rotor_speed"], inputs["rotor_radius"]
        outputs["cable_loss"] = factor @ self._flows.mean_squares(speed, radius, parent, factor)

    def compute_from_powers(self, inputs: Any, outputs: Any, states: Iterable[PowerStates]) -> None:
        """Like ``compute``, from the power of a farm that begins with these turbines."""
        parent, length, factor = self._cables(inputs)
        radius = inputs["rotor_radius"]
        squares = np.sum([self._flows.squares_of(*part, radius, parent) for part in states], axis=0)
        outputs["cable_loss"] = (factor * length) @ squares

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        (slopes,) = self._fill_partials(inputs, partials, [(self._flows, inputs["rotor_speed"])])
        partials["cable_loss", "rotor_speed"] = slopes.ravel()

    def linearize_on(self, inputs: Any, partials: Any, parts: Iterable[Solution]) -> list[Floats]:
        """Like ``compute_partials``, but those by the speeds are returned, for each part of the
        flow of a farm that begins with these turbines."""
        flows = (
            (self._flows.in_singles(curves.table, rows, speeds.merging), flow.states.speed)
            for _, curves, flow, rows, speeds in parts
        )
        return self._fill_partials(inputs, partials, flows)

    def _fill_partials(
        self, inputs: Any, partials: Any, parts: Iterable[tuple[CableFlows, Floats]]
    ) -> list[Floats]:
        (parent, length, factor), radius = self._cables(inputs), inputs["rotor_radius"]
        given = is_needed(partials, SPECIFIC_POWER) and self._given
        sums, by_values, by_speeds = np.zeros((2, self.count)), np.zeros(()), []
        for flows, speed in parts:
            by_speeds.append(slopes := np.zeros_like(speed))
            by_curve = np.zeros_like(speed) if given else NO_STATES
            sums += flows.mean_squares(speed, radius, parent, factor * length, slopes, by_curve)
            if given:
                by_values = by_values + given.summed(speed, by_curve)
        if given:
            partials["cable_loss", SPECIFIC_POWER] = by_values.ravel()
        partials["cable_loss", "rotor_radius"] = 2 * sums[1] / radius
        self._set_length_partials(partials, parent, factor * sums[0])
        return by_speeds

    def _rate(self, cable: Cable) -> float:
        return self.terms.cabling.loss_factor(cable)

    def _cables(self, inputs: Any) -> tuple[Indices, Floats, Floats]:
        if self._input.update(inputs):
            self._flows.kind[:] = self._input.kind
        if self._given:
            self._given.fill(inputs[SPECIFIC_POWER])
        return super()._cables(inputs)
