"""What all components share: their common options, and the refusal of complex step."""

from collections.abc import Callable
from typing import Any, ClassVar

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.internals import RealComponent
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.wind import WindRose

_OPTIONS: dict[str, dict[str, Any]] = {
    "count": {"types": int, "desc": "Number of turbines"},
    "curve_rows": {"default": None, "desc": "How many types have such inputs; by default all"},
    "curve_speeds": {"default": None, "desc": "The speeds at which the curves are inputs, m/s"},
    "dispatched": {"default": False, "desc": "Whether prices or a limit apply by wind state"},
    "losses": {"default": Losses(), "types": Losses, "desc": "The shares that are lost"},
    "typed": {"default": False, "types": bool, "desc": "Whether each turbine's type is an input"},
    "layout": {"types": Layout, "desc": "The turbines: their types, and the inputs' first values"},
    "model": {"types": WakeModel, "desc": "The wake model"},
    "standing": {"default": None, "desc": "The turbines that stand already"},
    "rules": {"types": SitingRules, "desc": "The borders and the least spacing"},
    "site": {"types": Site, "desc": "The ground"},
    "terms": {"default": None, "desc": "The settings of the economic model"},
    "turbines": {"types": (tuple, list), "desc": "The turbine types"},
    "wind": {"types": WindRose, "desc": "The wind states"},
}
_OF_A_CASE: dict[str, Callable[[Case], Any]] = {
    "count": lambda case: len(case.layout),
    "curve_speeds": lambda case: case.curve_speeds,
    "dispatched": lambda case: case.is_dispatched,
    "layout": lambda case: case.layout,
    "losses": lambda case: case.losses,
    "model": lambda case: case.wake,
    "standing": lambda case: case.standing,
    "rules": Case.siting_rules,
    "site": lambda case: case.site,
    "terms": lambda case: case.economics,
    "turbines": lambda case: case.turbines,
    "wind": lambda case: case.wind,
}

FINAL = "final"
"""The option of a component that has a slower and better answer for a design that is reported."""


class Component(RealComponent):
    """A part of the model. A ``case`` supplies the options that are not given."""

    uses: ClassVar[tuple[str, ...]] = ()
    """The shared options that it has."""
    needs_economics: ClassVar[bool] = True
    """If it has the option ``terms``."""
    microseconds: ClassVar[float] = 8
    """The standard time of one run, besides that of reading and writing its arrays."""

    def __init__(self, case: Case | None = None, **options: Any) -> None:
        super().__init__(**options)
        if case is None:
            return
        require_case(case, type(self).__name__)
        lacks_terms = options.get("terms", case.economics) is None
        if "terms" in self.options and self.needs_economics and lacks_terms:
            raise InputError(f"{type(self).__name__}: the case has no economics; add them")
        if "curve_speeds" in self.options:  # it reads the curves of each turbine's own size
            case = case.with_sized_types()
        given = {
            name: of(case)
            for name, of in _OF_A_CASE.items()
            if name in self.options and name not in options
        }
        self.options.update(given | self.own_options(case) | options)

    def initialize(self) -> None:
        declare(self.options, *self.uses)

    def own_options(self, case: Case) -> dict[str, Any]:
        """A case's values of the options that are not shared."""
        return {}

    @property
    def count(self) -> int:
        """Of the turbines."""
        return len(self.options["layout"]) if "layout" in self.options else self.options["count"]

    @property
    def terms(self) -> Any:
        """The cost model."""
        return self.options["terms"]

    def takes(self, *names: str, shape: int | tuple[int, ...] | None = None) -> None:
        """Add inputs from the glossary, with an entry for each turbine unless a shape is given."""
        for name in names:
            self.add_input(name, shape=shape or self.count, **describe(name))

    def takes_parameters(self, *names: str) -> None:
        """Add inputs whose first values are the cost model's."""
        for name in names:
            self.add_input(name, self.terms.parameters[name], **describe(name))

    def gives(self, *names: str, shape: int | tuple[int, ...] = 1) -> None:
        """Add outputs from the glossary."""
        for name in names:
            self.add_output(name, shape=shape, **describe(name))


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
