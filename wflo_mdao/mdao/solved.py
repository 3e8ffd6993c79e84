"""A farm's model as it was last run, for the disciplines to read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import NEAR, Margin, Violation, least_margin
from wflo_mdao.case import Case
from wflo_mdao.discipline import Constraint
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.component import FINAL, Component
from wflo_mdao.mdao.glossary import AT_ONCE
from wflo_mdao.search.scores import FEASIBLE

Part = TypeVar("Part")


class Purpose(Enum):
    """What an assessment is for, which decides the checks that are worth their time."""

    BRIEF = auto()
    """One of many designs, such as a point of a front."""
    EVALUATION = auto()
    START = auto()
    RESULT = auto()


def final_parts(group: Any) -> list[Component]:
    """The components that have a slower and better answer for a design that is reported."""
    return [part for part in group.system_iter(typ=Component) if FINAL in part.options]


@contextmanager
def final_answers(group: Any, *, at_once: bool = True) -> Iterator[None]:
    """Runs of the model within this block give the figures that are reported. For a staged model,
    ``at_once`` says whether those of building at once are among them."""
    parts = [part for part in final_parts(group) if not part.options[FINAL]]
    parts = parts if at_once else [part for part in parts if part.options["years"]] or parts
    for part in parts:
        part.options[FINAL] = True
    try:
        yield
    finally:
        for part in parts:
            part.options[FINAL] = False


def run_for_report(model: Any) -> None:
    """Run a model so."""
    with final_answers(model):
        model.run_solve_nonlinear()


class SolvedFarm:
    """A solved ``WindFarm``, as if it were built at once."""

    is_plan = False
    later_stages = 0
    """How many stages are built after the first."""

    def __init__(self, group: Any, purpose: Purpose = Purpose.BRIEF) -> None:
        self.group, self.purpose = group, purpose
        self.case: Case = group.case
        self.plant = self.case.plant_with(group.layout())
        """With the turbines that are built, where the model has them."""
        self.built = group.value_of("built") > 0
        self.shared: dict[str, Any] = {}
        """What a discipline has worked out for several of its methods, by its key."""

    @property
    def is_brief(self) -> bool:
        """Whether it is one of many designs."""
        return self.purpose is Purpose.BRIEF

    @property
    def ends_a_run(self) -> bool:
        """Whether it is a search's start or its result."""
        return self.purpose in (Purpose.START, Purpose.RESULT)

    def value(self, name: str) -> Floats:
        """A promoted variable, in the units of our components if they take it."""
        with suppress(KeyError):
            return self.group.value_of(name)
        return np.array(
            self.group.get_val(AT_ONCE.get(name, name) if self.case.is_staged else name)
        )

    def number(self, name: str) -> float:
        """The same for a scalar."""
        return self.value(name).item()

    def by_turbine(self, name: str) -> Floats:
        """The same for the turbines that are built."""
        return self.value(name)[self.built]

    def component(self, kind: type[Part]) -> Part:
        """The farm's own component of a kind."""
        return next(self.group.system_iter(recurse=False, typ=kind))

    def run(self) -> None:
        """Run the whole model again, after a change."""
        [*internals.ancestors(self.group), self.group][0].run_solve_nonlinear()

    def margin_of(self, name: str, limit: Constraint) -> list[Margin]:
        """How far an output is within a constraint."""
        values, by_turbine, unit = self._limited(name, limit)
        ends = [np.nan if end is None else end for end in (limit.lower, limit.upper)]
        above, below = values - np.ravel(ends[0]), np.ravel(ends[1]) - values
        room, near = np.fmin(above, below), NEAR * np.abs(values).max(initial=abs(limit.ref) * NEAR)
        rule = f"limit on {name.replace('_', ' ')}"
        room = room[self.built] if by_turbine else room.min(initial=np.inf)
        return least_margin(rule, room, unit, near)

    def _limited(self, name: str, limit: Constraint) -> tuple[Floats, bool, str]:
        """The entries that a constraint limits, whether they are by turbine, and their unit."""
        values = np.ravel(self.group.get_val(name))
        by_turbine = limit.indices is None and len(values) == len(self.built) > 1
        unit = dict(self.group.abs_meta_iter("output"))[self.group.get_source(name)]["units"] or ""
        return (
            values if limit.indices is None else values[np.asarray(limit.indices)],
            by_turbine,
            unit,
        )

    def violations_of(self, name: str, limit: Constraint) -> list[Violation]:
        """Where an output breaks a constraint. One with an entry for each turbine names them."""
        values, by_turbine, unit = self._limited(name, limit)
        excess = excess_over(values, limit.lower, limit.upper, 1 / limit.ref)
        if not by_turbine:
            worst = excess.max(initial=0.0)
            return [Violation(constraint=name, amount=worst, unit=unit)] if worst else []
        return [
            Violation(constraint=name, turbines=(turbine,), amount=amount, unit=unit)
            for turbine, amount in enumerate(excess[self.built].tolist())
            if amount
        ]


def excess_over(values: Floats, lower: Any, upper: Any, scaler: Any) -> Floats:
    """By how much each value breaks its limits, in its own units; 0 within the tolerance."""
    lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
    excess = np.nan_to_num(np.maximum(lower - values, values - upper), nan=np.finfo(float).max)
    return np.where(excess * np.abs(scaler) > FEASIBLE, excess, 0.0)
