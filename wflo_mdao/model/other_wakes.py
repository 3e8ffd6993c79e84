"""A design's yield and money under the other wake models that suit its site."""

from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.records import Row
from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.flow import models
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.mdao.solved import SolvedFarm, final_answers
from wflo_mdao.model.farm import only_farm
from wflo_mdao.model.solved_plan import SolvedPlan
from wflo_mdao.options import from_catalogue
from wflo_mdao.plant.farm import USUAL_FLOW_SIZE
from wflo_mdao.waiting import announce

_PRESENT_DAY = ("gaussian", "jensen", "larsen", "turbopark")
"""The others belong to a paper or a benchmark, whose results are to be taken as they are."""
_DECAYS = 0.04, 0.075  # Jensen's usual ones at sea and on land


def headline_figures(problem: om.Problem, *, as_planned: bool = False) -> Row:
    """Of a solved problem. The money is that of building at once, but for ``staged_npv``. So is the
    net yield, unless it is wanted ``as_planned``."""
    farm = SolvedFarm(only_farm(problem))
    names = {"aep_mwh": "aep", "net_aep_mwh": "net_aep", "efficiency": "efficiency"}
    is_priced = farm.case.economics and farm.case.economics.can_price(farm.plant)
    names |= {name: name for name in ("profit", "npv", "lcoe") if is_priced}
    row = {key: farm.number(name) for key, name in names.items()}
    if is_priced and farm.case.is_staged:
        row["staged_npv"] = farm.group.get_val("npv").item()
    if as_planned:
        row["net_aep_mwh"] = SolvedPlan(farm.group).number("net_aep")
    return {key: value if np.isfinite(value) else None for key, value in row.items()}


def with_other_wakes(found: Assessment, problem: om.Problem) -> Assessment:
    """The assessment of a solved problem, with its ``wake_models``. A user's own parts may be made
    for one model, so a problem that has any is left as it is."""
    group = only_farm(problem)
    case = group.given_case
    others = [] if group.is_extended else other_models(case)
    if not others:
        return found
    announce("trying other wake models")
    figures = partial(headline_figures, problem, as_planned=found.has("npv_at_once"))
    rows = [{"model": case.document["wake"]["model"]} | figures()]
    with final_answers(problem.model):
        for keys, wake in others:
            with ExitStack() as stack, suppress(om.AnalysisError):
                for part in group.system_iter(typ=Wakes):
                    stack.enter_context(part.under(wake))
                problem.model.run_solve_nonlinear()
                rows.append(keys | figures())
        problem.model.run_solve_nonlinear()
    return found.updated(wake_models=rows) if rows[1:] else found


def other_models(case: Case) -> list[tuple[Row, WakeModel]]:
    """Those that a case's result is also given under, each with its keys."""
    own = case.document["wake"]["model"]
    if case.own_disciplines or own not in _PRESENT_DAY or case.flow_size > USUAL_FLOW_SIZE:
        return []
    return [
        ({"model": name, **settings}, from_catalogue(models, "", name)(**settings))
        for name, settings in _suitable(case).items()
        if name != own
    ]


def _suitable(case: Case) -> dict[str, dict[str, Any]]:
    """Each with its settings. Jensen's wakes grow by half the turbulence, within their usual range,
    and TurbOPark is fitted to farms at sea."""
    site, turbulence = case.document["site"], case.wind.mean_turbulence
    if not turbulence:
        return {}
    decay = round(float(np.clip(turbulence / 2, *_DECAYS)), 3)
    terms = case.economics
    at_sea = terms.is_at_sea if terms else "bathymetry" in site or site.get("at_sea")
    return {"gaussian": {}, "jensen": {"decay": decay}} | ({"turbopark": {}} if at_sea else {})
