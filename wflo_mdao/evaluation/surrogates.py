"""The surrogate of a formulation's farm."""

import contextlib
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.evaluation.place_costs import PlaceCosts
from wflo_mdao.evaluation.place_worths import place_worths
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.flow.surrogate.fitting import YieldSurrogate
from wflo_mdao.flow.surrogate.places import Places
from wflo_mdao.model.solved import solved_case
from wflo_mdao.search.farm_variables import FarmVariables

_KNOWN = ("noise_db", "standing_spacing", "bathymetry_margin", "access_margin")
"""The constraints on positions that the surrogate keeps to, or that seldom bind."""


class Surrogates:
    """Makes it for any sizes, and prices its places."""

    def __init__(self, formulation: Any, farm: FarmVariables, start: Floats) -> None:
        self._formulation, self._farm, self._model = formulation, farm, formulation.wind_farm
        model, (objective, *constraints) = self._model, formulation.responses.declared
        reached = formulation.wiring.downstream([model.get_source(axis) for axis in "xy"])
        others = [item for item in constraints if item.source.rpartition(".")[2] not in _KNOWN]
        shared = not (np.ptp(farm.columns[2:], axis=1).any() or farm.fed)
        shared &= not (farm.ratings and np.ptp(farm.ratings.columns))
        self._case = self._case_at(start)
        alike = not (farm.fed or np.ptp([*farm.start[2:], self._case.layout.kind], axis=1).any())
        known = isinstance(model.energy.wakes, Wakes) or bool(model.case.standing)
        self._is_the_objective = bool(
            objective.source in (model.get_source("aep"), model.get_source("efficiency"))
            and objective.scaler[0] < 0
            and not others
            and len(start) == farm.varied[:2].sum()
            and known
            and alike
        )
        free = all(item.source not in reached for item in others)
        self._is_complete = bool(known and shared and alike and free)
        self.joins_stages = any(item.source.endswith("stage_pieces") for item in constraints)
        self.first = self._of(self._case)
        """For the start."""

    def surrogate_at(self, design: Floats) -> YieldSurrogate:
        """For a design's sizes."""
        layout = self._formulation.layout(design) if self._formulation.wiring.runs_forward else None
        if layout is None or len(layout) != len(self._case.layout):
            return self.first
        return self._of(replace(self._case, layout=layout))

    def priced(
        self, places: Places, design: Floats, seconds: float, rng: np.random.Generator
    ) -> Places | None:
        """See ``PlaceCosts``."""
        return self._costs.priced(places, design, seconds, rng) if self._costs else None

    def turbines_of(self, design: Floats) -> list[YieldSurrogate]:
        """One for each turbine of a design, without places."""
        case = replace(self._case, layout=self._formulation.layout(design)).with_sized_types()
        bare = replace(self.first, places=None, pricing=None)
        return [replace(bare, turbine=case.turbines[kind]) for kind in case.layout.kind]

    def size_costs(self, design: Floats, others: Floats) -> Floats:
        """See ``PlaceCosts``."""
        assert self._costs is not None
        return self._costs.of_sizes(design, others)

    def earnings(self, design: Floats) -> Floats:
        """See ``PlaceCosts``."""
        return self._costs.earnings(design) if self._costs else np.zeros((1, 1))

    @cached_property
    def _costs(self) -> PlaceCosts | None:
        formulation = self._formulation
        if not formulation.wiring.runs_forward:
            return None
        variables, objective = formulation.variables, formulation.responses.declared[0]
        tape = Tape(formulation.wiring, [item.source for item in variables], [objective.source])
        return PlaceCosts(tape, variables, objective, self._farm, self._case)

    def _of(self, case: Case) -> YieldSurrogate:
        kind, sized = int(np.bincount(case.layout.kind).argmax()), case.with_sized_types()
        commonest = sized.turbines[np.bincount(sized.layout.kind).argmax()]
        return YieldSurrogate(
            case.wake,
            commonest,
            case.wind,
            self._is_the_objective,
            partial(place_worths, sized, commonest, kind),
            case.wind is not case.given_wind,
            self._is_complete,
            None if self._is_the_objective else self,
        )

    def _case_at(self, design: Floats) -> Case:
        """The case with the curves and the weather that a user's components give it."""
        model = self._model
        fed = any(
            not model.get_source(name).startswith("_auto_ivc.")
            for name in ("shear", "turbulence_factor")
        )
        if fed or model.case.curve_speeds is not None:
            with contextlib.suppress(om.AnalysisError):
                self._formulation.solve(design)
                if len((case := solved_case(model)).layout) == len(model.case.layout):
                    return case
        return model.case
