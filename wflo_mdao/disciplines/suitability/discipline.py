"""Suitability: the turbulence and the mean wind at each turbine, against its class."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.assessment.design import NEAR, Margin, Violation, least_margin
from wflo_mdao.assessment.exhibits import Chapter, Columns, Table
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.records import Findings, Number
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.suitability.climate import Climate
from wflo_mdao.disciplines.suitability.settings import Criteria, SuitabilitySection, design_speeds
from wflo_mdao.disciplines.suitability.verdict import (
    PASSES,
    Verdict,
    explain_unsuitable_site,
    judge,
)
from wflo_mdao.files.bundled import bundled_turbines
from wflo_mdao.files.notices import note
from wflo_mdao.plant.iec_class import USUAL_SPREAD
from wflo_mdao.sections.wind_keys import SpreadBySpeed

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.plant.farm import Plant
    from wflo_mdao.sections.draft import Draft

_NOT_CHECKED = (
    "Not checked: the 50-year wind, extreme turbulence, the shape of the speeds' distribution, "
    "shear, inflow angle, air density, complex terrain, temperature, earthquakes and the sea's "
    "loads. This is no certificate, and a maker's load calculation may pass a turbine that fails "
    "here."
)


class Suitable(Findings):
    """How the turbines suit their places."""

    turbulence_ratio: Annotated[Number, Quantity("Highest turbulence ratio", "", ".3f")] = None
    needed_class: str | None = None
    """The least that all turbines pass."""
    outside_class: int | None = None
    """How many turbines fail their own class."""
    standing_turbulence_ratio: list[Number] | None = None
    """Of the existing turbines, and then the neighbours'."""
    unsuitable_site: str | None = None
    """Why no layout can pass, if that is so."""


