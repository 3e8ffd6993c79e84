"""The best few layouts of a run that differ from its result and from one another."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.files.layout_file import ALTERNATIVE
from wflo_mdao.groups.objective import objective_factors
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.results.solution import Solution
from wflo_mdao.siting.spacing import are_distinct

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
    case: Case, result: Layout, candidates: Iterable[Candidate]
) -> list[dict[str, Any]]:
    """The summary's entries, from candidates that come best first. Each is scored anew."""
    taken, summaries = [result.geometry], []
    for layout, solution in candidates:
        geometry = layout.geometry
        if all(are_distinct(geometry, other) and are_distinct(other, geometry) for other in taken):
            taken.append(geometry)
            try:
                with warnings.catch_warnings(action="ignore", category=WfloWarning):
                    summaries.append(solution().figures())
            except InputError:  # a layout that cannot be costed is no alternative
                continue
            if len(summaries) == _MOST:
                break
    if not summaries:
        return []
    value, (_, sign) = valuation(case), objective_of(case, summaries[0])
    sound = [item for item in summaries if item["feasible"] and np.isfinite(value(item))]
    return [
        {
            "value": value(summary),
            "aep_mwh": summary["aep_mwh"],
            "layout": ALTERNATIVE.format(place),
            "turbines": summary["turbines"],
            **({"extension": summary["extension"]} if "extension" in summary else {}),
        }
        for place, summary in enumerate(sorted(sound, key=lambda s: sign * value(s)), 1)
    ]
