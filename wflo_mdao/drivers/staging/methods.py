"""The three ways to a layout and its build order."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from wflo_mdao.drivers.staging.model import StagedModel
from wflo_mdao.drivers.staging.orders import extra_pieces, rankings
from wflo_mdao.drivers.staging.plots import in_plots, plots_of
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.mdao.declarations import Declared
from wflo_mdao.mdao.glossary import STAGED_CAPITAL
from wflo_mdao.model.objective import reference, refuse_weight_sweep
from wflo_mdao.model.plan import STAGED_OBJECTIVE, worth_of
from wflo_mdao.options import listed
from wflo_mdao.plant.site import Site
from wflo_mdao.search.local.build_order import BuildOrder
from wflo_mdao.search.methods.auto import Auto, Refinement
from wflo_mdao.search.populations.micro_ga import MicroGa
from wflo_mdao.search.protocol import Algorithm, Evaluator

NO_DRIVER, SUB_FARM = "none", "sub_farm"
_USERS = {"plots": ("weighted", "joint"), "weights": ("weighted",), "optional": ("joint",)}

# Each share is of what the searches before it have left.
_FULL_FARM, _FULL_FARM_OF_JOINT = 0.7, 0.5
_LIMITED_FULL_FARM = 0.3  # it cannot see each stage's capital limit, so the rounds have more to do
_SUB_FARMS_ON_A_BUDGET = 0.6  # the rest is for an order that costs more than the budget
_JOINT_ROUNDS = (0.7, 0.8), (0.5, 1.0)  # for the order, and then for positions and sizes


@dataclass(frozen=True, kw_only=True)
class KeepLayout(Algorithm):
    """The inner driver 'none'."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        return "converged"


@dataclass(frozen=True, kw_only=True)
class StagingMethod(ABC):
    """``inner`` is the driver for positions and sizes: any that ``optimize`` takes, or 'none'."""

    inner: Any = "eps"
    """The driver for positions and sizes. ``none`` keeps the layout."""
    inner_options: dict[str, Any] = field(default_factory=dict)
    """Its options."""

    @property
    def name(self) -> str:
        """As a driver."""
        return type(self).__name__.lower()

    def run(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...]:
        """Leave the model at a layout and its order, and return the stages' plots if it has any."""
        weighted = isinstance(self, Weighted)
        if not (model.declared.variables or weighted or len(model.stages) == 1):
            inner = KeepLayout()  # every turbine is pinned, which leaves the order
        if isinstance(inner, KeepLayout) and (len(model.stages) == 1 or weighted):
            raise InputError(
                "the driver 'none' leaves nothing to search with one stage, or with the method "
                "weighted; name another driver"
            )
        if not isinstance(self, Joint):
            refuse_weight_sweep(model.case)
            if model.users_objective:
                raise InputError(
                    f"{self.name} judges each sub-farm by the case's objective, and cannot use "
                    f"'{model.users_objective.name}'. Use joint."
                )
        for key, users in _USERS.items():
            if getattr(model.case.staging, key) and self.name not in users:
                message = (
                    f"staging.{key} is not used by the method {self.name}, but by {listed(users)}."
                )
                warnings.warn(message, WfloWarning, stacklevel=2)
        return self._search(model, inner) or ()

    @abstractmethod
    def _search(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...] | None: ...


@dataclass(frozen=True, kw_only=True)
class Removal(StagingMethod):
    """The best full farm, and then ever smaller sub-farms within it (DuPont and Cagan, 3.1)."""

    def _search(self, model: StagedModel, inner: Algorithm) -> None:
        case, stages = model.case, model.stages
        objective, share = model.at_once(case.objective, case), _FULL_FARM if len(stages) > 1 else 1
        _full_farm(model, inner, share, objective, [], None)
        case, counts = model.present(), np.cumsum(stages.sizes).tolist()
        stage, left = np.full(len(case.layout), len(stages)), np.arange(len(case.layout))
        built = model.values("built")
        budget = None if isinstance(inner, KeepLayout) else case.limits.capital
        for last in range(len(stages) - 1, 0, -1):
            count = counts[last - 1]
            built[left] = np.arange(len(left)) < count
            model.search_switches(
                MicroGa(),
                f"{SUB_FARM}_{last}",
                counts[last]
                / sum(counts[1 : last + 1])
                * (_SUB_FARMS_ON_A_BUDGET if budget else 1),
                [model.declare("built", indices=left, lower=0.0, upper=1.0)],
                model.at_once(case.objective, case.subset(left)),
                [model.declare("turbine_count", equals=count), *_margins(model)],
            )
            left = left[built[left] >= 0.5]
            stage[left] = last
        built[:], model.values("stage")[:] = 1.0, stage
        if budget and len(stages) > 1:
            model.solve()
            if model.farm.get_val(STAGED_CAPITAL) > budget:
                refiner, limits = _from_present(inner), model.farm_constraints
                model.search_design(refiner, "budget", 1.0, objective, limits, with_surrogate=False)


