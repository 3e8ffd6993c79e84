"""The whole model of a farm."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.components.siting import Boundary, Spacing
from wflo_mdao.components.sizes import Clearance, SharedSize
from wflo_mdao.components.standing import StandingSpacing
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.groups.performance import add_performance
from wflo_mdao.groups.placement import add_placement, with_every_position
from wflo_mdao.plant.design import BinaryMode, Limits
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.standing import cleared
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.siting.rules import SitingRules


class WindFarm(BulkGroup):
    """A case's model, with every variable promoted.

    It is wired on construction, so whatever a user adds runs after it and can use its outputs.
    Without ``siting`` it has no spacing and boundary outputs, of which the first grows as N².
    ``plots`` are some parts of the site, and each turbine's index among them.
    """

    def __init__(
        self,
        case: Case,
        *,
        wake: om.ExplicitComponent | None = None,
        siting: bool = True,
        plots: tuple[Sequence[Site], Indices] | None = None,
    ) -> None:
        super().__init__()
        self.given_case, self.case = case, with_every_position(case)
        self._extensions: list[tuple[str, Callable[[Case], om.Group | om.ExplicitComponent]]] = []
        self.binary_variables: tuple[str, ...] = (
            ("chosen",) if isinstance(case.placement, BinaryMode) else ()
        )
        self.uses_surrogate = True
        """Whether a search should look for new layouts on a surrogate of the yield."""
        derived = add_placement(self, case) + self._add_shared_sizes()
        case, count = self.case, len(self.case.layout)

        add_performance(self, case, wake)
        if case.economics or case.limits != Limits():
            self._add("heights", Clearance(count=count))
        # With a free count the positions are fixed, and were checked when the case was read.
        self.rules = siting_rules(case, plots) if siting and "built" not in derived else None
        if self.rules:
            self._add("borders", Boundary(rules=self.rules))
            if count > 1:
                self._add("neighbours", Spacing(rules=self.rules))
        # The rules keep the smallest rotor clear of standing turbines. Others need a constraint.
        self.has_standing_spacing = bool(case.standing) and (
            "built" in derived
            or "rotor_radius" in case.sizing.bounds
            or np.ptp(case.layout.rotor_radius) > 0
        )
        if self.has_standing_spacing:
            spacing = float(case.site.min_spacing)
            room = StandingSpacing(standing=case.standing, count=count, min_spacing=spacing)
            self._add("standing", room)

        for name, values in zip(TURBINE_VARIABLES, case.layout.geometry, strict=True):
            if name not in derived:
                self.set_input_defaults(name, values, units="m")
        if "built" not in derived:
            self.set_input_defaults("built", np.ones(count))

    def extend(self, name: str, make: Callable[[Case], om.Group | om.ExplicitComponent]) -> None:
        """Add a part that is made from the case, and that ``under`` makes again."""
        self._extensions.append((name, make))
        self._add(name, make(self.case))

    def layout(self) -> Layout:
        """The turbines that stand, as the model was last run."""
        geometry = np.array([self.get_val(name) for name in TURBINE_VARIABLES])
        return self.case.layout.with_geometry(geometry).subset(self.get_val("built") > 0)

    def holder_of(self, name: str) -> tuple[str, Indices]:
        """The input that sets one of the turbines' variables, and each turbine's entry in it."""
        sizing = self.case.sizing
        if sizing.groups is not None and name in sizing.bounds:
            return f"group_{name}", sizing.groups
        return name, np.arange(len(self.case.layout))

    def under(self, wind: WindRose) -> "WindFarm":
        """A new model like this one as it was built, on another rose.

        A search checks free positions against the site by itself, so those get no siting.
        """
        twin = WindFarm(replace(self.given_case, wind=wind), siting=self.case.placement is not None)
        for extension in self._extensions:
            twin.extend(*extension)
        return twin

    def _add(self, name: str, part: om.Group | om.ExplicitComponent) -> None:
        self.add_subsystem(name, part, promotes=["*"])

    def _add_shared_sizes(self) -> tuple[str, ...]:
        """Each group starts from the mean of its turbines' sizes."""
        groups, sizes = self.case.sizing.groups, tuple(self.case.sizing.bounds)
        if groups is None:
            return ()
        for size in sizes:
            self._add(f"shared_{size}", SharedSize(size=size, groups=groups))
            start = np.bincount(groups, getattr(self.case.layout, size)) / np.bincount(groups)
            self.set_input_defaults(f"group_{size}", start, units="m")
        return sizes


def siting_rules(case: Case, plots: tuple[Sequence[Site], Indices] | None = None) -> SitingRules:
    """The rules of the case's site or of some plots, less the room that standing turbines need."""
    sites, plot = plots or ([case.site], np.zeros(len(case.layout), dtype=np.int64))
    least = case.least_rotor_radius.min()
    return SitingRules([cleared(site, case.standing, least) for site in sites], plot)


def new_problem(model: om.Group) -> om.Problem:
    """A problem that writes no reports, and keeps every output current during a search."""
    return om.Problem(model, reports=False, group_by_pre_opt_post=False)


def run_once(case: Case) -> om.Problem:
    """The case's model without its siting, run at its layout."""
    problem = new_problem(WindFarm(case.as_it_stands(), siting=False))
    problem.setup(derivatives=False)
    problem.run_model()
    return problem
