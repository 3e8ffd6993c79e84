"""What a result rests on, in words: the plant, the disciplines, the search and the releases."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wflo_mdao.assessment.quantities import quantity
from wflo_mdao.assessment.studies import CaseComparison, ManyRuns, RunSummary, Summary, Variants
from wflo_mdao.case import Case
from wflo_mdao.options import listed_settings

_ENDINGS = {"max_evals": "the limit on evaluations", "time_limit": "the time limit", "complete": ""}
_ENDINGS |= {"work": "the limit on work"}


def describe_basis(case: Case, summary: Summary) -> dict[str, str]:
    """A line for each subject that applies. Of several cases, only each run's folder tells."""
    facts = {} if isinstance(summary, CaseComparison | Variants) else _plant(case)
    run = getattr(summary, "run", {})
    if isinstance(summary, RunSummary | ManyRuns):
        facts |= _search(case, summary)
    facts |= {
        "Settings": listed_settings({**run.get("settings", {}), "drivers": None}),
        "Seed": str(run.get("seed", getattr(summary, "seed", ""))),
        "Source of the case": case.source,
        "Versions": ", ".join(" ".join(pair) for pair in run.get("versions", {}).items()),
    }
    if isinstance(summary, CaseComparison):
        del facts["Objective"], facts["Source of the case"]
    return {subject: text for subject, text in facts.items() if text}


def _plant(case: Case) -> dict[str, str]:
    facts = {"Turbines": _turbines(case), "Wind": _wind(case), "Standing turbines": _standing(case)}
    for discipline in case.disciplines:
        for subject, text in discipline.describe(case).items():
            facts[subject] = ", ".join(filter(None, [facts.get(subject), text]))
    return facts


def _turbines(case: Case) -> str:
    types = (
        f"{kind.name}: "
        * (kind.name != "turbine")
        + f"{kind.rated_power / 1e6:.3g} MW, rotor {2 * kind.rotor_radius:g} m, "
        f"hub {kind.hub_height:g} m"
        for kind in case.turbines
    )
    return "; ".join(types) + ", before sizing" * bool(case.sizing.bounds)


def _search(case: Case, summary: RunSummary | ManyRuns) -> dict[str, str]:
    run, reason = summary.run, summary.stop_reason
    extension = summary.extension if isinstance(summary, RunSummary) else None
    name = summary.objective if extension else quantity(summary.objective).name
    varied = ", ".join([*case.design, *(extension.variables if extension else ())])
    return {
        "Objective": f"{name}, by {varied.replace('_', ' ')}",
        "Driver": f"{run['driver'].replace(',', ', ')}, {listed_settings(run['options'])}".rstrip(
            ", "
        ),
        "Weights": listed_settings(getattr(summary, "weights", {})),
        "Budget of each run" if isinstance(summary, ManyRuns) else "Budget": describe_budget(run),
        "Cores": str(run.get("workers") or ""),
        "Stopped by": _ENDINGS.get(reason, reason.replace("_", " ")),
    }


def describe_budget(run: Mapping[str, Any]) -> str:
    """The limits in a run's config."""
    forms = {"work": "work {:,.10g}", "max_evals": "{:,} evaluations", "time_limit": "{:g} s"}
    return ", ".join(form.format(run[key]) for key, form in forms.items() if run.get(key))


def _wind(case: Case) -> str:
    wind = case.wind
    occurring = wind.turbulence[wind.probability > 0]
    turbulence = dict.fromkeys(f"{100 * end(occurring):.3g}%" for end in (np.min, np.max))
    text = f"{len(wind.directions)} directions × {wind.speeds.shape[1]} speeds at {wind.height:g} m"
    text += f", turbulence {' to '.join(turbulence)}" * bool(occurring.any())
    if density := case.document["wind"].get("air_density"):
        text += f", air density {density:.3f} kg/m³"
    if wind.resource is None:
        return f"{text}, shear exponent {wind.shear:.3g}"
    heights = ", ".join(f"{height:g}" for height in wind.resource.heights)
    return (
        f"{text}. It varies over the ground, from data at {heights} m, with a shear exponent of "
        f"{wind.shear:.3g} above and below those. Wakes run straight at their height above the "
        "ground"
    )


def _standing(case: Case) -> str:
    if (standing := case.standing) is None:
        return ""
    counts = {
        "existing": standing.existing,
        "neighbouring": len(standing.layout) - standing.existing,
    }
    named = " and ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"{named}, whose wakes are counted"
