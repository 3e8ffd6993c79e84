"""``economics``: the choice of economic model and of its price list."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from wflo_mdao.economics import Economics
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.economics.onshore import Onshore, OnshoreNrel
from wflo_mdao.errors import InputError
from wflo_mdao.files.notices import warn
from wflo_mdao.files.sections.offshore import build_offshore
from wflo_mdao.files.sections.onshore import OnshoreSection
from wflo_mdao.files.sections.plant import Plant
from wflo_mdao.files.sections.price_lists import priced, write_out
from wflo_mdao.options import unknown
from wflo_mdao.plant.design import SIZES, Sizing
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.turbine import rated_powers

_MODELS, _BASES = ("onshore", "offshore"), ("paper", "nrel")
_NREL_RANGES = {OnshoreNrel: (0.5e6, 10e6), Offshore: (4e6, 25e6)}  # W


def _by_model(given: Any) -> OnshoreSection | dict[str, Any] | None:
    if given is None:
        return None
    if not isinstance(given, dict):
        raise ValueError(f"give its keys, such as {{model: offshore}}, not {given!r}")
    if (model := given.get("model", "onshore")) not in _MODELS:
        raise ValueError(unknown("model", model, _MODELS))
    if (basis := given.get("basis", "paper")) not in _BASES:
        raise ValueError(unknown("basis", basis, _BASES))
    if (model, basis) == ("onshore", "paper"):
        return OnshoreSection.model_validate(given)
    return {"model": model, **given}


EconomicsSection = Annotated[Any, BeforeValidator(_by_model)]
"""An ``OnshoreSection``, or another model's keys, which are checked as they are built."""


def build_economics(section: EconomicsSection, plant: Plant, most: float) -> Economics:
    """The section's terms, for a plant whose rated powers may rise to ``most``."""
    ratings = rated_powers(plant.turbines, plant.layout)
    if not isinstance(section, dict):
        if section.basis is None and section.cost_surface is None:
            _warn_of_the_papers("DuPont and Cagan's of 2016")
        return section.build()
    terms: Offshore | OnshoreNrel
    if section["model"] == "offshore":
        if not section.keys() & {"basis", "turbines"}:
            _warn_of_the_papers("defaults for Pillai's model of 2017, which suit turbines of 5 MW")
        terms = build_offshore(section, plant, max(most, ratings.max()))
    else:
        terms = priced(OnshoreNrel(), section)
        write_out(terms, section)
    _check_cables(terms, plant)
    low, high = _NREL_RANGES[type(terms)]
    if terms.basis == "nrel" and not low <= ratings.min() <= max(most, ratings.max()) <= high:
        warn(
            f"economics: NREL's {section['model']} costs are for turbines of {low / 1e6:g} to "
            f"{high / 1e6:g} MW, and are extrapolated beyond. Give the turbine a price."
        )
    return terms


def _warn_of_the_papers(what: str) -> None:
    warn(
        f"economics: the costs are {what}. Set economics.basis to nrel for present-day costs, or "
        "to paper to keep these."
    )


def usual_losses(terms: Economics) -> Losses:
    """Those that ``basis: nrel`` assumes. Offshore, the array cables' come on top."""
    if isinstance(terms, Offshore):
        return Losses(availability=0.05 * (terms.availability == 1), electrical=0.02, other=0.03)
    return Losses(availability=0.03, electrical=0.02, other=0.05)


def check_pricing(terms: Economics | None, plant: Plant, sizing: Sizing) -> None:
    """Refuse, or warn of, a design variable that the terms cannot price."""
    if terms and terms.basis == "paper" and "rated_power" in sizing.bounds:
        warn(
            "design: the paper's costs put no price on a turbine's rated power, so it will run to "
            "a bound. Set economics.basis to nrel."
        )
    for turbine in plant.turbines if isinstance(terms, Onshore) and "type" in sizing.bounds else ():
        assert isinstance(terms, Onshore)
        ranges = ((getattr(turbine, size), *getattr(terms.cost_surface, size)) for size in SIZES)
        if turbine.price is None and not all(low <= own <= high for own, low, high in ranges):
            raise InputError(
                f"economics: the cost surface does not hold for {turbine.name}; give that turbine "
                "a price, or set economics.basis to nrel"
            )


def _check_cables(terms: Offshore | OnshoreNrel, plant: Plant) -> None:
    site, cabling = plant.site, terms.cables
    if site.substations and cabling.substations not in (1, len(site.substations)):
        raise InputError(
            "economics.cables.substations: the site lists its own; set site.substations to []"
        )
    capacity, ratings = (
        cabling.capacity(cabling.largest),
        rated_powers(plant.turbines, plant.layout),
    )
    for k in np.flatnonzero(ratings > capacity):
        raise InputError(
            f"economics.cables.catalogue: the largest cable, {cabling.largest.name}, carries "
            f"{capacity / 1e6:.3g} MW, which is too small for turbine {k + 1}'s "
            f"{ratings[k] / 1e6:.3g} MW. Add a larger cable, or raise economics.cables.voltage_kv."
        )
