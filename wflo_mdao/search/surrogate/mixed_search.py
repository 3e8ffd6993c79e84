"""Anneals turbine positions and sizes together, on the surrogate.

The surrogate has up to 150 sizes from a grid over the bounds, each with its own wake, yield and
cost, and keeps the limit on capacity. Turbines may crowd each other at a cost that rises as they
cool, since a rotor can grow only as its neighbours give way.
"""

import itertools
from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.flow.surrogate.fitting import Pricing, YieldSurrogate
from wflo_mdao.flow.surrogate.mix import SIZE, WORTH, Mix
from wflo_mdao.flow.surrogate.pair_field import PairField
from wflo_mdao.search.farm_variables import FIXED, FarmVariables
from wflo_mdao.search.local.active_set import restore
from wflo_mdao.search.prices import Allowance
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import WORST
from wflo_mdao.search.size_repair import repair_sizes
from wflo_mdao.search.space import Space
from wflo_mdao.search.surrogate.lanes import anneal_lanes, count_lanes, log_uniform
from wflo_mdao.search.surrogate.limit_fit import LimitFit
from wflo_mdao.search.surrogate.optimizer import SurrogateProblem
from wflo_mdao.search.surrogate.prices import price_field

_SHORTEST = 0.1  # the least effort of an annealing
_FADING_ROUNDS = 4
_STALE = 4.0  # the growth of a search's effort after which its mix is built anew
_HEATS = (1e-3, 1.2e-2)  # of the largest turbine's yield
_STIFFNESS = 0.008
_PREMIUM, _PREMIUM_ENDS = 0.6, 0.5  # the most, and the share of an annealing by which it has gone
_MOVES = 4e4  # for each turbine, in one annealing
_PRICING = 0.1  # of a turn
_MOST_SIZES = 150