class Suitability(Discipline[Criteria]):
    """The check of each turbine's class, by IEC 61400-1."""

    key, section, findings_type = "suitability", SuitabilitySection, Suitable
    columns: ClassVar = {
        "mean_speed": Quantity("Mean wind", "m/s", ".2f"),
        "turbulence_ratio": Quantity("Turbulence ratio", "", ".3f"),
        "needed_class": Quantity("Class needed"),
    }

    @classmethod
    def read(cls, draft: Draft) -> Criteria:
        wind, plant = draft.keys.wind, draft.plant
        section = draft.section(cls.key) or SuitabilitySection()
        if classed := {turbine.name for turbine in plant.turbines if turbine.iec_class}:
            is_asked = "enforce" in section.model_fields_set or classed - bundled_turbines().keys()
            if section.enforce and is_asked:
                draft.keys.require_turbulence("the check of the turbine's class")
            if section.enforce and not wind.has_turbulence:
                note(
                    "The turbine's class is not enforced, since nothing gives the ambient "
                    "turbulence. Add wind.turbulence or wind.roughness."
                )
                section.enforce = False
            draft.keys.suitability = section
        spread = wind.turbulence_spread
        if isinstance(spread, SpreadBySpeed):
            spread = np.array([spread.speed, spread.spread])
        elif spread is None:
            spread = USUAL_SPREAD
        windy, height = 1 - (wind.calms or 0.0), plant.turbines[0].hub_height
        climate = Climate(plant.given_wind, wind.weibulls, windy, spread, height)
        return Criteria(section.enforce, section.wohler, climate, wind.has_turbulence)

    def admits_start(self, plant: Plant) -> bool:
        if not (self.settings.enforce and any(turbine.iec_class for turbine in plant.turbines)):
            return True
        worst = judge(self.settings, plant, plant.wind.shear, 1.0).worst
        return not (worst[: len(plant.layout)] > PASSES).any()

    def explain_unattainable(self, case: Case) -> str | None:
        if not self.constraints(case):
            return None
        if len(settled := case.settled_turbines):
            worst = judge(self.settings, case.plant_with(settled), case.wind.shear, 1.0).worst
            if len(failing := np.flatnonzero(worst[: len(settled)] > PASSES)):
                return (
                    f"No layout can meet the class: pinned turbine "
                    f"{np.flatnonzero(case.layout.pinned)[failing[0]] + 1} is at "
                    f"{worst[failing[0]]:.2f} of its limit before any other is placed. Unpin it, "
                    "choose a stronger turbine.iec_class, or set suitability.enforce to false."
                )
        return explain_unsuitable_site(self.settings, case)

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.suitability.components import MeanSpeedRatio, TurbulenceRatio

        kinds = {"turbulence_ratio": TurbulenceRatio, "mean_speed_ratio": MeanSpeedRatio}
        return {
            f"class_{name}": kinds[name](case, typed=case.chooses_types)
            for name in self.constraints(case)
        }

    def constraints(self, case: Case) -> dict[str, Constraint]:
        weakest = design_speeds(case.turbines)[case.possible_kinds].min()
        if not self.settings.enforce or weakest == np.inf:
            return {}
        found, climate = {"turbulence_ratio": Constraint(upper=1.0)}, self.settings.climate
        places = np.tile(case.hub_height_range, (3, 1))
        if climate.rose.resource or climate.mean_speeds(places, case.wind.shear).max() > weakest:
            found["mean_speed_ratio"] = Constraint(upper=1.0)
        return found

    def findings(self, farm: SolvedFarm) -> Suitable | None:
        verdict, count = _verdict(farm), len(farm.plant.layout)
        if not (count and self.settings.has_turbulence):
            return None
        found = Suitable(needed_class=verdict.needed_by_all)
        if np.isfinite(verdict.turbulence[:count]).any():
            found = found.updated(
                turbulence_ratio=np.nanmax(verdict.turbulence[:count]),
                outside_class=int(np.count_nonzero(verdict.worst[:count] > PASSES)),
            )
        if np.isfinite(verdict.turbulence[count:]).any():
            found = found.updated(standing_turbulence_ratio=verdict.turbulence[count:].tolist())
        if (np.fmax(verdict.ambient, verdict.wind)[:count] > PASSES).all():
            cause = explain_unsuitable_site(self.settings, farm.case)
            found = found.updated(unsuitable_site=cause) if cause else found
        return found

    def turbine_columns(self, farm: SolvedFarm) -> dict[str, ArrayLike]:
        verdict, own = _verdict(farm), slice(len(farm.plant.layout))
        columns: dict = {"mean_speed": verdict.mean_speed[own]}
        if np.isfinite(ratios := verdict.turbulence[own]).any():
            columns["turbulence_ratio"] = [None if np.isnan(r) else r for r in ratios.tolist()]
        return columns | ({"needed_class": verdict.needed[own]} if verdict.needed else {})

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        if not self.settings.enforce:
            return []
        verdict, own = _verdict(farm), slice(len(farm.plant.layout))
        is_ambient = verdict.ambient > PASSES
        ratios = {
            "mean_speed_over_class": verdict.wind,
            "ambient_turbulence_over_class": verdict.ambient,
            "turbulence_over_class": np.where(is_ambient, 0.0, verdict.turbulence),
        }
        return [
            Violation(constraint=name, turbines=(turbine,), amount=100 * (ratio - 1), unit="%")
            for name, values in ratios.items()
            for turbine, ratio in enumerate(values[own].tolist())
            if ratio > PASSES
        ]

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        verdict, own = _verdict(farm), slice(len(farm.plant.layout))
        near = 100 * NEAR if self.settings.enforce else -np.inf
        return [
            margin
            for name, ratio in (("turbulence", verdict.turbulence), ("mean wind", verdict.wind))
            for margin in least_margin(f"IEC class's {name}", 100 * (1 - ratio[own]), "%", near)
        ]

    def describe(self, case: Case) -> dict[str, str]:
        classes = dict.fromkeys(t.iec_class.name for t in case.turbines if t.iec_class)
        role = "a constraint" if self.settings.enforce else "only reported"
        return {"IEC class": f"{', '.join(classes)}: {role}"} if classes else {}

    def remarks(self, assessment: Assessment) -> list[str]:
        found = assessment.of(Suitable)
        if found and found.unsuitable_site:
            return [found.unsuitable_site]
        if found and found.outside_class and not self.settings.enforce:
            return [f"{found.outside_class} turbines fail their IEC class, which is not enforced."]
        return []

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        if (found := assessment.of(Suitable)) is None or found.needed_class is None:
            return []
        spread = self.settings.climate.spread
        spread_text = f"{spread:.0%} of its mean" if isinstance(spread, float) else "by speed"
        text = (
            f"By IEC 61400-1's mean wind and effective turbulence, the farm needs class "
            f"{found.needed_class}. The Wöhler exponent is {self.settings.wohler:g}, and the "
            f"spread of the ambient turbulence is {spread_text}."
        )
        if found.standing_turbulence_ratio:
            highest = max(ratio or 0.0 for ratio in found.standing_turbulence_ratio)
            text += (
                " The turbines that stand already, which are not constrained, have turbulence "
                f"ratios up to {highest:.2f}."
            )
        needs = [str(getattr(turbine, "needed_class", "")) for turbine in assessment.turbines]
        names, counts = np.unique(needs, return_counts=True)
        columns: Columns = {"Class": names.tolist(), Quantity("Turbines"): counts.tolist()}
        table = Table("Classes needed", columns)
        return [Chapter("Site suitability", [text, table, _NOT_CHECKED])]


def _verdict(farm: SolvedFarm) -> Verdict:
    """The findings, the columns and the audit share one."""
    if "suitability" not in farm.shared:
        inputs = (farm.number(name) for name in ("shear", "turbulence_factor"))
        farm.shared["suitability"] = judge(farm.case.settings("suitability"), farm.plant, *inputs)
    return farm.shared["suitability"]
