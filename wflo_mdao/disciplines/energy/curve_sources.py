"""Where the components of a case's model get their power and thrust curves."""

from dataclasses import replace
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.curves import (
    SPECIFIC_POWER,
    THRUST,
    GenericCurves,
    SpecificPower,
)
from wflo_mdao.mdao.parts import Parts
from wflo_mdao.plant.generic import curve_speeds_of
from wflo_mdao.plant.standing import joined
from wflo_mdao.plant.turbine import as_sized


def curve_parts(case: Case, thrust: bool) -> Parts:
    """What gives the curves, if they are variables. ``thrust`` is whether that one is taken."""
    fleet: dict[str, Any] = {"turbines": case.turbines, "layout": case.layout}
    if case.has_generic_curves:
        return {"generic": GenericCurves(**fleet, thrust=thrust)}
    if case.curve_speeds is not None:
        return {"specific_power": SpecificPower(**fleet, curve_speeds=case.curve_speeds)}
    return {}


def curve_options(case: Case, *, with_standing: bool = False) -> dict[str, Any]:
    """The options of a component that reads curves. Standing turbines keep the case's."""
    turbines, layout, speeds = case.turbines, case.layout, case.curve_speeds
    if case.has_generic_curves:  # a row of the inputs for each turbine
        turbines = tuple(turbines[kind] for kind in layout.kind)
        layout = replace(layout, kind=np.arange(len(layout)))
        speeds = curve_speeds_of(turbine.generic for turbine in turbines if turbine.generic)
    elif speeds is None and not case.chooses_types:
        turbines, layout = as_sized(turbines, layout)
    options: dict[str, Any] = {
        "curve_speeds": speeds,
        "curve_rows": len(turbines),
        "typed": case.chooses_types,
    }
    if with_standing and case.standing:
        others, fixed = as_sized(case.turbines, case.standing.layout)
        fixed, turbines = replace(fixed, kind=fixed.kind + len(turbines)), turbines + others
        layout = joined(turbines, layout, fixed)
    return options | {"turbines": turbines, "layout": layout}


def curve_variables(case: Case) -> list[str]:
    """The curves that are variables of the model."""
    return [SPECIFIC_POWER, THRUST] * (case.has_generic_curves or case.curve_speeds is not None)
