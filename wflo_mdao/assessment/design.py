"""The assessment of one design."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field, ValidationInfo, model_serializer, model_validator

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.quantities import MONEY, Quantity, objective_key, quantity
from wflo_mdao.assessment.records import Findings, Number, Record, Row
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY, EXPECTED_NPV, OBJECTIVES, WEIGHTED_SUM

if TYPE_CHECKING:
    from wflo_mdao.case import Case

Kind = TypeVar("Kind", bound=Findings)
NEAR = 0.005
"""The share of a limit within which a design counts as at it."""
Figures = dict[str, Number | list[Number]]


class Turbine(Record):
    """A row in the table of turbines, to which the disciplines add columns."""

    model_config = ConfigDict(extra="allow")

    x: float
    y: float
    hub_height: float
    rotor_radius: float
    rated_power_kw: float | None = None
    name: str | None = None
    type: str | None = None
    stage: int | None = None
    fixed: bool | None = None


def _gigawatt_hours(name: str) -> Quantity:
    return Quantity(name, "GWh", ",.2f", 1e-3)


def _millions(name: str) -> Quantity:
    return Quantity(name, f"million {MONEY}", ",.2f", 1e-6)


class Stage(Record):
    """What one stage of a plan adds, and the farm that stands after it."""

    stage: int
    year: Annotated[int, Quantity("Year", "", "g")]
    added_turbines: Annotated[int | None, Quantity("Turbines added")] = None
    added_capacity_mw: Annotated[Number, Quantity("Capacity added", "MW", ",.1f")] = None
    pieces: Annotated[int | None, Quantity("Pieces of ground")] = None
    turbines: Annotated[int, Quantity("Turbines after it")]
    aep_mwh: Annotated[float, _gigawatt_hours("AEP after it")] = 0.0
    own_aep_mwh: Annotated[Number, _gigawatt_hours("Its AEP at first")] = None
    taken_from_earlier_stages_mwh: Annotated[
        Number, _gigawatt_hours("Taken from earlier stages")
    ] = None
    revenue_taken_from_earlier_stages: Annotated[Number, _millions("That is worth")] = None
    own_loss_to_later_stages_mwh: Annotated[Number, _gigawatt_hours("Lost to later stages")] = None
    added_capital: Annotated[Number, _millions("Its capital")] = None
    npv: Annotated[Number, _millions("Its own NPV")] = None
    added_npv: Annotated[Number, _millions("NPV that it adds")] = None
    break_even_price_per_mwh: Annotated[
        Number, Quantity("Breaks even at", f"{MONEY}/MWh", ",.2f")
    ] = None
    wake_loss_to_later_stages_mwh: Number = None
    revenue: Number = None
    capital_cost: Number = None
    profit: Number = None
    mean_power_kw: Number = None
    mean_hub_height: Number = None
    mean_rotor_radius: Number = None
    plot: list[list[list[float]]] = Field(default_factory=list)


class Outcome(Record):
    """A plan of which only the first stages may be built."""

    stages: Annotated[int, Quantity("Stages built")]
    probability: Annotated[float, Quantity("Probability", "%", ".0f")]
    npv: Annotated[Number, _millions("NPV")]
    npv_alone: Annotated[Number, _millions("Had no more been planned")] = None
    built_ahead: Annotated[Number, _millions("Built in vain")] = None
    """The present cost of the substations and cables that are sized for later stages."""


class Extension(Record):
    """A user's own parts of a problem, and the values of what they declared, by name."""

    parts: list[str]
    objectives: dict[str, Number]
    variables: dict[str, list[Number]]
    constraints: dict[str, list[Number]]
    units: dict[str, str | None]


