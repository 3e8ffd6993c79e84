"""What each kind of work costs, by formulae in the problem's sizes.

An *effort* is in standard seconds: about the time on one core of the machine that the constants
were fitted on. *Work* is an effort over that of one whole evaluation. docs/reference/work.md
states the formulae, and tests/benchmarks/work.py checks them against CPU time.
"""

import math
from typing import NamedTuple, Protocol

from wflo_mdao.search.space import Space

MICROSECOND, NANOSECOND = 1e-6, 1e-9


class Meter(Protocol):
    """Adds up a search's effort, which paces it in place of a clock."""

    @property
    def effort(self) -> float:
        """What has been spent since the algorithm began."""

    def spend(self, effort: float) -> None:
        """Pay for work that is not an evaluation or a gradient."""


class Allowance:
    """The effort that one step of a search may take, from now on."""

    def __init__(self, meter: Meter, effort: float) -> None:
        self._meter, self.granted, self._end = meter, effort, meter.effort + effort
        self.spend = meter.spend

    @property
    def left(self) -> float:
        """Negative once it is overdrawn."""
        return self._end - self._meter.effort

    def part(self, share: float) -> "Allowance":
        """A share of what is left."""
        return Allowance(self._meter, share * max(self.left, 0.0))

    def raise_to(self, effort: float) -> None:
        """Have at least so much left."""
        more = max(effort - self.left, 0.0)
        self.granted, self._end = self.granted + more, self._end + more

    def count(self, price: float, least: int, most: int) -> int:
        """How many steps of a price it can pay for, within some bounds."""
        return int(min(max(self.left / price, least), most))

    @property
    def worth_repeating_at(self) -> float:
        """The allowance with which a step that has just ended would get further, if any."""
        return 2 * self.granted if self.left < 0.9 * self.granted else math.inf


class Prices(NamedTuple):
    """The efforts of a model's own work."""

    evaluation: float
    exact: float
    """An evaluation in double precision."""
    move: float
    gradient: float
    """Of the objectives and all margins, after an evaluation."""
    exact_gradient: float

    @property
    def descent_step(self) -> float:
        """An evaluation with its gradient."""
        return self.evaluation + self.gradient


def _turbines(space: Space) -> int:
    return len(space.farm.movable) if space.farm else 0


def price_repair(space: Space) -> float:
    """Repairing a design that has few faults."""
    count, sized = _turbines(space), bool(space.farm and space.farm.is_sized)
    return MICROSECOND * (10 + 15 * bool(count) + 60 * sized + 0.5 * count)


def price_member(space: Space) -> float:
    """Breeding and repairing one member of a population."""
    return price_repair(space) + MICROSECOND * (15 + 0.3 * len(space.start) + _turbines(space))


def price_crossing(space: Space) -> float:
    """Crossing two layouts turbine by turbine, and redrawing those that then stand too close."""
    return MICROSECOND * (60 + 2.5 * _turbines(space))


def price_proposal(space: Space) -> float:
    """Drawing one move and checking it against the site's rules."""
    return MICROSECOND * (15 + 0.1 * _turbines(space))


def price_penalty_step(space: Space) -> float:
    """A step of a descent on a penalty, besides its evaluation and gradient."""
    return MICROSECOND * (150 + 2 * len(space.start))


def price_quadratic_program(variables: int, constraints: int) -> float:
    """A dense subproblem of sequential quadratic programming, or of least distance."""
    return 400 * MICROSECOND + 1.0 * NANOSECOND * variables**2 * (variables + constraints)
