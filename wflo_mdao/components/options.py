"""The options that several components share."""

from typing import Any

import openmdao.api as om

from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.wind import WindRose

_OPTIONS: dict[str, dict[str, Any]] = {
    "count": {"types": int, "desc": "Number of turbines"},
    "layout": {"types": Layout, "desc": "The turbines: their types, and the inputs' first values"},
    "site": {"types": Site, "desc": "The ground"},
    "terms": {"desc": "The settings of the economic model"},
    "turbines": {"types": (tuple, list), "desc": "The turbine types"},
    "wind": {"types": WindRose, "desc": "The wind states"},
}


def declare(options: om.OptionsDictionary, *names: str) -> None:
    """Declare some of the shared options."""
    for name in names:
        options.declare(name, recordable=name == "count", **_OPTIONS[name])