class Violation(Record):
    """A rule that a design breaks."""

    constraint: str
    turbines: tuple[int, ...] = ()
    """Rows of the layout, from 0; none for a limit on the whole farm."""
    amount: float
    unit: str = ""
    name: str | None = None
    """Of the setback or the receiver, if it has one."""

    def model_post_init(self, context: Any) -> None:
        self.model_fields_set.update(("turbines", "unit"))

    @property
    def rule(self) -> str:
        """In words."""
        return self.constraint.replace("_", " ") + f" ({self.name})" * bool(self.name)

    @property
    def where(self) -> str:
        """Its turbines, counted from 1."""
        return " and ".join(str(index + 1) for index in self.turbines)

    def named(self, name: str) -> Self:
        """With a name, unless that is empty."""
        return self.updated(name=name) if name else self


class Margin(Record):
    """How far a design is within one rule, where that is tightest. A breach is negative."""

    rule: str
    """In words, as they would follow "the"."""
    margin: float
    unit: str = ""
    where: str = ""
    at_limit: int = 0
    """How many turbines or receivers are at the limit or beyond; 1 for a rule on the whole farm."""


class Aim(NamedTuple):
    """An objective."""

    name: str
    sign: int
    """1 if it is minimised, and −1 if it is maximised."""


class Assessment(Record):
    """A design's turbines, what each discipline finds of it, and the rules that it breaks.

    In the JSON, the fields of the ``findings`` stand beside the others.
    """

    case: str = ""
    findings: tuple[Findings, ...] = Field(default=(), exclude=True)
    figures: Figures = Field(default_factory=dict)
    """The outputs that have the tag ``report``."""
    figure_units: dict[str, str | None] = Field(default_factory=dict)
    currency: str | None = None
    objective: str = ""
    objective_value: Number = None
    """This and the next are set if the objective is a user's own."""
    maximised: bool | None = None
    weighted_sum: Annotated[Number, quantity("weighted_sum")] = None
    extension: Extension | None = None

    stages: list[Stage] = Field(default_factory=list)
    outcomes: list[Outcome] = Field(default_factory=list)
    expected_npv: Annotated[Number, quantity(EXPECTED_NPV)] = None
    discounted_energy_mwh: Annotated[Number, quantity("discounted_energy_mwh")] = None
    npv_at_once: Annotated[Number, Quantity("NPV if built at once", MONEY, ",.0f")] = None
    """This and the next two are set if the findings are those of the plan."""
    lcoe_at_once: Number = None
    capital_cost_at_once: Number = None
    staged_npv: Annotated[Number, quantity("staged_npv")] = None
    """This and the next are set if the findings are those of building at once."""
    plan: Row = Field(default_factory=dict)

    wake_models: list[Row] = Field(default_factory=list)
    """The yield and the money under the case's own, and then under others."""
    curves: str = "given"
    types: dict[str, dict[str, float]] = Field(default_factory=dict)
    inputs: dict[str, Any] = Field(default_factory=dict)
    feasible: bool = True
    violations: list[Violation] = Field(default_factory=list)
    margins: list[Margin] = Field(default_factory=list)
    receivers: list[Row] = Field(default_factory=list)
    turbines: list[Turbine]

    @model_validator(mode="before")
    @classmethod
    def _gather_findings(cls, given: Any, info: ValidationInfo) -> Any:
        """JSON is read with the kinds of findings as its context."""
        if not (info.context and isinstance(given, dict)):
            return given
        is_whole = "violations" in given  # unlike an alternative, or a point of a front
        kinds = [kind for kind in info.context if is_whole and kind.model_fields.keys() & given]
        others = {key: value for key, value in given.items() if key not in cls.model_fields}
        return given | {"findings": tuple(kind.model_validate(others) for kind in kinds)}

    @model_serializer(mode="wrap")
    def _spread_findings(self, serialize: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        own = serialize(self)
        found = {key: value for part in self.findings for key, value in part.as_json().items()}
        return {key: own[key] for key in own.keys() & {"case"}} | found | own

    def of(self, kind: type[Kind]) -> Kind | None:
        """One discipline's findings."""
        return next((part for part in self.findings if isinstance(part, kind)), None)

    def value(self, name: str) -> Any:
        """A figure, by its key or as an objective is named; ``None`` if there is none."""
        if self.maximised is not None and name == self.objective:
            return self.objective_value
        key = objective_key(name)
        holders = (part for part in (*self.findings, self) if key in part.model_fields_set)
        return next((getattr(part, key) for part in holders), None)

    def has(self, name: str) -> bool:
        """Whether a figure applies, though it may have no value."""
        return any(objective_key(name) in part.model_fields_set for part in (*self.findings, self))

    def listed_figures(self) -> Iterator[tuple[str, Quantity]]:
        """The keys that have a quantity and a value, in the order in which they are shown."""
        for part in (*self.findings, self):
            yield from part.listed().items()

    def aim(self, case: Case, staged: bool = False) -> Aim:
        """A user's own objective, or else the case's, or a ``staged`` project's worth."""
        if self.maximised is not None:
            return Aim(self.objective, -1 if self.maximised else 1)
        return aim_of(case, staged)

    def cost(self, aim: Aim) -> float:
        """An objective as a value to be minimised, which is infinite if it has none."""
        return math.inf if (value := self.value(aim.name)) is None else aim.sign * value

    def with_violations(self, more: list[Violation]) -> Self:
        """The same design, which breaks more rules."""
        violations = self.violations + more
        return self.updated(violations=violations, feasible=not violations)

    def column(self, key: str) -> Floats:
        """Of the table of turbines."""
        return np.array([getattr(turbine, key) for turbine in self.turbines])

    def layout_in(self, case: Case) -> Layout:
        """The turbines, with the case's types."""
        first, types = self.turbines[0], [turbine.name for turbine in case.turbines]
        is_rated = first.rated_power_kw is not None and not case.rating_follows_rotor
        x, y, hub_height, rotor_radius = map(self.column, TURBINE_VARIABLES)
        return Layout(
            x,
            y,
            hub_height,
            rotor_radius,
            np.array([types.index(row.type) if row.type else 0 for row in self.turbines]),
            None if first.name is None else tuple(row.name or "" for row in self.turbines),
            1e3 * self.column("rated_power_kw") if is_rated else None,
            None if first.stage is None else self.column("stage").astype(np.int64),
            None if first.fixed is None else self.column("fixed").astype(bool),
        )


def aim_of(case: Case, staged: bool = False) -> Aim:
    """The case's objective, or the worth of its ``staged`` project."""
    if staged and case.staging.chances:
        return Aim(EXPECTED_NPV, -1)
    if staged:
        return Aim("npv" if case.economics else objective_key(DISCOUNTED_ENERGY), -1)
    name = case.objective
    return Aim(name, 1 if name == WEIGHTED_SUM else OBJECTIVES[name].sign)


def exceedances(constraint: str, excess: Floats, tolerance: float, unit: str) -> list[Violation]:
    """A violation for each turbine whose excess is above the tolerance."""
    return [
        Violation(constraint=constraint, turbines=(k,), amount=excess[k], unit=unit)
        for k in np.flatnonzero(~(excess <= tolerance)).tolist()
    ]


def least_margin(
    rule: str, room: ArrayLike, unit: str, near: ArrayLike, places: Sequence[str] | None = None
) -> list[Margin]:
    """A rule's margin, if it applies anywhere, from the ``room`` at each turbine, at each of some
    other ``places``, or of the whole farm. Within ``near`` of the limit counts as at it."""
    each = np.nan_to_num(np.ravel(room).astype(float), nan=np.inf, posinf=np.inf)
    if not (each < np.inf).any():
        return []
    least, count = int(each.argmin()), int(np.count_nonzero(each <= near))
    where = places[least] if places else f"turbine {least + 1}" if np.ndim(room) else ""
    return [Margin(rule=rule, margin=each[least], unit=unit, where=where, at_limit=count)]
