"""What each kind of study finds. A folder keeps it in ``summary.json``."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import Field

from wflo_mdao.assessment.design import Assessment, Extension, Figures, Turbine
from wflo_mdao.assessment.records import Findings, Number, Record, Row


class Alternative(Record):
    """Another good design of a search."""

    value: float
    aep_mwh: float
    layout: str
    """Its file in the run's folder."""
    figures: Figures = Field(default_factory=dict)
    turbines: list[Turbine]
    extension: Extension | None = None


class Evaluation(Assessment):
    """A design that was scored as it was given, in a folder of its own."""

    run: dict[str, Any]


class RunSummary(Assessment):
    """A search's result, its start, and the work that it took."""

    initial: Assessment
    weights: dict[str, float] = Field(default_factory=dict)
    method: str | None = None
    """Of staging."""
    staged_objective: Number = None
    front: list[Row] = Field(default_factory=list)
    front_objectives: list[str] = Field(default_factory=list)
    hypervolume: Number = None
    hypervolume_reference: dict[str, Number] = Field(default_factory=dict)
    alternatives: list[Alternative] = Field(default_factory=list)
    driver: str = ""
    seed: int = 0
    evaluations: int = 0
    counts: dict[str, int] = Field(default_factory=dict)
    seconds: float = 0.0
    cpu_seconds: Number = None
    work: Number = None
    stop_reason: str = ""
    repaired: bool = True
    run: dict[str, Any] = Field(default_factory=dict)
    """What repeats it."""


class ManyRuns(Record):
    """A study of several searches."""

    case: str
    objective: str
    currency: str | None = None
    stop_reason: str
    run: dict[str, Any]


class Ranking(Record):
    """Drivers on one case, ranked over their seeds."""

    case: str
    objective: str
    currency: str | None = None
    table: list[Row]
    """A row for each driver, the best first."""
    target: Number
    tests: list[Row]
    verdict: list[str]
    convergence: dict[str, Any]
    best_run: str | None


class Comparison(Ranking, ManyRuns):
    """The same with its runs."""

    runs: list[Row]
    driver_options: dict[str, Row] = Field(default_factory=dict)
    """Every option of each driver that has a name."""


class CaseComparison(ManyRuns):
    """Drivers, ranked over several cases. ``case`` and ``objective`` list those of all."""

    runs: list[Row]
    driver_options: dict[str, Row]
    cases: list[Ranking]
    table: list[Row]
    """A row for each driver, the best mean rank first."""
    friedman: Row
    profiles: dict[str, Any]
    verdict: list[str]

    @property
    def ranked_cases(self) -> list[str]:
        """The names of those that every driver has run on, in the order of each row's ``ranks``."""
        return [case.case for case in self.cases if len(case.table) == len(self.table)]


class Sweep(ManyRuns):
    """A search for each number of turbines, or for each value of some keys."""

    sweep: list[Row]
    over: list[str] = Field(default_factory=list)
    """The keys, which are columns of the rows. With counts too, ``count`` is the last."""
    best_count: int | None = None


class TriedLayout(Assessment):
    """A layout under random errors, and under other models."""

    name: str
    position: dict[str, Any]
    """This and the next hold the statistics of each figure under that kind of error."""
    rose: dict[str, Any]
    directions: list[Row]


class SensitivityStudy(Record):
    """Some layouts, which have all met the same errors."""

    case: str
    objective: str = "aep"
    """By which the layouts are ranked."""
    samples: int
    seed: int
    layouts: list[TriedLayout]
    run: dict[str, Any]


class Variant(Assessment):
    """One of some designs that are set side by side."""

    name: str
    places: list[list[float]]
    """Its turbines' x and y on the first variant's map."""
    boundary: list[list[list[float]]]
    """The rings of its site on that map, unless they are the first's."""
    moved: int
    """How many of its turbines stand where the first has none."""


class Variants(Record):
    """Some designs, each on its own case."""

    case: str
    variants: list[Variant]
    differences: list[Row]
    """Each ``key`` in which the cases differ, with its ``values``."""
    run: dict[str, Any]


Summary = Assessment | Comparison | CaseComparison | Sweep | SensitivityStudy | Variants

_KINDS: dict[str, type[Summary]] = {
    "variants": Variants,
    "layouts": SensitivityStudy,
    "profiles": CaseComparison,
    "table": Comparison,
    "sweep": Sweep,
    "initial": RunSummary,
    "run": Evaluation,
}
"""By a key of its JSON that those before it lack."""


def parse_summary(document: Mapping[str, Any], findings: Iterable[type[Findings]]) -> Summary:
    """Any study's JSON as its record, with the findings of some kinds."""
    kind = next((kind for key, kind in _KINDS.items() if key in document), Assessment)
    return kind.model_validate(dict(document), context=list(findings))
