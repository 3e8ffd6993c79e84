"""What a result rests on, in words: the models, the prices, the search and the releases."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.report.quantities import quantity
from wflo_mdao.report.tables import Summary

_COSTS = {
    (False, "nrel"): "Onshore, on NREL's costs",
    (True, "nrel"): "Offshore, on NREL's costs",
    (False, "paper"): "Onshore, on the cost surface of DuPont and Cagan (2016)",
    (True, "paper"): "Offshore, on the cost model of Pillai et al. (2017)",
}
_SUMS = {"rss": "add in squares", "linear": "add linearly"}
_ROTORS = {"hub": "are felt at the hub", "average": "are averaged over the rotor"}
_ENDINGS = {"max_evals": "the limit on evaluations", "time_limit": "the time limit", "complete": ""}
_SIZES = {
    "hub_height": ("hub height", 1.0, "m"),
    "rotor_radius": ("rotor radius", 1.0, "m"),
    "rated_power": ("rated power", 1e-6, "MW"),
}


def basis(case: Case, summary: Summary) -> dict[str, str]:
    """A line for each subject that applies."""
    run, wake = summary.get("run", {}), dict(case.document["wake"])
    varied = [*case.design, *summary.get("extension", {}).get("variables", ())]
    objective, reason = str(summary.get("objective")), str(summary.get("stop_reason", ""))
    name = objective if "extension" in summary else quantity(objective).name
    model, _, _ = (wake.pop(key, None) for key in ("model", "superposition", "rotor"))
    if not (case.wake.feels_turbulence or case.fatigue):
        wake.pop("turbulence_exponent", None)
    drivers, many = run.get("driver", "").replace(",", ", "), summary.keys() & {"table", "sweep"}
    facts = {
        "Turbines": "; ".join(
            f"{kind.name}: "
            * (kind.name != "turbine")
            + f"{kind.rated_power / 1e6:.3g} MW, rotor {2 * kind.rotor_radius:g} m, "
            f"hub {kind.hub_height:g} m"
            for kind in case.turbines
        )
        + ", before sizing" * bool(case.sizing.bounds),
        "Wake model": f"{model}: wakes {_SUMS[case.wake.superposition]} and "
        f"{_ROTORS[case.wake.rotor]}; {_listed(wake)}".removesuffix("; "),
        "Wind": _wind(case),
        "Site": _site(case),
        "Standing turbines": _standing(case),
        "Bounds and limits": _limits(case),
        "Economics": _economics(case),
        "Losses": ", ".join(
            f"{key} {100 * share:g}%" for key, share in vars(case.losses).items() if share
        ),
        "Objective": "driver" in run and f"{name}, by {', '.join(varied).replace('_', ' ')}",
        "Driver": "driver" in run and f"{drivers}, {_listed(run['options'])}".rstrip(", "),
        "Weights": _listed(summary.get("weights", {})),
        "Settings": _listed({**run.get("settings", {}), "drivers": None}),
        "Budget of each run" if many else "Budget": _budget(run),
        "Seed": str(run.get("seed", summary.get("seed", ""))),
        "Stopped by": _ENDINGS.get(reason, reason.replace("_", " ")),
        "Source of the case": case.source,
        "Versions": ", ".join(" ".join(pair) for pair in run.get("versions", {}).items()),
    }
    return {subject: text for subject, text in facts.items() if text}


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


def _site(case: Case) -> str:
    site, terms = case.site, case.economics
    text = (
        f"{site.region.area / 1e6:.3g} km², spacing at least {site.min_spacing:g} rotor diameters"
    )
    if isinstance(terms, Offshore):
        mapped = site.bathymetry is not None
        text += ", depths from its bathymetry" if mapped else f", {terms.depth:g} m deep throughout"
    text += f", in {site.crs}" * bool(site.crs)
    for setback in site.setbacks:
        parts = {"m": setback.distance, "tip heights": setback.tip_heights}
        reach = " + ".join(f"{size:g} {unit}" for unit, size in parts.items() if size)
        reach = (
            reach.replace("1 tip heights", "1 tip height") if setback.tip_heights == 1 else reach
        )
        text += f"; {reach or '0 m'} from {setback.name}"
    return text


def _standing(case: Case) -> str:
    if (standing := case.standing) is None:
        return ""
    counts = {
        "existing": standing.existing,
        "neighbouring": len(standing.layout) - standing.existing,
    }
    named = " and ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"{named}, whose wakes are counted"


def _limits(case: Case) -> str:
    lines = [
        f"{name} {scale * ends[0]:g} to {scale * ends[1]:g} {unit}"
        for key, (name, scale, unit) in _SIZES.items()
        if (ends := case.sizing.bounds.get(key))
    ]
    limits = {
        "ground clearance at least {:g} m": case.limits.ground_clearance,
        "tip height at most {:g} m": case.limits.tip_height,
        "new capacity at most {:g} MW": case.limits.capacity and case.limits.capacity / 1e6,
        "effective turbulence at most {:.1%}": case.fatigue and case.fatigue.max,
    }
    return ", ".join(lines + [form.format(value) for form, value in limits.items() if value])


def _economics(case: Case) -> str:
    if (terms := case.economics) is None:
        return ""
    unit = f"{terms.currency or ''} per MWh".strip()
    prices = " to ".join(dict.fromkeys(f"{end(terms.price_per_mwh):g}" for end in (np.min, np.max)))
    text = f"{_COSTS[isinstance(terms, Offshore), terms.basis]}. Energy sells for {prices} {unit}"
    if staged := case.staging.prices_per_mwh:
        each = ", ".join("that" if price is None else f"{price:g}" for price in staged)
        text += f", and in a plan's stages for {each}"
    rate = 100 * terms.discount_rate
    text += f". The farm runs for {terms.lifetime} years, discounted at {rate:.4g}%"
    growth = {"prices": terms.price_escalation, "running costs": terms.om_escalation}
    rises = [f"{name} rise by {100 * rate:g}% a year" for name, rate in growth.items() if rate]
    if terms.inflation:
        rises.append(f"inflation is {100 * terms.inflation:g}%, so the rate and LCOE are nominal")
    return "; ".join([text, *rises]) + ". case.yaml has every cost"


def _budget(run: Summary) -> str:
    forms = {"max_evals": "{:,} evaluations", "time_limit": "{:g} s", "workers": "{} of the cores"}
    return ", ".join(form.format(run[key]) for key, form in forms.items() if run.get(key))


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {format(value, '.7g' * isinstance(value, float))}"
        for name, value in settings.items()
        if isinstance(value, str | int | float)
    )
