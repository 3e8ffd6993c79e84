"""What a user's own components and declarations add to an assessment."""

import math
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Assessment, Extension, Figures, Violation
from wflo_mdao.errors import InputError
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.declarations import Declared
from wflo_mdao.mdao.figures import tagged_outputs
from wflo_mdao.mdao.solved import excess_over
from wflo_mdao.model.farm import WindFarm, only_farm
from wflo_mdao.model.problem import objectives_of
from wflo_mdao.sections.layout import refuse_grounded_rotors


def read_figures(model: om.Group) -> Figures:
    """The values of the outputs that have the tag ``report``: a number, or a flat list."""
    values = {
        item.name: internals.output_view(model, item.source) for item in tagged_outputs(model)
    }
    cells = {
        name: [x if math.isfinite(x) else None for x in v.tolist()] for name, v in values.items()
    }
    return {name: row[0] if len(row) == 1 else list(row) for name, row in cells.items()}


def with_figures(found: Assessment, model: om.Group) -> Assessment:
    """An assessment with those values and their units."""
    units = {item.name: item.units for item in tagged_outputs(model)}
    return found.updated(figures=read_figures(model), **({"figure_units": units} if units else {}))


def with_extension(found: Assessment, problem: om.Problem, farm: WindFarm) -> Assessment:
    """An assessment with the variables, constraints and objectives that are not the case's."""
    if not farm.is_extended:
        return found
    variables, objectives, constraints = internals.declared(problem.driver)
    variables, constraints = (
        [item for item in items if not farm.has_declared(item)]
        for items in (variables, constraints)
    )
    objectives = [] if _are_the_cases(farm, objectives) else objectives
    outputs = dict(problem.model.abs_meta_iter("output"))
    values = {
        item: internals.output_view(farm, item.source)[item.indices]
        for item in (*objectives, *variables, *constraints)
    }
    extension = Extension(
        parts=[part.pathname for part in _users_parts(problem.model)],
        objectives={
            name: value
            for item in objectives
            for name, value in zip(item.entry_names, values[item], strict=True)
        },
        variables={item.name: values[item].tolist() for item in variables},
        constraints={item.name: values[item].tolist() for item in constraints},
        units={item.name: outputs[item.source]["units"] for item in values},
    )
    for name, value in list(extension.objectives.items())[:1]:
        is_maximised = bool(objectives[0].scaler[0] < 0)
        found = found.updated(objective=name, objective_value=value, maximised=is_maximised)
    violations = [
        Violation(constraint=item.name, amount=excess, unit=extension.units[item.name] or "")
        for item in constraints
        if (excess := _excess(item, values[item]))
    ]
    return found.updated(extension=extension).with_violations(violations)


def refuse_meaningless(problem: om.Problem) -> None:
    """Refuse a design that is to be reported, if a user's component has spoilt it."""
    for part in (parts := _users_parts(problem.model)):
        for output in part.get_io_metadata("output", return_rel_names=False).values():
            if not output["discrete"] and np.isnan(part.get_val(output["prom_name"])).any():
                raise InputError(
                    f"{part.pathname}: its output {output['prom_name']} is NaN at the final "
                    "design; fix that component, or bound its inputs"
                )
    refuse_grounded_rotors(only_farm(problem).layout(), "your components" if parts else "layout")


def _are_the_cases(farm: WindFarm, objectives: list[Declared]) -> bool:
    found = {(item.source, bool(item.scaler[0] < 0)) for item in objectives}
    front = len(objectives) > 1
    if not objectives or (len(farm.case.weights) > 1 and not (front or farm.is_staged)):
        return not objectives
    return found == {(farm.get_source(n), ref < 0) for n, ref in objectives_of(farm, front).items()}


def _excess(item: Declared, values: Floats) -> float:
    lower, upper = (item.lower, item.upper) if item.equals is None else (item.equals, item.equals)
    return excess_over(values, lower, upper, item.scaler).max(initial=0.0)


def _users_parts(group: om.Group) -> list[Any]:
    found = []
    for part in group.system_iter(recurse=False):
        inside = list(part.system_iter(include_self=True))
        if isinstance(part, om.Group) and any(map(internals.is_ours, inside)):
            found += _users_parts(part)
        elif not (internals.is_ours(part) or part.pathname == "_auto_ivc"):
            found.append(part)
    return found
