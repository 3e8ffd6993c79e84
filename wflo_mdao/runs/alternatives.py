"""The best few layouts of a run that differ from its result and from one another."""

import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Aim, Assessment
from wflo_mdao.assessment.studies import Alternative
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.evaluation.search import Search
from wflo_mdao.files.layout_file import ALTERNATIVE
from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.plant.layout import Layout

_MOST = 4


class Candidate(NamedTuple):
    """A design of a search. Assessing it takes a run of the model."""

    layout: Layout
    assess: Callable[[], Assessment]


def pick_alternatives(
    result: Layout, candidates: Iterable[Candidate], aim: Aim
) -> list[Alternative]:
    """From candidates that come best first. Each that is taken is assessed anew."""
    taken, sound = [result], []
    for layout, assess in candidates:
        if all(_differ(layout, other) for other in taken):
            taken.append(layout)
            with (
                suppress(InputError, om.AnalysisError),
                warnings.catch_warnings(action="ignore", category=WfloWarning),
            ):
                found = assess()
                sound += [found] * (found.feasible and found.cost(aim) < math.inf)
            if len(sound) == _MOST or len(taken) > 2 * _MOST:
                break
    return [
        Alternative(
            value=found.value(aim.name),
            aep_mwh=found.value("aep"),
            layout=ALTERNATIVE.format(place),
            figures=found.figures,
            turbines=found.turbines,
            **({"extension": found.extension} if found.extension else {}),
        )
        for place, found in enumerate(sorted(sound, key=lambda found: found.cost(aim)), 1)
    ]


def take_the_best_finalist(search: Search, problem: om.Problem) -> None:
    """If a problem is at a search's best design, leave it at the best of that, its alternatives and
    the start. Final cables may change their order."""
    formulation, best, space = search.backend.formulation, search.best[0], search.space
    is_at_its_best = formulation.problem is problem and np.array_equal(formulation.design(), best)
    if not (is_at_its_best and space.objectives == 1):
        return
    designs, taken = list[Floats](), list[Layout]()
    for design in best, *(entry.vector for entry in search.shortlist.entries()):
        layout = formulation.layout(design) if len(taken) <= _MOST else None
        if layout and all(_differ(layout, other) for other in taken):
            designs, taken = [*designs, design], [*taken, layout]
    finalists = np.array([best, *designs[1:], space.start.clip(*space.bounds)])
    formulation.solve(finalists[_Unrecorded(formulation).evaluate(finalists).order()[0]])


class _Unrecorded(ModelBackend):
    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        self.formulation.solve(design)


def _differ(first: Layout, second: Layout) -> bool:
    """In a tenth of their places, or of their stages."""
    if are_distinct(first.geometry, second.geometry) and are_distinct(
        second.geometry, first.geometry
    ):
        return True
    planned = first.stage is not None and second.stage is not None and len(first) == len(second)
    return planned and bool(np.mean(first.stage != second.stage) >= 0.1)
