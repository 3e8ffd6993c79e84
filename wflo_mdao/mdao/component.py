"""What all components share: their common options, and the refusal of complex step."""

from collections.abc import Callable
from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.mdao.internals import RealComponent
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.wind import WindRose

_OPTIONS: dict[str, dict[str, Any]] = {
    "count": {"types": int, "desc": "Number of turbines"},
    "curve_rows": {"default": None, "desc": "How many types have such inputs; by default all"},
    "curve_speeds": {"default": None, "desc": "The speeds at which the curves are inputs, m/s"},
    "losses": {"default": Losses(), "types": Losses, "desc": "The shares that are lost"},
    "typed": {"default": False, "types": bool, "desc": "Whether each turbine's type is an input"},
    "layout": {"types": Layout, "desc": "The turbines: their types, and the inputs' first values"},
    "model": {"types": WakeModel, "desc": "The wake model"},
    "noise": {"default": None, "desc": "The receivers and the turbines' sound power"},
    "standing": {"default": None, "desc": "The turbines that stand already"},
    "rules": {"types": SitingRules, "desc": "The borders and the least spacing"},
    "site": {"types": Site, "desc": "The ground"},
    "terms": {"desc": "The settings of the economic model"},
    "turbines": {"types": (tuple, list), "desc": "The turbine types"},
    "wind": {"types": WindRose, "desc": "The wind states"},
}
_OF_A_CASE: dict[str, Callable[[Case], Any]] = {
    "count": lambda case: len(case.layout),
    "curve_speeds": lambda case: case.curve_speeds,
    "layout": lambda case: case.layout,
    "losses": lambda case: case.losses,
    "model": lambda case: case.wake,
    "noise": lambda case: case.noise,
    "standing": lambda case: case.standing,
    "rules": Case.siting_rules,
    "site": lambda case: case.site,
    "terms": lambda case: case.economics,
    "turbines": lambda case: case.turbines,
    "wind": lambda case: case.wind,
    "wohler_exponent": lambda case: case.fatigue.wohler_exponent if case.fatigue else 10.0,
}


class Component(RealComponent):
    """A part of the model. A ``case`` supplies the options that are not given."""

    def __init__(self, case: Case | None = None, **options: Any) -> None:
        super().__init__(**options)
        if case is None:
            return
        require_case(case, type(self).__name__)
        if "terms" in self.options and options.get("terms", case.economics) is None:
            raise InputError(f"{type(self).__name__}: the case has no economics; add them")
        if "curve_speeds" in self.options:  # it reads the curves of each turbine's own size
            case = case.with_sized_types()
        for name, value_in in _OF_A_CASE.items():
            if name in self.options and name not in options:
                self.options[name] = value_in(case)


def declare(options: om.OptionsDictionary, *names: str) -> None:
    """Declare some of the shared options."""
    for name in names:
        options.declare(name, recordable=name == "count", **_OPTIONS[name])


def require_case(case: object, taker: str) -> None:
    """Refuse what is not a loaded case."""
    if not isinstance(case, Case):
        raise InputError(f"{taker} takes a case from load_case, not {case!r:.60}")


def is_needed(partials: Any, name: str) -> bool:
    """Whether the partials by an input are used. A search's tape says which inputs never change."""
    return name not in getattr(partials, "constants", ())
