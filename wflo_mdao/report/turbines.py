"""A design's turbines, and the disciplines' remarks on it, in words."""

from collections.abc import Iterable

import numpy as np

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.discipline import Discipline


def describe_design(design: Assessment, disciplines: Iterable[Discipline]) -> list[str]:
    """A line for each type that is built, the pins, the start's count if other, and the remarks."""
    lines, turbines = [], design.turbines
    for name in dict.fromkeys(turbine.type for turbine in turbines):
        rows = [turbine for turbine in turbines if turbine.type == name]
        radii = np.array([row.rotor_radius for row in rows])
        facts = [
            f"rotor {_span(2 * radii, '.0f')} m",
            f"hub {_span([row.hub_height for row in rows], '.0f')} m",
        ]
        if rows[0].rated_power_kw is not None:
            kw = np.array([row.rated_power_kw for row in rows], dtype=float)
            specific = _span(1e3 * kw / (np.pi * radii**2), ".0f")
            facts = [f"{_span(kw / 1e3, '.3g')} MW", *facts, f"{specific} W/m²"]
        lines.append(f"{len(rows):,} × {f'{name}: ' * bool(name)}{', '.join(facts)}.")
    if pins := sum(bool(turbine.fixed) for turbine in turbines):
        lines.append(f"{pins:,} of them {'is' if pins == 1 else 'are'} pinned.")
    if isinstance(design, RunSummary) and len(design.initial.turbines) != len(turbines):
        lines.append(f"The start has {len(design.initial.turbines):,} turbines.")
    return lines + [line for discipline in disciplines for line in discipline.remarks(design)]


def describe_limits(design: Assessment) -> list[str]:
    """A sentence on the rules that it is at the limit of, if there are any."""
    held = [
        f"the {one.rule}"
        + (f" ({one.where})" if one.where and one.at_limit == 1 else "")
        + (f" (in {one.at_limit} places)" if 1 < one.at_limit < len(design.turbines) else "")
        for one in design.margins
        if one.at_limit
    ]
    return [f"It is held by {'; '.join(held)}."] if held else []


def _span(values: Iterable[float], style: str) -> str:
    values = list(values)
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))
