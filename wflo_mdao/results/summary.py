"""Scores one layout through the OpenMDAO model, and audits it."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.disciplines.cables.routing.spanning_tree import tree_length
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.disciplines.siting.audit import Violation
from wflo_mdao.files.labels import turbine_labels
from wflo_mdao.geometry.hull import hull_area
from wflo_mdao.model.farm import run_once
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.results.audit import audit
from wflo_mdao.results.economics import check_costable, economic_figures
from wflo_mdao.results.result import Result
from wflo_mdao.results.sizes import active_bounds
from wflo_mdao.sections.layout import refuse_grounded_rotors


def assessed(case: Case, *, final: bool = False) -> Result:
    """The figures of a case's layout. A ``final`` one is worth the exact cable router's time."""
    problem = solved(case)
    existing = _existing_figures(case, problem)
    taken_kw = problem.get_val("existing_loss", units="kW").item() if existing else 0.0
    by_turbine = dict(zip(TURBINE_VARIABLES, case.layout.geometry, strict=True))
    by_turbine["aep_mwh"] = problem.get_val("turbine_aep", units="MW*h")
    by_turbine["rated_power_kw"] = case.rated_power / 1e3
    if case.economics:
        by_turbine["turbine_cost"] = problem.get_val("turbine_cost")
    if case.fatigue:
        by_turbine["effective_turbulence"] = problem.get_val("effective_turbulence")
    violations = audit(case, by_turbine.get("effective_turbulence"))
    columns = {name: values.tolist() for name, values in by_turbine.items()} | turbine_labels(case)
    rows = zip(*columns.values(), strict=True)
    aep, economics = (
        problem.get_val("aep", units="MW*h").item(),
        economic_figures(case, problem, final),
    )
    net = economics.get("net_aep_mwh", aep * case.losses.kept)
    generic = any(case.turbines[kind].generic for kind in set(case.layout.kind.tolist()))
    summary = {
        "case": case.name,
        "aep_mwh": aep,
        "net_aep_mwh": net,
        "net_capacity_factor": net and net * 1e6 / (case.capacity * HOURS_PER_YEAR),
        "wake_free_aep_mwh": problem.get_val("wake_free_aep", units="MW*h").item(),
        "efficiency": problem.get_val("efficiency").item(),
        "mean_power_kw": problem.get_val("mean_power", units="kW").sum().item() - taken_kw,
        "cable_length_m": tree_length(case.layout.x, case.layout.y),
        "land_area_m2": hull_area(case.layout.x, case.layout.y)[0],
        "capacity_mw": case.capacity / 1e6,
        **existing,
        **({"noise_db": problem.get_val("noise_db").tolist()} if case.noise else {}),
        **economics,
        "losses": asdict(case.losses),
        "curves": "generic" if generic else "given",
        "types": {
            kind.name: {size: getattr(kind, size) for size in SIZES}
            | {"rated_power_kw": kind.rated_power / 1e3}
            for kind in case.priced_as or case.turbines
        },
        "directions": len(case.wind.directions),
        **({"active_bounds": active_bounds(case)} if case.sizing.bounds else {}),
        "inputs": dict(case.inputs),
        "feasible": not violations,
        "violations": violation_rows(violations),
        "turbines": [dict(zip(columns, row, strict=True)) for row in rows],
    }
    return Result(case.layout, summary)


def violation_rows(violations: list[Violation]) -> list[dict[str, Any]]:
    """Violations as a summary lists them."""
    return [asdict(item) | {"turbines": list(item.turbines)} for item in violations]


def _existing_figures(case: Case, problem: om.Problem) -> dict[str, Any]:
    if not (case.standing and case.standing.existing):
        return {}
    return {
        key: HOURS_PER_YEAR * problem.get_val(name, units="MW").item()
        for key, name in (
            ("existing_aep_mwh", "existing_power"),
            ("existing_wake_loss_mwh", "existing_loss"),
        )
    }


def with_layout(case: Case, layout: Layout | str | Path | None) -> Case:
    """The case with other turbines on the same site."""
    if layout is None:
        return case
    if isinstance(layout, Layout):
        refuse_grounded_rotors(layout)
        return replace(case, layout=layout)
    return changed_case(case, {"layout.file": layout, "sizing.groups": "each"})


def solved(case: Case) -> om.Problem:
    """The case's model, run once at its layout."""
    if not case.prescribed:  # where a user's components have set the sizes, the audit says so
        check_costable(case)
    return run_once(case)
