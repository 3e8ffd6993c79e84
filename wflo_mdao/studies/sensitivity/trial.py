"""One layout under random errors, and under other models.

Each sector of the given wind rose has one error on all its speeds and one on its frequency. A speed
bin that lies exactly on the first or last point of a power curve is not shifted, since the least
shift would switch the whole bin off. Each direction is solved at 121 shifts, a tenth of σ apart,
and a sample interpolates between them.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import openmdao.api as om
from pydantic import Field

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.assessment.quantities import objective_key
from wflo_mdao.assessment.records import Row
from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.as_run import plant_as_run
from wflo_mdao.disciplines.energy.perturbation import (
    PowerSampler,
    position_errors,
    under_position_noise,
    under_rose_noise,
)
from wflo_mdao.disciplines.finance.components import CashFlow
from wflo_mdao.disciplines.finance.discipline import Worth
from wflo_mdao.files.ceilings import MAX_DIRECTIONS
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.glossary import VARIABLES, describe
from wflo_mdao.mdao.solved import Purpose, SolvedFarm, final_parts, run_for_report
from wflo_mdao.model.assess import assess, solve_case
from wflo_mdao.model.extension import read_figures, refuse_meaningless
from wflo_mdao.model.farm import only_farm
from wflo_mdao.model.other_wakes import headline_figures
from wflo_mdao.model.problem import Extend, evaluation_problem
from wflo_mdao.model.solved_plan import SolvedPlan
from wflo_mdao.options import Count, NonNegative, Whole
from wflo_mdao.plant.wind import HOURS_PER_YEAR

_FIGURE_SAMPLES = 200  # each is a run of the whole model

Samples = dict[str, Floats]
"""By a summary's key."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are those of Rodrigues et al. (2013), section 7."""

    samples: Annotated[int, Field(ge=2, le=10_000_000)] = 10_000
    seed: Whole = 0
    position_noise: Annotated[NonNegative, Field(le=10_000)] = 20**0.5
    """m, on each of x and y."""
    speed_noise: Annotated[NonNegative, Field(le=5)] = 0.1
    """m/s."""
    frequency_noise: Annotated[NonNegative, Field(le=100)] = 0.1
    """Percentage points."""
    models: tuple[str, ...] = ("gaussian", "jensen", "larsen")
    directions: tuple[Annotated[Count, Field(le=MAX_DIRECTIONS)], ...] = (12, 36, 120, 360)


