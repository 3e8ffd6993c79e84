"""The interface of every cost model. Nothing outside this folder asks which one a case has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, Violation
from wflo_mdao.discipline import Constraint
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.finance.terms import Finance
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.losses import Losses

if TYPE_CHECKING:
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm


@dataclass(frozen=True, kw_only=True)
class CostModel(Finance, ABC):
    """A model's fields are the keys of ``economics``."""

    om_per_kw_year: float

    is_at_sea: ClassVar[bool] = False
    """If so, the cables' losses are computed. If not, there are roads."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What it is, in a few words."""

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {
            "turbine_price_factor": 1.0,
            "om_per_kw_year": self.om_per_kw_year,
        }

    @property
    def prices_rating(self) -> bool:
        """Whether a turbine's rated power has a price apart from its rotor's."""
        return self.basis == "nrel"

    @property
    def size_ranges(self) -> dict[str, tuple[float, float]]:
        """The sizes for which it holds, if it does not hold for all."""
        return {}

    # Energy

    @property
    def usual_losses(self) -> Losses:
        """Those that it assumes where the case states none."""
        return Losses()

    @property
    def has_own_availability(self) -> bool:
        """Whether ``sales_factors`` has an availability in it."""
        return False

    def sales_factors(self, kept: float) -> dict[str, float]:
        """The factor of each output in the energy that is sold, if the losses keep a share."""
        return {"aep": kept}

    # Cables

    @property
    def cabling(self) -> Cabling | None:
        """The array cables, if it prices any."""
        return None

    @property
    def laying_per_m(self) -> float:
        """The cost of laying and burying a metre of cable."""
        return 0.0

    @property
    def cable_loss_worth(self) -> float:
        """The spending on cables that changes the NPV as much as a watt of their mean loss."""
        return 0.0

    @property
    def landfall(self) -> tuple[float, float] | None:
        """Where the export cables end, if it prices any."""
        return None

    # Costs

    @abstractmethod
    def turbine_cost(
        self, nominal: Floats, rating: Floats, radius: Floats, height: Floats
    ) -> Floats:
        """Of turbines whose types have the ``nominal`` three sizes, before the price factor."""

    @abstractmethod
    def components(self, count: int) -> Parts:
        """From ``turbine_cost`` and the routes to ``base_capital_cost`` and ``base_om_cost``."""

    def site_components(self, case: Case) -> Parts:
        """Those that hold for every stage and sub-farm alike."""
        return {}

    def site_values(self, case: Case) -> dict[str, ArrayLike]:
        """The values of the inputs that describe the site."""
        return {}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        """What a design must keep to, if it is to be priced."""
        return {}

    @abstractmethod
    def itemize(self, farm: SolvedFarm) -> dict[str, Any]:
        """The capital by item, as ``costs``, and any other fields of the findings."""

    def audit(self, plant: Plant) -> list[Violation]:
        """The turbines for which it does not hold."""
        return []

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        """How far a design is within the limits for which it holds."""
        return []

    def can_price(self, plant: Plant) -> bool:
        """Whether a design's costs mean anything."""
        return True

    def check(self, plant: Plant) -> None:
        """Refuse a user's layout that it would price wrongly."""

    def depths(self, plant: Plant, x: Floats, y: Floats) -> Floats | None:
        """The water's depth at some places, if that varies."""
        return None

    # Stages

    @abstractmethod
    def for_stage(self, number: int) -> Self:
        """The terms of what one stage builds, without the running costs of the next two."""

    @property
    def revenue_share(self) -> float:
        """Of the revenue, that goes to operation and maintenance."""
        return 0.0

    @property
    def link_upkeep_share(self) -> float:
        """Of ``transmission_cost``, that is paid each year until the last turbine stops."""
        return 0.0

    @property
    def stage_surcharge(self) -> float:
        """The capital that each stage after the first needs besides."""
        return 0.0