class Sizes:
    """The discrete sizes on offer. A *size* is one turbine's values of its own variables other than
    position. Where there are none, each turbine keeps the size that it has."""

    def __init__(self, space: Space, pricing: Pricing, design: Floats) -> None:
        farm = space.farm
        assert farm is not None
        self._space, self._farm, self._pricing = space, farm, pricing
        self._columns = _own_columns(farm)
        if len(self._columns):
            self._values = self._spread_out(design)
            chosen = self._nearest(design)
            examples = [(self._with(design, [size]), 0) for size in range(len(self._values))]
        else:
            types = [id(own.turbine) for own in pricing.turbines_of(design)]
            rows = np.vstack([farm.geometry(design)[2:], np.unique(types, return_inverse=True)[1]])
            _, first, chosen = np.unique(rows, axis=1, return_index=True, return_inverse=True)
            examples = [(design, turbine) for turbine in first]
        self._examples, self.design = examples, self._with(design, chosen.ravel())
        self.geometry = np.vstack([farm.geometry(self.design), chosen.ravel()])
        """That of the design with its nearest sizes, as a mix has it."""

    @staticmethod
    def suit(space: Space, pricing: Pricing, design: Floats) -> bool:
        """Whether the turbines may be unlike, and all have the same choice or none."""
        farm = space.farm
        assert farm is not None
        columns, types = _own_columns(farm), [own.turbine for own in pricing.turbines_of(design)]
        fixed = np.where(farm.varied[2:], 0.0, farm.geometry(design)[2:])
        if (farm.fed and not space.choices.any()) or not farm.movable.all():
            return False
        if not len(columns):
            return 1 < len({*zip(map(id, types), *fixed, strict=True)}) <= _MOST_SIZES
        even = not np.ptp([space.lower[columns], space.upper[columns]], axis=2).any()
        alike = len({turbine.name for turbine in types}) == 1 and not np.ptp(fixed, axis=1).any()
        return (
            even and len(np.unique(columns)) == columns.size and bool(alike or space.choices.any())
        )

    def __len__(self) -> int:
        return len(self._examples)

    def _nearest(self, design: Floats) -> Indices:
        gaps = np.abs(design[self._columns].T[:, None] - self._values)
        return np.asarray((gaps / self._space.span[self._columns[:, 0]]).sum(axis=2).argmin(axis=1))

    def geometry_of(self, design: Floats) -> Floats:
        """That of any design with its nearest sizes."""
        chosen = self._nearest(design) if len(self._columns) else self.geometry[SIZE].astype(int)
        return np.vstack([self._farm.geometry(self._with(design, chosen)), chosen])

    def design_of(self, geometry: Floats) -> Floats:
        """The repaired design for a geometry with its row of sizes."""
        placed = self._farm.design(geometry[:SIZE], self.design)
        return self._space.repair(self._with(placed, geometry[SIZE].astype(np.int64)))

    def build_mix(self) -> tuple[PairField, Mix]:
        """A field that reaches as far as any size's wake, and the mix. The unit of both is the free
        yield of the mean turbine of ``design``."""
        farm, kinds = self._farm, list[tuple[YieldSurrogate, float, float]]()
        for design, turbine in self._examples:
            height, radius = farm.geometry(design)[2:, turbine]
            kinds.append((self._pricing.turbines_of(design)[turbine], height, radius))
        fields = [own.field(height, radius, farm.extent) for own, height, radius in kinds]
        if len(counts := {len(field.polynomials) for field in fields}) > 1:
            fields = [own.field(h, r, farm.extent, max(counts)) for own, h, r in kinds]
        power = np.array([own.free_power(height, radius) for own, height, radius in kinds])
        scale = power / power[self.geometry[SIZE].astype(np.int64)].mean()
        rows = [
            [*field.shape, own.wind.usual_speed_up(height), height, radius, worth, rating]
            for field, (own, height, radius), worth, rating in zip(
                fields, kinds, self._worths(), self._ratings(), strict=True
            )
        ]
        sizes = dense(rows)
        polynomials, by_power = (
            dense([getattr(field, name) for field in fields]) * scale[:, None, None]
            for name in ("polynomials", "by_power")
        )
        cone, angle = np.max([field.reach for field in fields], axis=0).tolist()
        capacity, resizes = float(farm.limits.capacity or np.inf), bool(len(self._columns))
        field = fields[0]._replace(reach=(cone, angle), radius=float(self.geometry[3].mean()))
        return field, Mix(sizes, sizes.ravel(), polynomials, by_power, capacity, resizes)

    def _worths(self) -> Floats:
        if not len(self._columns):
            return np.zeros(len(self._examples))
        others = np.tile(self.design, (len(self._values), 1))
        others[:, self._columns[:, 0]] = self._values
        return np.nan_to_num(-self._pricing.size_costs(self.design, others), nan=-1e3)

    def _ratings(self) -> list[float]:
        farm = self._farm
        return [
            farm.ratings.watts(design)[k]
            if farm.ratings
            else farm.rated_power_per_square_radius[k] * farm.geometry(design)[3, k] ** 2
            for design, k in self._examples
        ]

    def _with(self, design: Floats, sizes: Indices | list[int]) -> Floats:
        changed = design.copy()
        if len(self._columns):
            changed[self._columns] = self._values[sizes].T
        return changed

    def _spread_out(self, design: Floats) -> Floats:
        """A grid of sizes within the height limits, sorted by its last variable."""
        space, first = self._space, self._columns[:, 0]
        unlimited = replace(self._farm, limits=replace(self._farm.limits, capacity=None))
        types = (space.upper - space.lower + 1)[first][space.choices[first]].prod()
        count = min(int((_MOST_SIZES / types) ** (1 / max((~space.choices[first]).sum(), 1))), 16)
        axes = [
            np.linspace(low, high, round(high - low) + 1 if chosen else max(count, 2))
            for low, high, chosen in zip(
                space.lower[first], space.upper[first], space.choices[first], strict=True
            )
        ]
        rows = []
        for values in itertools.product(*axes):
            trial = design.copy()
            trial[self._columns] = np.array(values)[:, None]
            rows.append(repair_sizes(unlimited, trial, space.bounds)[first])
        return np.unique(np.array(rows)[:, ::-1], axis=0)[:, ::-1]


