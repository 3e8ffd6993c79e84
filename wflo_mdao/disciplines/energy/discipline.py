"""Energy: the yield through the wakes, and the losses after them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.exhibits import Chapter, Field, Table
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.records import Findings, Number
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines.energy.section import read_losses
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.options import listed_settings
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.wind import HOURS_PER_YEAR

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

_FINE_DIRECTIONS = 360
_BLOCK = 1_000_000  # wind states × turbines that the check on those solves at once
_SUMS = {"rss": "add in squares", "linear": "add linearly"}
_ROTORS = {"hub": "are felt at the hub", "average": "are averaged over the rotor"}


def _mwh(name: str, headline: int = 0) -> Quantity:
    return Quantity(name, "MWh", ",.0f", headline=headline)


class Yield(Findings):
    """A year's energy."""

    aep_mwh: Annotated[float, _mwh("AEP")]
    fine_rose_aep_mwh: Annotated[Number, _mwh("AEP on a 1° rose")] = None
    net_aep_mwh: Annotated[Number, _mwh("Net AEP", 1)] = None
    wake_free_aep_mwh: Annotated[float, _mwh("Wake-free AEP")]
    efficiency: Annotated[float, Quantity("Efficiency", "%", ".2f", headline=8)]
    net_capacity_factor: Annotated[
        Number, Quantity("Net capacity factor", "%", ".1f", headline=9)
    ] = None
    mean_power_kw: Annotated[Number, Quantity("Mean power", "kW", ",.0f")] = None
    capacity_mw: Annotated[Number, Quantity("Capacity", "MW", ",.1f", headline=7)] = None
    existing_aep_mwh: Annotated[Number, _mwh("Existing turbines' AEP")] = None
    existing_wake_loss_mwh: Annotated[float | None, _mwh("Taken from them by wakes")] = None
    extra_energy_loss_mwh: float = 0.0
    losses: dict[str, float] | None = None
    directions: int | None = None

    def listed(self) -> dict[str, Quantity]:
        """Without those that are just the AEP again."""
        repeats = [
            k for k in ("net_aep_mwh", "fine_rose_aep_mwh") if getattr(self, k) == self.aep_mwh
        ]
        return {key: kind for key, kind in super().listed().items() if key not in repeats}


class Energy(Discipline[Losses]):
    """What is lost besides the wakes."""

    key, section, findings_type = "losses", dict[str, Any], Yield
    columns: ClassVar = {
        "gross_aep_mwh": _mwh("Gross AEP"),
        "wake_loss": Quantity("Wake loss", "%", ".2f"),
        "aep_mwh": _mwh("AEP"),
        "net_aep_mwh": _mwh("Net AEP"),
    }

    @classmethod
    def read(cls, draft: Draft) -> Losses:
        terms, stated = draft.settings("economics"), draft.section(cls.key) or {}
        usual = (terms.usual_losses if terms else Losses()).shares
        taken = {key: share for key, share in usual.items() if share and key not in stated}
        log_input("defaults", **{f"losses.{key}": share for key, share in taken.items()})
        losses = read_losses(usual | stated)
        draft.keys.losses = losses.shares if stated or taken else None
        if losses.availability and terms and terms.has_own_availability:
            raise InputError("losses.availability: economics has an availability too; keep one")
        return losses

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.energy.components import RatedPower

        is_derived = case.is_rated and case.rating_follows_rotor
        return {"rated_powers": RatedPower(case)} if is_derived else {}

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.energy.components import Capacity, NetEnergy
        from wflo_mdao.disciplines.energy.group import EnergyYield

        rating = {"rating": Capacity(case)} if case.is_rated else {}
        return {"energy": EnergyYield(case), **rating, "economics_net_energy": NetEnergy(case)}

    def input_values(self, case: Case) -> dict[str, ArrayLike]:
        from wflo_mdao.disciplines.energy.components.curves import THRUST, power_curves

        values: dict[str, ArrayLike] = {"shear": case.wind.shear, "turbulence_factor": 1.0}
        if (speeds := case.curve_speeds) is not None:
            values["power_curve"] = power_curves(case.turbines, case.layout, speeds)
            values[THRUST] = np.array([kind.thrust_coefficient(speeds) for kind in case.turbines])
        return values | {"extra_energy_loss": 0.0}

    def findings(self, farm: SolvedFarm) -> Yield:
        plant, aep, terms = farm.plant, farm.number("aep"), farm.case.economics
        net = farm.number("net_aep") if not terms or terms.can_price(plant) else None
        found = Yield(
            aep_mwh=aep,
            net_aep_mwh=net,
            net_capacity_factor=net and net * 1e6 / (plant.capacity * HOURS_PER_YEAR),
            wake_free_aep_mwh=farm.number("wake_free_aep"),
            efficiency=farm.number("efficiency"),
            mean_power_kw=1e3 * aep / HOURS_PER_YEAR,
            capacity_mw=plant.capacity / 1e6,
            losses=self.settings.shares,
            directions=len(plant.wind.directions),
        )
        if plant.existing_capacity:
            found = found.updated(
                existing_aep_mwh=farm.number("existing_power") * HOURS_PER_YEAR / 1e6,
                existing_wake_loss_mwh=farm.number("existing_loss") * HOURS_PER_YEAR / 1e6,
            )
        if extra := farm.number("extra_energy_loss"):
            found = found.updated(extra_energy_loss_mwh=extra)
        return found.updated(fine_rose_aep_mwh=_fine_rose_aep(farm)) if farm.ends_a_run else found

    def turbine_columns(self, farm: SolvedFarm) -> dict[str, ArrayLike]:
        """The losses after the wakes are the farm's, and each turbine bears them by its yield."""
        gross = farm.by_turbine("wake_free_power") * HOURS_PER_YEAR / 1e6
        waked, terms = farm.by_turbine("turbine_aep"), farm.case.economics
        lost = np.divide(gross - waked, gross, out=np.zeros(len(gross)), where=gross > 0)
        columns: dict[str, ArrayLike] = {
            "gross_aep_mwh": gross,
            "wake_loss": lost,
            "aep_mwh": waked,
        }
        if not terms or terms.can_price(farm.plant):
            columns["net_aep_mwh"] = waked * (farm.number("net_aep") / (waked.sum() or 1.0))
        return columns

    def describe(self, case: Case) -> dict[str, str]:
        keys = dict(case.document["wake"])
        model, _, _ = (keys.pop(key, None) for key in ("model", "superposition", "rotor"))
        if not (case.wake.feels_turbulence or case.needs_turbulence):
            keys.pop("turbulence_exponent", None)
        shares = self.settings.shares.items()
        return {
            "Wake model": f"{model}: wakes {_SUMS[case.wake.superposition]} and "
            f"{_ROTORS[case.wake.rotor]}; {listed_settings(keys)}".removesuffix("; "),
            "Losses": ", ".join(f"{key} {100 * share:g}%" for key, share in shares if share),
        }

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        return [Chapter("Energy", [gross_to_net(assessment)])]

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        wind, height = plant.wind, plant.layout.hub_height.mean()
        if (resource := wind.resource) is None:
            return []
        points = np.array([x.ravel(), y.ravel()])
        sheared = wind.height_ratio(np.array(height)).item() ** wind.shear
        speeds = resource.mean_of(lambda speed: speed, points, height, sheared).reshape(x.shape)
        speeds[~shapely.intersects_xy(resource.extent, x, y)] = np.nan
        return [Field(f"Mean wind at {height:.0f} m, m/s", speeds, "Greens", unit="m/s")]


