"""A design problem, resolved: what every layer above the physics is handed."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.exhibits import Layer
from wflo_mdao.assessment.receivers import join_receivers, receiver_layer
from wflo_mdao.assessment.records import Row
from wflo_mdao.discipline import Discipline
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.design import SIZES, BinaryMode, Limits, Placement, Sizing
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.staging import Stages, Staging
from wflo_mdao.plant.standing import cleared
from wflo_mdao.plant.turbine import rated_power_per_square_radius

if TYPE_CHECKING:
    from wflo_mdao.disciplines.costs.model import CostModel


@dataclass(frozen=True, eq=False, kw_only=True)
class Case(Plant):
    """A plant, its models and what to optimize. It holds inputs only. ``load_case`` makes one."""

    name: str
    source: str
    wake: WakeModel
    objective: str
    """An output of the model: ``weighted_sum`` where the case gives weights."""
    weights: tuple[Mapping[str, float], ...] = ()
    """One set of weights, or one for each step of a sweep."""
    design: tuple[str, ...]
    placement: Placement | None
    """``None`` where positions are free."""
    sizing: Sizing
    disciplines: tuple[Discipline, ...] = field(repr=False)
    """Those that apply, each with its settings."""
    own_disciplines: tuple[type[Discipline], ...] = ()
    """The kinds that a user has loaded it with."""
    staging: Staging = field(default_factory=Staging, repr=False)
    is_staged: bool = False
    """Whether its model has the input ``stage``, and the worth of building in that order."""
    curve_speeds: Floats | None = field(default=None, repr=False)
    """If given, the power and thrust curves at these speeds are inputs of the model."""
    is_stored: bool = False
    """Whether it is a run's record, which is not refused for values that were once accepted."""
    document: Mapping[str, Any] = field(repr=False)
    """The case file that was loaded, with every table inside it."""
    stated: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The same as it was given: with its files' names, and without what follows from its keys."""
    inputs: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What was taken from each file and what was left, as JSON values."""

    def settings(self, key: str) -> Any:
        """Those of the discipline with a key, or ``None`` if it does not apply."""
        return next((part.settings for part in self.disciplines if part.key == key), None)

    def without(self, key: str) -> "Case":
        """The case less one discipline."""
        return replace(self, disciplines=tuple(d for d in self.disciplines if d.key != key))

    def receivers(self, design: Assessment | None) -> list[Row]:
        """Every discipline's, in the order of their files, with a design's figures."""
        return join_receivers(part.receiver_columns(design) for part in self.disciplines)

    def layers(self, plant: Plant, design: Assessment | None) -> list[Layer]:
        """Every discipline's, and the receivers."""
        layers = [layer for part in self.disciplines for layer in part.layers(plant, design)]
        return [*layers, receiver_layer(rows)] if (rows := self.receivers(design)) else layers

    @property
    def economics(self) -> "CostModel | None":
        """The cost model, with its finance."""
        return self.settings("economics")

    @property
    def losses(self) -> Losses:
        """Those besides the wakes."""
        return self.settings("losses")

    @property
    def limits(self) -> Limits:
        """On the turbines' sizes."""
        return self.settings("limits")

    @property
    def needs_turbulence(self) -> bool:
        """Whether the model gives the turbulence at each rotor."""
        return self.settings("effective_turbulence") is not None

    @property
    def is_dispatched(self) -> bool:
        """Whether what is sold, or its price, depends on the wind state."""
        return any(discipline.dispatches for discipline in self.disciplines)

    @property
    def has_free_count(self) -> bool:
        """Whether a search chooses how many turbines are built."""
        return isinstance(self.placement, BinaryMode) and self.placement.free_count

    @property
    def is_rated(self) -> bool:
        """Whether the model has ``rated_power`` and ``capacity``."""
        return bool(self.economics) or self.limits != Limits() or not self.rating_follows_rotor

    @property
    def objectives(self) -> tuple[str, ...]:
        """The one objective, or those that are weighted."""
        return tuple(self.weights[0]) if self.weights else (self.objective,)

    @property
    def least_rotor_radius(self) -> Floats:
        """The smallest that each rotor can be."""
        if bounds := self.sizing.bounds.get("rotor_radius"):
            return np.full(len(self.layout), bounds[0])
        if self.chooses_types:
            return np.full(len(self.layout), min(t.rotor_radius for t in self.turbines))
        return self.layout.rotor_radius

    @property
    def settled_turbines(self) -> Layout:
        """The layout's turbines that no search can move, resize or leave out."""
        return self.layout.subset(self.layout.pinned & (not self.sizing.bounds))

    @property
    def possible_kinds(self) -> Indices:
        """The types that a design can have."""
        return np.arange(len(self.turbines)) if self.chooses_types else np.unique(self.layout.kind)

    @property
    def hub_height_range(self) -> Floats:
        """The lowest and the highest hub that a design can have."""
        heights = [*self.layout.hub_height, *self.sizing.bounds.get("hub_height", ())]
        heights += [turbine.hub_height for turbine in self.turbines if self.chooses_types]
        return np.array([min(heights), max(heights)])

    @property
    def rated_power_per_square_radius(self) -> Floats:
        """For each turbine, the factor that gives its rated power, W, from any rotor radius."""
        return rated_power_per_square_radius(self.turbines, self.layout.kind)

    @property
    def rating_follows_rotor(self) -> bool:
        """Whether rated power is in proportion to swept area, and not a variable of its own."""
        given = self.layout.rated_power is not None or self.curve_speeds is not None
        return not (given or self.chooses_types or self._generic_turbines.any())

    @property
    def chooses_types(self) -> bool:
        """Whether each turbine's type is a variable."""
        return "type" in self.sizing.bounds or self.has_stage_types

    @property
    def has_stage_types(self) -> bool:
        """Whether each turbine's type follows from its stage."""
        return self.is_staged and bool(self.staging.turbines)

    @property
    def stages(self) -> Stages:
        """How it is to be divided."""
        return self.staging.of(self.layout)

    @property
    def has_generic_curves(self) -> bool:
        """Whether every turbine's curves follow from its rated power and its rotor."""
        other = self.chooses_types or self.curve_speeds is not None
        return not other and bool(self._generic_turbines.all())

    @property
    def _generic_turbines(self) -> Flags:
        return np.array([bool(turbine.generic) for turbine in self.turbines])[self.layout.kind]

    @property
    def capacity(self) -> float:
        """The layout's rated power, W."""
        if not self.rating_follows_rotor:
            return super().capacity
        return float(self.rated_power_per_square_radius @ self.layout.rotor_radius**2)

    def siting_rules(self, plots: tuple[Sequence[Site], Indices] | None = None) -> SitingRules:
        """The rules of the site, less the room that standing turbines need.

        ``plots`` are some parts of the site, and each turbine's index among them.
        """
        sites, plot = plots or ([self.site], np.zeros(len(self.layout), dtype=np.int64))
        least = self.least_rotor_radius.min()
        return SitingRules([cleared(site, self.standing, least) for site in sites], plot)

    def as_it_stands(self) -> "Case":
        """The case without the parameterisations, whose model takes its layout exactly."""
        bounds = {size: ends for size, ends in self.sizing.bounds.items() if size != "type"}
        return replace(self, placement=None, sizing=Sizing(bounds), is_staged=False)

    def as_planned(self) -> "Case":
        """The same for a layout with stages, whose model is that of building in their order."""
        assert self.layout.stage is not None
        staging = replace(self.staging.as_planned(self.layout.stage), turbines=None)
        return replace(self.as_it_stands(), staging=staging, is_staged=True)

    def as_staged(self) -> "Case":
        """The case of a staged problem. It starts from its layout's stages if those have the right
        sizes, and otherwise in the order of its rows."""
        stage, in_order = self.layout.stage, self.stages.in_order
        fits = stage is not None and np.array_equal(np.sort(stage), in_order)
        layout = replace(self.layout, stage=stage if fits else in_order)
        return replace(self, layout=layout, is_staged=True).with_stage_types()

    def with_stage_types(self) -> "Case":
        """The case with each turbine of its stage's type, if the stages have types."""
        layout, types = self.layout, self.staging.turbines
        if not types or layout.stage is None:
            return self
        kind = np.take(types, layout.stage - 1, mode="clip")
        sizes: dict[str, Any] = {
            size: np.where(
                (kind == layout.kind) & (size in self.sizing.bounds),
                getattr(layout, size),
                np.take([getattr(turbine, size) for turbine in self.turbines], kind),
            )
            for size in SIZES
        }
        return replace(self, layout=replace(layout, kind=kind, rated_power=None, **sizes))

    def with_curve_inputs(self, speeds: ArrayLike) -> "Case":
        """The same case, in whose model the curves at these speeds are inputs."""
        if self.chooses_types:
            raise InputError("curve_speeds: the curves cannot be inputs while types are chosen")
        try:
            knots = np.array(speeds, dtype=float)
        except (TypeError, ValueError):
            knots = np.empty(0)
        rising = knots.ndim == 1 and len(knots) > 1 and (np.diff(knots) > 0).all()
        if not (rising and knots[0] >= 0 and np.isfinite(knots[-1])):
            raise InputError("curve_speeds: give two or more rising wind speeds, in m/s")
        for turbine in self.turbines:
            speed = turbine.power.knots
            running = turbine.power((speed[1:] + speed[:-1]) / 2) > 0
            low, high = speed[:-1][running].min(initial=np.inf), speed[1:][running].max(initial=0)
            if low < knots[0] or high > knots[-1]:
                message = (
                    f"curve_speeds: {turbine.name} runs from {low:g} to {high:g} m/s, but there is "
                    f"no power outside {knots[0]:g} to {knots[-1]:g} m/s. Widen the speeds."
                )
                warnings.warn(message, WfloWarning, stacklevel=2)
        return replace(self, curve_speeds=knots)
