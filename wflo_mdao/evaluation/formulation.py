"""An OpenMDAO problem's declarations, restated as flat designs and scaled responses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.components.wakes import Wakes
from wflo_mdao.errors import InputError
from wflo_mdao.flow.surrogate.fitting import YieldSurrogate
from wflo_mdao.groups import internals
from wflo_mdao.groups.farm import WindFarm
from wflo_mdao.groups.internals import Declared
from wflo_mdao.groups.variables import KILOMETRE
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.search.farm_variables import FIXED, FarmVariables
from wflo_mdao.search.space import Space

Lookup = Callable[[str], Floats]
"""Gives the flat value of an output, by its absolute name."""


class Responses:
    """Declared outputs as one vector, in which each entry is factor × (value − origin).

    An objective is scaled as declared. A constraint gives an entry for each limit that it has,
    which is the scaled room left to that limit.
    """

    def __init__(self, objectives: list[Declared], constraints: list[Declared]) -> None:
        self.declared = objectives + constraints
        self.objectives = sum(len(objective.indices) for objective in objectives)
        entries = [np.empty((4, 0))]
        first = 0
        for item in self.declared:
            place, scale = first + np.arange(len(item.indices)), np.abs(item.scaler)
            if item in objectives:
                limits = [(item.scaler, -item.adder, False)]
            elif item.equals is not None:
                limits = [(scale, item.equals, True)]
            else:
                limits = [(scale, item.lower, False), (-scale, item.upper, False)]
            for factor, origin, equal in limits:
                rows = np.array([place, factor, origin, np.full(len(place), equal)])
                entries.append(rows[:, np.isfinite(origin)])
            first += len(place)
        picks, self.factor, self._origin, equalities = np.concatenate(entries, axis=1)
        self.picks: Indices = picks.astype(np.int64)
        """For each entry, its place among the declared values."""
        self.equalities = equalities[self.objectives :].astype(bool)

    def values(self, lookup: Lookup) -> Floats:
        """The objectives and then the margins."""
        if not self.declared:
            return np.empty(0)
        raw = np.concatenate([lookup(item.source)[item.indices] for item in self.declared])
        return self.factor * (raw[self.picks] - self._origin)


class Formulation:
    """What a driver has been asked to solve."""

    def __init__(self, driver: Any) -> None:
        self.driver = driver
        self.problem = internals.problem_of(driver)
        self.model = self.problem.model
        self.variables, objectives, constraints = internals.declared(driver)
        if not self.variables or not objectives:
            raise InputError("the problem needs a design variable and an objective; declare them")
        ends = np.cumsum([len(variable.indices) for variable in self.variables])
        self.slices = [
            slice(end - len(v.indices), end) for v, end in zip(self.variables, ends, strict=True)
        ]

        self.wind_farm = self.model if isinstance(self.model, WindFarm) else None
        rules = [item for item in constraints if self._is_site_rule(item)]
        farm = self._farm() if rules else None
        self.site_rules = Responses([], rules if farm else [])
        """The constraints that ``Space.farm`` stands for."""
        others = [item for item in constraints if item not in self.site_rules.declared]
        self.responses = Responses(objectives, others)
        self.space = Space(
            lower=np.concatenate([variable.lower for variable in self.variables]),
            upper=np.concatenate([variable.upper for variable in self.variables]),
            start=np.concatenate([self.lookup(v.source)[v.indices] for v in self.variables]),
            binary=np.concatenate(
                [np.full(len(v.indices), self._is_binary(v)) for v in self.variables]
            ),
            objectives=self.responses.objectives,
            equalities=self.responses.equalities,
            farm=farm,
            wind=self.wind_farm.case.wind if self.wind_farm else None,
            surrogate=self._surrogate(farm) if farm else None,
        )

    def lookup(self, source: str) -> Floats:
        """The model's present value of an output."""
        return internals.output_view(self.model, source)

    def assign(self, design: Floats, lookup: Lookup) -> None:
        """Write a design into the outputs that hold its variables."""
        for variable, part in zip(self.variables, self.slices, strict=True):
            lookup(variable.source)[variable.indices] = design[part]

    def _is_binary(self, variable: Declared) -> bool:
        return self.wind_farm is not None and variable.name in self.wind_farm.binary_variables

    def _is_site_rule(self, item: Declared) -> bool:
        """Whether a constraint is a wind farm's boundary or spacing, exactly as it was built."""
        return (
            self.wind_farm is not None
            and item.source in ("borders.boundary", "neighbours.spacing")
            and len(item.indices) == len(self.lookup(item.source))
            and item.equals is None
            and bool(((item.lower == 0) & (item.upper == np.inf)).all())
            and bool((item.scaler == 1 / KILOMETRE).all())
        )

    def _surrogate(self, farm: FarmVariables) -> YieldSurrogate | None:
        assert self.wind_farm is not None
        if not self.wind_farm.uses_surrogate:
            return None
        case, declared = self.wind_farm.case, self.responses.declared
        asks_for_yield = (
            [item.source for item in declared]
            in (["energy.annual.aep"], ["energy.annual.efficiency"])
            and declared[0].scaler[0] < 0
            and isinstance(self.model.energy.wakes, Wakes)
        )
        alike = (
            not farm.varied[2:].any()
            and not np.ptp([*farm.start[2:], case.layout.kind], axis=1).any()
        )
        commonest = case.turbines[np.bincount(case.layout.kind).argmax()]
        return YieldSurrogate(case.wake, commonest, case.wind, asks_for_yield and alike)

    def _farm(self) -> FarmVariables | None:
        """The turbines' own variables, unless something else decides where they stand."""
        assert self.wind_farm is not None and self.wind_farm.rules is not None
        start = np.empty((len(TURBINE_VARIABLES), len(self.wind_farm.rules.plot)))
        columns = np.full(start.shape, FIXED)
        for row, name in enumerate(TURBINE_VARIABLES):
            holder, entries = self.wind_farm.holder_of(name)
            source = self.model.get_source(holder)
            if not source.startswith("_auto_ivc."):
                return None
            places = np.full(len(self.lookup(source)), FIXED)
            for variable, part in zip(self.variables, self.slices, strict=True):
                if variable.source == source:
                    places[variable.indices] = np.arange(part.start, part.stop)
            columns[row], start[row] = places[entries], self.lookup(source)[entries]
        case = self.wind_farm.case
        return FarmVariables(
            columns, start, self.wind_farm.rules, case.limits, case.rated_power_per_square_radius
        )
