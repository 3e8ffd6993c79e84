"""The economics of an onshore farm, after DuPont and Cagan (2016), eqs. 8 and 9."""

from dataclasses import dataclass

from wflo_mdao.economics.cost_surface import CostSurface


@dataclass(frozen=True, kw_only=True)
class Onshore:
    """Money is in one currency, that of the cost surface."""

    cost_surface: CostSurface
    fixed_cost: float
    """Capital that does not depend on the turbines, such as the grid connection."""
    price_per_mwh: float
    capacity_factor: float
    """The share of the AEP that is sold."""
    om_share: float
    """Operation and maintenance, as a share of the revenue."""
    om_per_kw_year: float
    lifetime: int
    discount_rate: float