def _own_columns(farm: FarmVariables) -> Indices:
    """(variable, turbine): the places in a design of the sizes that vary."""
    rows = np.vstack([farm.columns[2:], *([farm.ratings.columns] if farm.ratings else [])])
    return rows[(rows != FIXED).any(axis=1)]


class MixedSearch:
    """Anneals from a design, again and again. It keeps its surrogate from one turn to the next."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self._evaluator, self._rng, self._stale_at = evaluator, rng, 0.0
        self._problem: SurrogateProblem | None = None

    def run(self, design: Floats, allowance: Allowance) -> Floats:
        """Return the best design of a turn; the given one if costs cannot be priced."""
        evaluator, best = self._evaluator, WORST
        if evaluator.effort >= self._stale_at or self._problem is None:
            self._build(design, allowance)
            self._stale_at = _STALE * evaluator.effort
        if self._problem is None:
            return design
        start, lanes = self._sizes.geometry_of(design), count_lanes(allowance.granted)
        while True:
            for geometry in self._anneal(self._problem, start, lanes, allowance):
                trial, score = restore(evaluator, self._sizes.design_of(geometry))
                if score.rank < best.rank:
                    design, start, best = trial, geometry, score
            if allowance.left < lanes * _SHORTEST:
                return design

    def _build(self, design: Floats, allowance: Allowance) -> None:
        evaluator, rng, self._problem = self._evaluator, self._rng, None
        farm, surrogate = evaluator.space.farm, evaluator.space.surrogate
        assert farm and surrogate and surrogate.pricing
        pricing = surrogate.pricing
        self._sizes = sizes = Sizes(evaluator.space, pricing, design)
        usual, (height, radius) = (
            pricing.surrogate_at(sizes.design),
            sizes.geometry[2:4].mean(axis=1),
        )
        assert usual.places is not None
        places = usual.places(usual.field(height, radius, farm.extent), height)
        if (priced := pricing.priced(places, sizes.design, allowance.part(_PRICING), rng)) is None:
            return
        probes, layouts = pricing.probes(sizes.design), [sizes.geometry[:SIZE]]
        limits = LimitFit(farm, rng).fit(probes, places.grid, layouts, allowance.part(_PRICING))
        field, mix = sizes.build_mix()
        evaluator.spend(len(sizes) * price_field(usual.wind))
        self._largest = mix.polynomials[:, :, 0].sum(axis=1).max()
        mix = mix._replace(stiffness=_STIFFNESS * self._largest**2)
        problem = SurrogateProblem(surrogate.model, field, farm.rules, farm.movable, mix)
        self._problem = problem.on(priced).within(limits)

    def _anneal(
        self, problem: SurrogateProblem, start: Floats, lanes: int, allowance: Allowance
    ) -> list[Floats]:
        """The ends of one annealing in each lane, which is shortened to fit the allowance."""
        rng, usual = self._rng, _MOVES * start.shape[1] * problem.prices.move
        starts = [(start, log_uniform(rng, *_HEATS)) for _ in range(lanes)]
        premiums = _PREMIUM * rng.random(lanes)

        def fading(lane: int, done: float) -> SurrogateProblem:
            return _with_premium(problem, premiums[lane] * max(1 - done / _PREMIUM_ENDS, 0.0))

        effort = max(min(usual, allowance.left / lanes), _SHORTEST)
        found = anneal_lanes(
            self._evaluator, rng, fading, starts, self._largest, effort, _FADING_ROUNDS
        )
        return [candidate.geometry for candidate in found]


def _with_premium(problem: SurrogateProblem, premium: float) -> SurrogateProblem:
    """Add a share of its wake-free yield to each size's value. A rotor shrinks easily, but grows
    only if many others give way, so an annealing should begin with too many large ones."""
    assert problem.mix is not None
    sizes = problem.mix.sizes.copy()
    sizes[:, WORTH] += premium * problem.mix.polynomials[:, :, 0].sum(axis=1)
    return replace(problem, mix=problem.mix._replace(sizes=sizes, flat=sizes.ravel()))