@dataclass(frozen=True, kw_only=True)
class Weighted(StagingMethod):
    """All sub-farms at once, each stage on its own plot (DuPont and Cagan, 3.2)."""

    def _search(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...]:
        case = model.present()
        plots, rules = _into_plots(model, "the method weighted")
        objective = model.declare(STAGED_OBJECTIVE, ref=reference(case, case.objective))
        constraints = model.constraints(stage_limits=False)
        model.search_design(inner, "design", 1.0, objective, constraints, rules=rules)
        return plots


@dataclass(frozen=True, kw_only=True)
class Joint(StagingMethod):
    """The build order and the turbines in turn, each for the project's present worth.

    They start from the best farm to build at once, which takes one wake solution to evaluate.
    """

    inner: Any = "auto"

    def _search(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...]:
        case, stages, limits = model.case, model.stages, model.stages.capital_limits
        moves = not isinstance(inner, KeepLayout)
        plots, rules = _into_plots(model, "staging.plots", moves) if stages.plots else ((), None)
        budget = []
        if all(limits) and not any(stages.optional):
            total = sum(filter(None, limits))
            budget.append(model.declare("capital_cost", upper=total, ref=total))
        once = len(stages) == 1 and not any(stages.optional)
        share = 1.0 if once else _LIMITED_FULL_FARM if any(limits) else _FULL_FARM_OF_JOINT
        at_once = model.users_objective or model.at_once("npv" if case.economics else "aep", case)
        _full_farm(model, inner, share, at_once, budget, rules)
        # A grid or a list of positions numbers its turbines anew whenever it changes.
        refines = moves and case.placement is None
        inner = _from_present(inner)
        rounds = () if once else _JOINT_ROUNDS if refines else ((1.0, 0.0),)
        for number, (for_order, for_design) in enumerate(rounds, 1):
            scale = reference(model.present(), name := worth_of(case))
            worth = model.users_objective or model.declare(name, "present_worth", ref=scale)
            _order(model, f"order_{number}", for_order, worth, first=number == 1)
            if for_design:
                # Of the drivers only Refinement uses a surrogate without starting afresh, which
                # would not suit the order.
                whole = (model.values("built") >= 0.5).all()
                keywords = {
                    "with_surrogate": isinstance(inner, Refinement) and whole,
                    "rules": rules,
                }
                model.search_design(
                    inner, f"design_{number}", for_design, worth, model.constraints(), **keywords
                )
        return plots


def _from_present(inner: Algorithm) -> Algorithm:
    """An algorithm that could begin at random begins with the design that it has."""
    if hasattr(inner, "start"):
        inner = replace(inner, start="given")  # type: ignore[call-arg]
    return Refinement() if isinstance(inner, Auto) else inner


def _full_farm(
    model: StagedModel,
    inner: Algorithm,
    share: float,
    objective: Declared,
    more: list[Declared],
    rules: SitingRules | None,
) -> None:
    if not isinstance(inner, KeepLayout):
        constraints = [*model.farm_constraints, *more]
        model.search_design(inner, "layout", share, objective, constraints, rules=rules)


def _order(model: StagedModel, name: str, share: float, worth: Declared, *, first: bool) -> None:
    case, stages = model.case, model.stages
    x, y = (model.farm.value_of(axis) for axis in "xy")
    optional = tuple(number for number, may in enumerate(stages.optional, 1) if may)
    search = BuildOrder(
        rankings=rankings(case, x, y) if first else (), optional=optional, reorders=not stages.plots
    )
    if case.staging.connected:
        search = replace(search, extra_pieces=partial(extra_pieces, x, y))
        if search.reorders:  # costs no evaluation, so the least budget ends with whole stages
            stage = model.values("stage")
            stage[:] = min([stage, *search.ranked_orders(stage)], key=search.extra_pieces)
    variables = [model.declare("stage", lower=1.0, upper=len(stages))]
    limited = [*model.constraints(on="stage"), *_margins(model)]
    if optional:
        variables.append(model.declare("built", lower=case.layout.pinned, upper=1.0))
        limited += model.constraints(on="built")
    unique = list({id(item): item for item in limited}.values())
    model.search_switches(search, name, share, variables, worth, unique)


def _into_plots(
    model: StagedModel, user: str, moves: bool = True
) -> tuple[tuple[Site, ...], SitingRules]:
    """Give each turbine the stage of its plot, and return the plots and the rules that they
    make."""
    case = model.present()
    if case.placement or not all(map(model.is_free, "xy")):
        raise InputError(f"layout.mode: {user} needs free positions. Use continuous.")
    plots = plots_of(case, model.stages)
    layout = in_plots(case, model.stages, plots, moves and "position" in case.design)
    assert layout.stage is not None
    for name in "x", "y", "stage":
        model.values(name)[:] = getattr(layout, name)
    model.solve()
    return plots, case.siting_rules((plots, layout.stage - 1))


def _margins(model: StagedModel) -> list[Declared]:
    """The constraints that say whether the turbines that are built can be costed."""
    limits = model.farm.case_constraints.items()
    sources = [model.farm.get_source(name) for name, limit in limits if limit.in_sub_farms]
    return [item for item in model.declared.constraints if item.source in sources]
