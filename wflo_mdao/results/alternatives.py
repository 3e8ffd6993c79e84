"""The best few layouts of a run that differ from its result and from one another."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.files.layout_file import ALTERNATIVE
from wflo_mdao.groups.objective import objective_factors
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.recording.shortlist import Shortlist
from wflo_mdao.results.summary import assessed, with_layout
from wflo_mdao.siting.spacing import are_distinct

_MOST = 4


def valuation(case: Case) -> Callable[[Mapping[str, Any]], float]:
    """A function from a layout's summary to the value of the case's objective."""
    factors = {OBJECTIVES[name].key: factor for name, factor in objective_factors(case).items()}
    return lambda summary: sum(
        factor * (np.inf if summary[key] is None else summary[key])
        for key, factor in factors.items()
    )


def sign(case: Case) -> int:
    """1 if the case's objective is minimised, and −1 if it is maximised."""
    return 1 if case.weights else OBJECTIVES[case.objective].sign


def shortlisted_layouts(formulation: Formulation, shortlist: Shortlist) -> Iterator[Layout]:
    """The turbines of each design of a wind farm's search, best first."""
    farm = formulation.wind_farm
    assert farm is not None
    sources = [farm.get_source(name) for name in (*TURBINE_VARIABLES, "built")]
    tape = Tape(farm, [variable.source for variable in formulation.variables], sources)
    for entry in shortlist.entries():
        formulation.assign(entry.vector, tape.values.__getitem__)
        for step in tape.steps:
            step.run()
        *geometry, built = (tape.values[source] for source in sources)
        if (built > 0).any():
            yield farm.case.layout.with_geometry(np.array(geometry)).subset(built > 0)


def alternatives(case: Case, result: Layout, candidates: Iterable[Layout]) -> list[dict[str, Any]]:
    """The summary's entries, from candidates that come best first. Each is scored anew."""
    taken, summaries = [result.geometry], []
    for layout in candidates:
        geometry = layout.geometry
        if all(are_distinct(geometry, other) and are_distinct(other, geometry) for other in taken):
            taken.append(geometry)
            try:
                with warnings.catch_warnings(action="ignore", category=WfloWarning):
                    summaries.append(assessed(with_layout(case, layout)).summary)
            except InputError:  # a layout that cannot be costed is no alternative
                continue
            if len(summaries) == _MOST:
                break
    if not summaries:
        return []
    value = valuation(case)
    sound = [item for item in summaries if item["feasible"] and np.isfinite(value(item))]
    return [
        {
            "value": value(summary),
            "aep_mwh": summary["aep_mwh"],
            "layout": ALTERNATIVE.format(place),
            "turbines": summary["turbines"],
        }
        for place, summary in enumerate(sorted(sound, key=lambda s: sign(case) * value(s)), 1)
    ]
