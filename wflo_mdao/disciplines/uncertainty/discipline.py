"""Uncertainty: the net yields that are exceeded with some confidence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np

from wflo_mdao.assessment.exhibits import Chapter, Columns, Table
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.records import Findings, Number, Record
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines.uncertainty.budget import FEWEST_SPEEDS, QUANTILES, Budget
from wflo_mdao.errors import InputError
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.weibull_scales import ScaleRose

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

_YEARS = (1, 10, 20)


class Horizon(Record):
    """The mean net yield over some years."""

    years: int
    deviation: float
    """Its standard deviation, as a share of the P50."""
    p50_mwh: float
    p75_mwh: float
    p90_mwh: float
    p99_mwh: float


class Confidence(Findings):
    """How sure the net yield is."""

    p90_mwh: Annotated[Number, Quantity("Net AEP, P90", "MWh", ",.0f", headline=2)]
    wind_sensitivity: float
    exceedance: list[Horizon]


class Uncertainty(Discipline[Budget]):
    """An uncertainty budget, which gives the P50 to P99 of the net yield."""

    key, section, findings_type = "uncertainty", Budget, Confidence

    @classmethod
    def read(cls, draft: Draft) -> Budget | None:
        budget, wind, objective = draft.section(cls.key), draft.plant.wind, draft.keys.objective
        if budget is None and "p90" in ([objective] if isinstance(objective, str) else objective):
            raise InputError(
                "objective: p90 needs a budget. Add one, such as 'uncertainty: {speed: {mast: "
                "0.025}, wake: 0.3, interannual: 0.045}'."
            )
        is_steady = np.count_nonzero(wind.speeds, axis=1).max() < FEWEST_SPEEDS
        if budget and (is_steady or isinstance(wind, ScaleRose)):
            raise InputError(
                "uncertainty: the yield's sensitivity to the wind needs a distribution of speeds. "
                "Give Weibull sectors or a time series, and a wake model that takes their speeds."
            )
        return budget

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.uncertainty.components import Exceedance, WindSensitivity

        return {"wind_response": WindSensitivity(case), "exceedance": Exceedance(case)}

    def findings(self, farm: SolvedFarm) -> Confidence:
        net, sensitivity = farm.number("net_aep"), farm.number("wind_sensitivity")
        wake_loss, horizons = 1 / (farm.number("efficiency") or 1.0) - 1, {}
        for years in sorted({*_YEARS, self.settings.years}):
            sigma = self.settings.deviation(sensitivity, wake_loss, years)
            yields = {f"{name}_mwh": net * (1 - z * sigma) for name, z in QUANTILES.items()}
            horizons[years] = Horizon(years=years, deviation=sigma, **yields)
        return Confidence(
            p90_mwh=horizons[self.settings.years].p90_mwh,
            wind_sensitivity=sensitivity,
            exceedance=[*horizons.values()],
        )

    def remarks(self, assessment: Assessment) -> list[str]:
        years = self.settings.years
        return [f"The P90 is that of the mean over {years} year{'s' * (years > 1)}."]

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        if (found := assessment.of(Confidence)) is None:
            return []
        rows, sensitivity = found.exceedance, found.wind_sensitivity
        yields: Columns = {"Years": [row.years for row in rows]}
        yields[Quantity("Standard deviation", "%", ".2f")] = [row.deviation for row in rows]
        for name in QUANTILES:
            kind = Quantity(name.upper(), "MWh", ",.0f")
            yields[kind] = [getattr(row, f"{name}_mwh") for row in rows]
        wake_loss = 1 / (assessment.value("efficiency") or 1.0) - 1
        errors = {k: v for k, v in self.settings.deviations(sensitivity, wake_loss, 1).items() if v}
        budget: Columns = {
            "Error": [*errors],
            Quantity("Of a year's yield", "%", ".2f"): [*errors.values()],
        }
        text = (
            f"1% more wind gives {sensitivity:.2f}% more energy. The errors are taken to be normal "
            "and independent. They are those of the case's budget, and no others."
        )
        tables = Table("Mean net yield", yields), Table("Uncertainty budget", budget)
        return [Chapter("Uncertainty", [text, *tables])]