def _fine_rose_aep(farm: SolvedFarm) -> float | None:
    """On a rose of 1° or finer, unless the wakes are a user's."""
    from wflo_mdao.disciplines.energy.as_run import plant_as_run
    from wflo_mdao.disciplines.energy.perturbation import PowerSampler

    if farm.group.has_own_wake:
        return None
    if len(farm.plant.wind.directions) >= _FINE_DIRECTIONS:
        return farm.number("aep")
    plant = plant_as_run(farm).on_directions(_FINE_DIRECTIONS)
    directions, power = np.arange(len(plant.wind.directions)), 0.0
    for block in np.array_split(directions, min(plant.flow_size // _BLOCK + 1, len(directions))):
        part = replace(plant, wind=plant.wind.sectors(block))
        power += PowerSampler(part, farm.case.wake).powers()[0].item()
    return power * HOURS_PER_YEAR / 1e6


def gross_to_net(assessment: Assessment) -> Table:
    """What each loss takes in turn, from the wake-free energy to that which is sold."""
    found = assessment.of(Yield)
    assert found is not None
    left, taken = found.wake_free_aep_mwh, found.existing_wake_loss_mwh or 0.0
    losses = [
        ("Wakes", left - found.aep_mwh - taken),
        ("Taken from existing turbines", taken),
        ("Stops at negative prices", assessment.value("stopped_mwh") or 0.0),
        ("Export limit", assessment.value("curtailed_mwh") or 0.0),
        ("Your own components", found.extra_energy_loss_mwh),
        ("Array cables", (assessment.value("cable_loss_kw") or 0.0) * HOURS_PER_YEAR / 1e3),
    ]
    rest = left - sum(lost for _, lost in losses)
    for name, share in (found.losses or {}).items():
        losses.append((name[:1].upper() + name[1:].replace("_", " "), rest * share))
        rest *= 1 - share
    if found.net_aep_mwh is not None:
        losses.append(("The economic model's own factor", rest - found.net_aep_mwh))
    rows: list[tuple] = [("Gross, without wakes", None, None, left)]
    for name, lost in losses:
        if abs(lost) >= 0.5:
            rows.append((name, lost, lost / (left or 1), left - lost))
            left -= lost
    headings = "Step", _mwh("Lost"), Quantity("Share", "%", ".2f"), _mwh("Left")
    columns = zip(*rows, ("Net", None, None, left), strict=True)
    return Table("From gross to net", dict(zip(headings, columns, strict=True)))
