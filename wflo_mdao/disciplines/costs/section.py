"""``economics``: the choice of economic model and of its price list."""

from dataclasses import fields
from typing import Any

import numpy as np

from wflo_mdao.disciplines.costs import Economics
from wflo_mdao.disciplines.costs.offshore.section import build_offshore
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.section import OnshoreSection, build_onshore
from wflo_mdao.disciplines.costs.onshore.terms import Onshore, OnshoreNrel
from wflo_mdao.disciplines.costs.price_lists import priced, write_out
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.notices import warn
from wflo_mdao.options import unknown
from wflo_mdao.plant.design import SIZES, Sizing
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.turbine import rated_powers
from wflo_mdao.sections.plant import Plant

_MODELS, _BASES = ("onshore", "offshore"), ("paper", "nrel")
_OF_THE_PAPER = {"cost_surface", "capacity_factor"}
_NREL_RANGES = {OnshoreNrel: (0.5e6, 10e6), Offshore: (4e6, 25e6)}  # W


def is_offshore(section: Any) -> bool:
    """Whether ``economics`` says that the farm is at sea: by its model, or by a key such as a depth
    or a port."""
    if not isinstance(section, dict):
        return False
    on_land = {field.name for field in fields(OnshoreNrel)} | OnshoreSection.model_fields.keys()
    at_sea = {field.name for field in fields(Offshore)} - on_land
    return section.get("model", "offshore" if at_sea & section.keys() else None) == "offshore"


def choose_model(section: dict[str, Any], at_sea: bool) -> None:
    """Set the section's ``model`` and ``basis``."""
    usual = {"model": _MODELS[at_sea or is_offshore(section)], "basis": "nrel"}
    for key, choices in ("model", _MODELS), ("basis", _BASES):
        if key not in section:
            understood("defaults", **{f"economics.{key}": usual[key]})
        if section.setdefault(key, usual[key]) not in choices:
            raise InputError(f"economics: {unknown(key, section[key], choices)}")
    if at_sea and section["model"] == "onshore":
        raise InputError(
            "economics.model: the site has water depths or is at sea, and the model is onshore. "
            "Set it to offshore, or site.bathymetry and site.at_sea to null."
        )
    for key in sorted(section.keys() & _OF_THE_PAPER) if section["basis"] == "nrel" else ():
        raise InputError(
            f"economics.{key}: this is for DuPont and Cagan's costs. Add 'basis: paper' under "
            "economics, or remove the key and give the turbine a price."
        )


def build_economics(section: dict[str, Any], plant: Plant, most: float) -> Economics:
    """The terms of a section whose model is chosen, for a plant whose rated powers may rise to
    ``most``. The section is left written out."""
    ratings = rated_powers(plant.turbines, plant.layout)
    terms: Offshore | OnshoreNrel
    if section["model"] == "offshore":
        terms = build_offshore(section, plant, max(most, ratings.max()))
    elif section["basis"] == "paper":
        return build_onshore(section)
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


def usual_losses(terms: Economics | None) -> Losses:
    """Those that ``basis: nrel`` assumes. Offshore, the array cables' come on top."""
    if terms is None or terms.basis == "paper":
        return Losses()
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
