"""A turbine's installed cost as a quadratic in its hub height and rotor radius."""

from dataclasses import dataclass

import numpy as np

from wflo_mdao.arrays import Floats

TERMS = ("constant", "r", "h", "rr", "rh", "hh")


@dataclass(frozen=True)
class CostSurface:
    """The coefficients of ``TERMS``, and the ranges outside which they mean nothing."""

    coefficients: tuple[float, ...]
    hub_height: tuple[float, float]
    rotor_radius: tuple[float, float]
    residuals: tuple[float, ...] = ()
    """If it was fitted, the surface less the table in each row."""

    @classmethod
    def fitted(cls, height: Floats, radius: Floats, cost: Floats) -> "CostSurface":
        """The least-squares surface through a table, valid over the table's ranges."""
        terms = _terms(height, radius).T
        scale = np.abs(terms).max(axis=0)
        scaled, _, rank, _ = np.linalg.lstsq(terms / scale, cost, rcond=1e-10)
        if rank < len(TERMS):
            raise ValueError(
                "these rows do not fix a quadratic surface; give at least six sizes, with three "
                "heights and three radii that do not lie on one line"
            )
        coefficients = scaled / scale
        heights, radii = ((float(sizes.min()), float(sizes.max())) for sizes in (height, radius))
        residuals = terms @ coefficients - cost
        return cls(tuple(coefficients.tolist()), heights, radii, tuple(residuals.tolist()))

    def __call__(self, height: Floats, radius: Floats) -> Floats:
        constant, r, h, rr, rh, hh = self.coefficients
        return constant + radius * (r + rr * radius + rh * height) + height * (h + hh * height)


def _terms(height: Floats, radius: Floats) -> Floats:
    return np.array([np.ones_like(radius), radius, height, radius**2, radius * height, height**2])


DUPONT = CostSurface(
    (2.45e6, -2.161e5, 1.203e4, 6039.0, 2455.0, -161.2), (38.0, 135.0), (19.0, 67.0)
)
"""DuPont and Cagan (2016), eq. 7, in dollars. Its last coefficient is misprinted there."""