class Trial:
    """A layout's solved problem. Its yield is sampled by the wake kernels alone."""

    def __init__(self, case: Case, settings: Settings, extend: Extend | None) -> None:
        self._case, self._settings, self._extend = case, settings, extend
        self._problem = solve_case(case, extend)
        refuse_meaningless(self._problem)
        self.assessment = assess(self._problem, Purpose.EVALUATION)
        self._farm = SolvedFarm(only_farm(self._problem))
        self._plant = plant_as_run(self._farm)

    def move_turbines(self, count: Callable[[int], None]) -> Samples:
        """With errors of position. ``count`` is told of the samples as they are done."""
        given = self._settings

        def powers_of(among: Flags | None) -> Iterator[Floats]:
            draws = given.samples, given.seed, given.position_noise
            for block in under_position_noise(self._plant, self._case.wake, *draws, among):
                count(block.shape[1] if among is None else 0)
                yield block

        return self._sample(powers_of)

    def change_rose(self) -> Samples:
        """With errors of each sector's speed and frequency."""
        given = self._settings

        def powers_of(among: Flags | None) -> Iterator[Floats]:
            plant = self._plant if among is None else self._plant.subset(among)
            sizes = given.speed_noise, given.frequency_noise / 100
            return under_rose_noise(plant, self._case.wake, given.samples, given.seed, *sizes)

        return self._sample(powers_of)

    def sample_figures(self) -> Samples:
        """The scalar outputs that have the tag ``report``, in the first samples of position. There
        are none if a user's component places the turbines."""
        group, given = self._farm.group, self._settings
        names = [
            name for name, value in self.assessment.figures.items() if isinstance(value, float)
        ]
        if not (names and all(internals.is_independent(group, group.get_source(n)) for n in "xy")):
            return {}
        places, rows = self._plant.layout.geometry[:2], []
        samples = min(given.samples, _FIGURE_SAMPLES)
        moves = np.vstack([*position_errors(given.seed, samples, places.shape[1])])
        for move in [*given.position_noise * moves, 0 * moves[0]]:  # the last puts them back
            for name, values in zip("xy", places + move.T, strict=True):
                group.set_val(name, values, units="m")
            with suppress(om.AnalysisError):
                self._farm.run()
                rows.append(read_figures(self._problem.model))
        run_for_report(self._problem.model)
        columns = {name: np.array([row[name] for row in rows[:-1]], dtype=float) for name in names}
        return {name: v for name, v in columns.items() if len(v) > 1 and np.isfinite(v).all()}

    def under(self, rival: Case) -> Row:
        """Its figures in a case with another wake model."""
        if rival.wake is self._case.wake:
            return _nominal(self._problem)
        return _nominal(solve_case(replace(rival, layout=self._case.layout), self._extend))

    def on_directions(self, count: int) -> Row:
        """Its figures on another rose. What the components of ``extend`` feed to the farm is held,
        since they may be made for the case's own."""
        group = self._farm.group
        if count == len(group.case.wind.directions):
            return _nominal(self._problem)
        twin = evaluation_problem(group.given_case.on_directions(count))
        twin.final_setup()
        for name in {entry["prom_name"] for entry in twin.model.get_io_metadata("input").values()}:
            if name in VARIABLES and internals.is_independent(
                twin.model, twin.model.get_source(name)
            ):
                twin.set_val(name, group.value_of(name), units=describe(name)["units"])
        twin.run_model()
        return _nominal(twin)

    def objective(self, name: str, samples: Samples) -> Floats:
        """One of the case's objectives in each sample. A plan's NPV is that of its stages."""
        key = "staged_npv" if name == "npv" and "staged_npv" in samples else objective_key(name)
        nominal, factors = self.assessment.value(key), self._factors(samples)
        factors = factors if key.endswith("_mwh") else np.ones_like(factors)
        return (
            samples[key] if key in samples else factors * (np.nan if nominal is None else nominal)
        )

    def _factors(self, samples: Samples) -> Floats:
        """Each sample's AEP over the nominal one. What is sold is taken to follow it."""
        return samples["aep_mwh"] / (self.assessment.value("aep") or np.inf)

    def _sample(self, powers_of: Callable[[Flags | None], Iterator[Floats]]) -> Samples:
        """``powers_of`` gives blocks of the powers of a sub-farm, or of the whole."""
        power, free = np.hstack([*powers_of(None)])
        efficiency = np.divide(power, free, out=np.ones_like(power), where=free > 0)
        samples = {"aep_mwh": power * HOURS_PER_YEAR / 1e6, "efficiency": efficiency}
        worth, factor = self.assessment.of(Worth), self._factors(samples)
        if worth and worth.lcoe and factor.all():
            doubled, samples["lcoe"] = worth.at_yield(2.0), worth.lcoe / factor
            for key in "profit", "npv":
                own = getattr(worth, key)
                samples[key] = own + (getattr(doubled, key) - own) * (factor - 1)
        if self.assessment.staged_npv is not None:
            samples["staged_npv"] = self._npv(
                power, lambda among: np.hstack([*powers_of(among)])[0]
            )
        return samples

    def _npv(self, whole: Floats, powers_of: Callable[[Flags], Floats]) -> Floats:
        """Each sub-farm's sales follow its power in each sample, and the capital stays."""
        plan = SolvedPlan(self._farm.group)
        npv, cash_flow = np.full(len(whole), plan.number("npv")), plan.component(CashFlow)
        for span in cash_flow.timetable.spans:
            among = (plan.stage >= span[0]) & (plan.stage <= span[1])
            sampler = among.any() and PowerSampler(self._plant.subset(among), self._case.wake)
            if sampler and (nominal := sampler.powers()[0, 0]):
                powers = whole if among.all() else powers_of(among)
                npv += plan.worth_of_sales(span) * (powers / nominal - 1)
        return npv


def _nominal(problem: om.Problem) -> Row:
    if final_parts(problem.model):
        run_for_report(problem.model)
    return headline_figures(problem) | {"figures": read_figures(problem.model)}
