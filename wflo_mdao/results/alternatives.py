"""The best few layouts of a run that differ from its result and from one another."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.files.layout_file import ALTERNATIVE
from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.model.objective import objective_factors
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.results.solution import Solution

_MOST = 4


class Candidate(NamedTuple):
    """A design of a search. Its solution may take a run of a user's model."""

    layout: Layout
    solution: Callable[[], Solution]


def valuation(case: Case, staged: bool = False) -> Callable[[Mapping[str, Any]], float]:
    """A function from a layout's summary to the value of its objective: a user's own if it has
    one, or else the case's, or a ``staged`` project's worth."""
    if staged:
        factors = {worth_key(case): 1.0}
    else:
        factors = {OBJECTIVES[name].key: weight for name, weight in objective_factors(case).items()}

    def value(summary: Mapping[str, Any]) -> float:
        terms = {"objective_value": 1.0} if "objective_value" in summary else factors
        return sum(
            f * (np.inf if summary[key] is None else summary[key]) for key, f in terms.items()
        )

    return value


def objective_of(case: Case, summary: Mapping[str, Any], staged: bool = False) -> tuple[str, int]:
    """The name of that objective, and 1 if it is minimised or −1 if it is maximised."""
    if "objective_value" in summary:
        return summary["objective"], -1 if summary["maximised"] else 1
    if staged:
        return worth_key(case), -1
    return case.objective, 1 if case.weights else OBJECTIVES[case.objective].sign


def worth_key(case: Case) -> str:
    """The summary's key for a staged project's worth."""
    return "npv" if case.economics else "discounted_energy_mwh"


def alternatives(
    case: Case,
    result: Layout,
    candidates: Iterable[Candidate],
    plan: Callable[[Solution], dict[str, Any]] | None = None,
) -> list[dict[str, Any]]:
    """The summary's entries, from candidates that come best first. Each is scored anew, and in a
    staged run as a ``plan``."""
    taken, sound, value = [result], [], cache(partial(valuation, case, bool(plan)))
    for layout, solution in candidates:
        if all(_differ(layout, other) for other in taken):
            taken.append(layout)
            with (
                suppress(InputError),
                warnings.catch_warnings(action="ignore", category=WfloWarning),
            ):
                summary = (plan or Solution.figures)(solution())  # which may not be costable
                sound += [summary] * bool(summary["feasible"] and np.isfinite(value()(summary)))
            if len(sound) == _MOST or len(taken) > 2 * _MOST:
                break
    if not sound:
        return []
    _, sign = objective_of(case, sound[0], bool(plan))
    return [
        {
            "value": value()(summary),
            "aep_mwh": summary["aep_mwh"],
            "layout": ALTERNATIVE.format(place),
            "turbines": summary["turbines"],
            **({"extension": summary["extension"]} if "extension" in summary else {}),
        }
        for place, summary in enumerate(sorted(sound, key=lambda s: sign * value()(s)), 1)
    ]


def _differ(first: Layout, second: Layout) -> bool:
    """In a tenth of their places, or of their stages."""
    if are_distinct(first.geometry, second.geometry) and are_distinct(
        second.geometry, first.geometry
    ):
        return True
    planned = first.stage is not None and second.stage is not None and len(first) == len(second)
    return planned and bool(np.mean(first.stage != second.stage) >= 0.1)
