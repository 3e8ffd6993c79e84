"""The interface that each discipline fills, ours and a user's alike.

docs/guides/disciplines.md has an example.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from numpy.typing import ArrayLike

from wflo_mdao.assessment.quantities import COLUMNS, Quantity

if TYPE_CHECKING:
    from wflo_mdao.arrays import Floats
    from wflo_mdao.assessment.design import Assessment, Margin, Violation
    from wflo_mdao.assessment.exhibits import Chapter, Field, Layer
    from wflo_mdao.assessment.records import Findings
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.plant.farm import Plant
    from wflo_mdao.plant.layout import Layout
    from wflo_mdao.plant.site import Zone
    from wflo_mdao.sections.draft import Draft

Settings = TypeVar("Settings")


class Constraint(NamedTuple):
    """Limits on an output, in its own units. They count as met within 1e-6 of ``ref``."""

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    ref: float = 1.0
    indices: ArrayLike | None = None
    """The entries that are limited, if not all are."""
    in_sub_farms: bool = False
    """Whether it must hold for each part of a plan that is built."""


class Discipline(Generic[Settings]):
    """One subject of a farm's design. A subclass defines the methods that it needs."""

    key: ClassVar[str] = ""
    """Of its section in a case file."""
    section: ClassVar[Any] = None
    """The type that checks that section."""
    findings_type: ClassVar[type[Findings] | None] = None
    """What ``findings`` returns."""
    columns: ClassVar[Mapping[str, Quantity]] = {}
    """How its ``turbine_columns`` and ``receiver_columns`` are shown."""
    dispatches: ClassVar[bool] = False
    """Whether its components give ``curtailed_energy``, ``stopped_energy`` and ``value_factor``."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        COLUMNS.update({**cls.columns, **COLUMNS})

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    # The case

    @classmethod
    def read(cls, draft: Draft) -> Settings | None:
        """Make the settings, by default the section itself; ``None`` if it does not apply."""
        return draft.section(cls.key)

    def redraw_start(self, plant: Plant) -> Layout:
        """Adapt the regular grid that was drawn for a case with only a count of turbines."""
        return plant.layout

    def admits_start(self, plant: Plant) -> bool:
        """Whether such a grid keeps its limits. If not, others are tried."""
        return True

    def ground_to_avoid(self, plant: Plant, share: float) -> Sequence[Zone]:
        """For those others: where one turbine takes more than a share of a limit."""
        return []

    def check_start(self, case: Case) -> None:
        """Refuse a case whose own layout it cannot judge."""

    def explain_unattainable(self, case: Case) -> str | None:
        """Why no design can meet its constraints, and what to change, if that is certain. A search
        is then refused."""
        return None

    def export_section(self, section: Any, origins: Mapping[str, str]) -> dict[str, Any]:
        """What a windIO export keeps of its section, by key. The export has a turbine type for
        each size, and ``origins`` gives the case's name for each."""
        return {self.key: section}

    # The model

    def components(self, case: Case) -> Parts:
        """Its OpenMDAO components by name. All their variables are promoted."""
        return {}

    def sub_farm_components(self, case: Case) -> Parts:
        """More of them, which a plan repeats for each sub-farm that it judges as a whole."""
        return {}

    def flow_components(self, case: Case) -> Parts:
        """More of them, which belong to the group ``EnergyYield``."""
        return {}

    def input_values(self, case: Case) -> dict[str, ArrayLike]:
        """The values of the inputs that several components share."""
        return {}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        """By the names of the outputs that they limit."""
        return {}

    # The assessment

    def findings(self, farm: SolvedFarm) -> Findings | None:
        """Read its keys of the summary from a solved model."""
        return None

    def turbine_columns(self, farm: SolvedFarm) -> dict[str, ArrayLike]:
        """Its columns in the table of turbines."""
        return {}

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        """Find the rules that a design breaks. By default its ``constraints`` are read from the
        model; an audit by other code also finds that model's faults."""
        limits = self.constraints(farm.case).items()
        return [broken for name, limit in limits for broken in farm.violations_of(name, limit)]

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        """How far a design is within each rule; by default, within each of its ``constraints``."""
        limits = self.constraints(farm.case).items()
        return [margin for name, limit in limits for margin in farm.margin_of(name, limit)]

    # What is shown

    def receiver_columns(self, assessment: Assessment | None) -> dict[str, Any]:
        """Its part of the table of receivers, with ``name``, ``x`` and ``y``."""
        return {}

    def describe(self, case: Case) -> dict[str, str]:
        """What it assumes, as a sentence for each subject."""
        return {}

    def remarks(self, assessment: Assessment) -> list[str]:
        """Sentences to stand under a design's headline figures."""
        return []

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        """Its text, tables and charts in the report."""
        return []

    def layers(self, plant: Plant, assessment: Assessment | None) -> list[Layer]:
        """Its shapes in maps and exports. A map of a case alone has no assessment."""
        return []

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        """Its shades and contours, at a map's grid of nodes."""
        return []
