"""The three ways to a layout and its build order."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wflo_mdao.drivers.staging.model import StagedModel
from wflo_mdao.drivers.staging.plots import moved_into_plots, plots_of
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.groups.internals import Declared
from wflo_mdao.groups.objective import objective_factors, reference
from wflo_mdao.groups.stages import STAGED_OBJECTIVE, worth_of
from wflo_mdao.plant.site import Site
from wflo_mdao.search.local.swaps import BuildOrder
from wflo_mdao.search.populations.micro_ga import MicroGa
from wflo_mdao.search.protocol import Algorithm, Evaluator

NO_DRIVER = "none"

# Each share is of what the searches before it have left.
_FULL_FARM = 0.7
_LIMITED_FULL_FARM = 0.3  # it cannot see each stage's capital limit, so the rounds have more to do
_JOINT_ROUNDS = (0.25, 0.8), (0.5, 1.0)  # for the order, and then for positions and sizes


@dataclass(frozen=True, kw_only=True)
class KeepLayout(Algorithm):
    """The inner driver 'none'."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        return "converged"


@dataclass(frozen=True, kw_only=True)
class StagingMethod(ABC):
    """``inner`` is the driver for positions and sizes: any that ``optimize`` takes, or 'none'."""

    inner: Any = "eps"
    inner_options: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """As a driver."""
        return type(self).__name__.lower()

    def run(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...]:
        """Leave the model at a layout and its order, and return the stages' plots if it has any."""
        weighted = isinstance(self, Weighted)
        if isinstance(inner, KeepLayout) and (len(model.stages) == 1 or weighted):
            raise InputError(
                "the driver 'none' leaves nothing to search with one stage, or with the method "
                "weighted; name another driver"
            )
        if not isinstance(self, Joint):
            objective_factors(model.case)  # refuses a sweep of weights
            if model.users_objective:
                raise InputError(
                    f"{self.name} judges each sub-farm by the case's objective, and cannot use "
                    f"'{model.users_objective.name}'. Use joint."
                )
        for key in ("plots", "weights"):
            if getattr(model.case.staging, key) and not weighted:
                message = (
                    f"staging.{key} is not used by the method {self.name}, but by weighted alone."
                )
                warnings.warn(message, WfloWarning, stacklevel=2)
        return self._search(model, inner) or ()

    @abstractmethod
    def _search(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...] | None: ...


@dataclass(frozen=True, kw_only=True)
class Removal(StagingMethod):
    """The best full farm, and then ever smaller sub-farms within it (section 3.1)."""

    def _search(self, model: StagedModel, inner: Algorithm) -> None:
        case, stages = model.case, model.stages
        objective, share = model.at_once(case.objective, case), _FULL_FARM if len(stages) > 1 else 1
        _full_farm(model, inner, share, objective, [])
        case, counts = model.present(), np.cumsum(stages.sizes).tolist()
        stage, left = np.full(len(case.layout), len(stages)), np.arange(len(case.layout))
        for last in range(len(stages) - 1, 0, -1):
            count = counts[last - 1]
            built = model.search_switches(
                MicroGa(),
                f"sub_farm_{last}",
                counts[last] / sum(counts[1 : last + 1]),
                model.declare("built", indices=left, lower=0.0, upper=1.0),
                np.arange(len(left)) < count,
                model.at_once(case.objective, case.subset(left)),
                [model.declare("turbine_count", equals=count), *_margins(model)],
            )
            left = left[built > 0]
            stage[left] = last
        model.values("built")[:], model.values("stage")[:] = 1.0, stage


@dataclass(frozen=True, kw_only=True)
class Weighted(StagingMethod):
    """All sub-farms at once, each stage on its own plot (section 3.2)."""

    def _search(self, model: StagedModel, inner: Algorithm) -> tuple[Site, ...]:
        case = model.present()
        if case.placement or not all(map(model.is_free, "xy")):
            raise InputError(
                "layout.mode: the method weighted needs free positions. Use continuous, or another "
                "method."
            )
        plots = plots_of(case, model.stages)
        layout, stage = moved_into_plots(case, model.stages, plots)
        for name, values in ("x", layout.x), ("y", layout.y), ("stage", stage):
            model.values(name)[:] = values
        objective = model.declare(STAGED_OBJECTIVE, ref=reference(case, case.objective))
        constraints = model.constraints(by_order=False)
        constraints += model.constraints(by_order=True, without=model.capital_limits)
        rules = case.siting_rules((plots, stage - 1))
        model.search_design(inner, "design", 1.0, objective, constraints, rules=rules)
        return plots


@dataclass(frozen=True, kw_only=True)
class Joint(StagingMethod):
    """The build order and the turbines in turn, each for the project's present worth.

    They start from the best farm to build at once, which takes one wake solution to evaluate.
    """

    inner: Any = "auto"

    def _search(self, model: StagedModel, inner: Algorithm) -> None:
        case, stages, limits = model.case, model.stages, model.stages.capital_limits
        budget = []
        if all(limits):
            total = sum(filter(None, limits))
            budget.append(model.declare("capital_cost", upper=total, ref=total))
        share = 1.0 if len(stages) == 1 else _LIMITED_FULL_FARM if any(limits) else _FULL_FARM
        at_once = model.users_objective or model.at_once("npv" if case.economics else "aep", case)
        _full_farm(model, inner, share, at_once, budget)
        # A grid or a list of positions numbers its turbines anew whenever it changes.
        refines = not isinstance(inner, KeepLayout) and case.placement is None
        rounds = () if len(stages) == 1 else _JOINT_ROUNDS if refines else ((1.0, 0.0),)
        if hasattr(inner, "start"):  # one that could begin at random begins with what it has
            inner = replace(inner, start="given")  # type: ignore[call-arg]
        by_order, name = model.constraints(by_order=True), worth_of(case)
        for number, (for_order, for_design) in enumerate(rounds, 1):
            scale = reference(model.present(), name)
            worth = model.users_objective or model.declare(name, "present_worth", ref=scale)
            order = model.declare("stage", lower=1.0, upper=len(stages))
            limited = [*by_order, *_margins(model)]
            model.search_switches(
                BuildOrder(), f"order_{number}", for_order, order, model.stage, worth, limited
            )
            if for_design:  # a layout found afresh would not suit the order
                limited = [*by_order, *model.constraints(by_order=False)]
                model.search_design(
                    inner, f"design_{number}", for_design, worth, limited, afresh=False
                )


def _full_farm(
    model: StagedModel, inner: Algorithm, share: float, objective: Declared, more: list[Declared]
) -> None:
    if not isinstance(inner, KeepLayout):
        constraints = [*model.constraints(by_order=False), *more]
        model.search_design(inner, "layout", share, objective, constraints)


def _margins(model: StagedModel) -> list[Declared]:
    """The constraints that say whether the turbines that are built can be costed."""
    sources = [model.farm.get_source(name) for name in model.farm.margins]
    return [item for item in model.declared.constraints if item.source in sources]
