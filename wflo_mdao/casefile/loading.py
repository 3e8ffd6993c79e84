"""A case file's top level, and the way from it to a ``Case``."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError, field_validator

from wflo_mdao.case import Case, Fatigue
from wflo_mdao.casefile.documents import FORMAT, Document, read_document, with_overrides
from wflo_mdao.casefile.inspection import note_defaults
from wflo_mdao.casefile.placement import PlacedLayoutSection
from wflo_mdao.disciplines.costs import Economics
from wflo_mdao.disciplines.costs.onshore.terms import Onshore
from wflo_mdao.disciplines.costs.section import (
    build_economics,
    check_pricing,
    choose_model,
    is_offshore,
    usual_losses,
)
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import accounting, understood
from wflo_mdao.files.notices import warn
from wflo_mdao.flow import models
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.options import Finite, Positive, configure, explain, from_catalogue
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.objectives import OBJECTIVES, WEIGHTED_SUM
from wflo_mdao.plant.staging import Staging
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.sections.base import Section
from wflo_mdao.sections.directions import modelled_wind
from wflo_mdao.sections.objective import ObjectiveSection, weight_sets
from wflo_mdao.sections.plant import Plant, PlantSections
from wflo_mdao.sections.sizing import LimitsSection, SizingSection
from wflo_mdao.sections.staging import StagingSection


class FatigueSection(Section):
    """``effective_turbulence``: giving it adds that output, and ``max`` constrains it."""

    wohler_exponent: Annotated[Finite, Field(ge=1, le=30)] = 10.0
    """About 10 for blades, and 4 for steel."""
    max: Positive | None = None
    """A constraint on every turbine."""


class CaseFile(PlantSections):
    """Every key of a case file but ``extends``, which has been applied by now."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    """The version of this format."""
    name: str
    """Shown in results."""
    description: str = ""
    """Free text."""
    source: str = ""
    """Free text, which credits the data."""
    wake: dict[str, Any] = Field(default_factory=dict)
    """The wake model and its settings."""
    layout: PlacedLayoutSection
    """The turbines' places, or their count."""
    objective: ObjectiveSection = "aep"
    """What to aim for: one name, or weights for several."""
    design: list[Literal["position", "hub_height", "rotor_radius", "rated_power", "type"]] = Field(
        default=["position"], min_length=1
    )
    """What a search may change."""
    sizing: SizingSection = Field(default_factory=SizingSection)
    """The bounds of the sizes, and who shares one."""
    limits: LimitsSection = Field(default_factory=LimitsSection)
    """On clearance, tip height and capacity."""
    effective_turbulence: FatigueSection | None = None
    """Computed if this section is given, even an empty one."""
    economics: dict[str, Any] | None = None
    """The cost model, its prices and the finance."""
    losses: dict[str, Any] | None = None
    """What is lost besides the wakes."""
    staging: StagingSection | None = None
    """The stages of the build."""
    curve_speeds: list[Finite] | None = None
    """m/s. With these, the power and thrust curves are inputs of the model."""

    @field_validator("limits", mode="before")
    @classmethod
    def _may_be_bare(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("design", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    def build(self) -> Case:
        """The case, which carries this file as it stands once it is resolved."""
        self.format, wake = FORMAT, self._build_wake()
        varied = [*self.design, *["type"] * self._has_a_choice_of_types]
        plant = self.build_plant(varied, is_offshore(self.economics))
        self._warn_of_unused_types(plant)
        if wake.superposes_pointwise and plant.given_wind.resource:
            raise InputError(
                "wake: superposing point by point needs one climate; choose another model"
            )
        if wake.on_weibull_scales:
            plant = self._on_weibull_scales(plant)
        economics = self._build_economics(plant)
        surface = economics.cost_surface if isinstance(economics, Onshore) else None
        sizing = self.sizing.build(self.design, plant.turbines, plant.layout, surface)
        losses = self._build_losses(economics)
        check_pricing(economics, plant, sizing)
        placement = self.layout.placement(plant)
        self._warn_of_other_sizes(plant)
        if placement and "position" not in self.design:
            raise InputError(
                f"layout.mode: {self.layout.mode} moves turbines; add position to design"
            )
        if self.layout.free_count and sizing.bounds:
            raise InputError("layout.free_count: sizes cannot vary with it; use design: [position]")
        fatigue, weights = self.effective_turbulence, weight_sets(self.objective)
        staging = (
            self.staging.build(plant, self.design, bool(economics)) if self.staging else Staging()
        )
        existing = plant.standing.existing_capacity(plant.turbines) if plant.standing else 0.0
        limits = self.limits.build(sizing, plant.layout, existing)
        self._require_turbulence(wake)
        _warn_of_unknown_wind(plant)
        document = self.model_dump(mode="json", exclude_none=True)
        case = Case(
            name=self.name,
            source=self.source,
            **plant._asdict(),
            wind=modelled_wind(self.wind, plant, wake),
            wake=wake,
            objective=WEIGHTED_SUM if weights else self.objective,
            weights=weights,
            design=tuple(self.design),
            placement=placement,
            sizing=sizing,
            limits=limits,
            fatigue=Fatigue(fatigue.wohler_exponent, fatigue.max) if fatigue else None,
            economics=economics,
            losses=losses,
            staging=staging,
            document={key: document[key] for key in ("format", "name")} | document,
        )
        return case if self.curve_speeds is None else case.with_curve_inputs(self.curve_speeds)

    @property
    def _has_a_choice_of_types(self) -> bool:
        return "type" in self.design or bool(self.staging and self.staging.turbines)

    def _require_turbulence(self, wake: WakeModel) -> None:
        if self.wind.has_turbulence or not (wake.uses_turbulence or self.effective_turbulence):
            return
        user = (
            f"the {self.wake['model']} wake model"
            if wake.uses_turbulence
            else "effective_turbulence"
        )
        raise InputError(
            f"wind.turbulence: {user} needs it, and no file gives it. Add the ambient intensity, "
            "such as 'turbulence: 0.12', or the ground's roughness length, such as "
            "'roughness: 0.03', under wind."
        )

    def _warn_of_unused_types(self, plant: Plant) -> None:
        used = plant.layout.kind.any() or (plant.standing and plant.standing.layout.kind.any())
        if len(plant.turbines) > 1 and not (used or self._has_a_choice_of_types):
            warn("other_turbines: the layout uses none of them. Name them in its column 'type'.")

    def _warn_of_other_sizes(self, plant: Plant) -> None:
        """A layout written for one turbine would silently resize another."""
        for size in (size for size in SIZES if size not in self.design):
            given, turbine = getattr(plant.layout, size), plant.turbines[0]
            alike = not (np.ptp(given) or plant.layout.kind.any())
            if alike and not np.isclose(given[0], getattr(turbine, size)):
                warn(
                    f"The layout's {size} of {given[0]:g} m takes the place of the turbine's "
                    f"{getattr(turbine, size):g} m. Remove that column to use the turbine's own."
                )

    def _build_economics(self, plant: Plant) -> Economics | None:
        names = [self.objective] if isinstance(self.objective, str) else self.objective
        if self.economics is None and any(OBJECTIVES[name].needs_economics for name in names):
            self.economics = {}
        if self.economics is None:
            return None
        choose_model(self.economics, self.is_at_sea)
        ratings = [turbine.rated_power for turbine in plant.turbines if self._has_a_choice_of_types]
        ratings += [1e3 * (self.sizing.rated_power_kw or (0, 0))[1]] * (
            "rated_power" in self.design
        )
        if (self.losses or {}).get("availability") and self.economics["model"] == "offshore":
            self.economics.setdefault("availability", 1.0)
        return build_economics(self.economics, plant, max(ratings, default=0.0))

    def _build_losses(self, economics: Economics | None) -> Losses:
        usual, stated = dataclasses.asdict(usual_losses(economics)), self.losses or {}
        taken = {key: share for key, share in usual.items() if share and key not in stated}
        understood("defaults", **{f"losses.{key}": share for key, share in taken.items()})
        losses = configure(Losses, usual | stated, "losses")
        self.losses = dataclasses.asdict(losses) if stated or taken else None
        if losses.availability and getattr(economics, "availability", 1) < 1:
            raise InputError("losses.availability: economics has an availability too; keep one")
        return losses

    def _on_weibull_scales(self, plant: Plant) -> Plant:
        """The plant with one state per sector, if its sectors are Weibull's of one shape."""
        table, binned = self.wind.table or {}, plant.given_wind
        if len(set(table.get("weibull_k", ()))) != 1:
            return plant
        order = np.argsort(np.mod(table["direction"], 360))
        scales, frequency = (
            np.array(table[name])[order, None] for name in ("weibull_a", "frequency")
        )
        given = ScaleRose(
            binned.directions,
            scales,
            frequency * (1 - (self.wind.calms or 0.0)),
            binned.turbulence[:, :1],
            binned.height,
            binned.shear,
            table["weibull_k"][0],
            stretch=binned.stretch,
            linear=binned.linear,
        )
        return plant._replace(given_wind=given)

    def _build_wake(self) -> WakeModel:
        settings = dict(self.wake)
        name = settings.pop("model", "gaussian")
        wake = configure(from_catalogue(models, "wake.model", name), settings, "wake")
        self.wake = {"model": name, **dataclasses.asdict(wake)}
        return wake


def _warn_of_unknown_wind(plant: Plant) -> None:
    if (standing := plant.standing) and (resource := plant.given_wind.resource):
        places, nodes = standing.layout.geometry[:2].T, resource.mesh.points
        if beyond := np.count_nonzero(
            ((places < nodes.min(axis=0)) | (places > nodes.max(axis=0))).any(axis=1)
        ):
            warn(
                f"{beyond} standing turbines lie beyond the wind's grid, and get its nearest wind."
            )


def load_case(case: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """A bundled case by name, or a case file, with the dotted keys of ``overrides`` set."""
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"give a case's name or file, not {type(case).__name__}")
    with accounting():
        document = read_document(case)
        try:
            return build_case(with_overrides(document, overrides or {}))
        except InputError as error:
            raise InputError(f"{case}: {error}") from None


def changed_case(case: Case, overrides: Mapping[str, Any]) -> Case:
    """A loaded case with more keys set. A boundary that was a hull stays as it is."""
    with accounting() as inputs:
        changed = build_case(with_overrides(dict(case.document), overrides))
    sections = {key.partition(".")[0] for key in overrides}
    new = {key: entry for key, entry in inputs.items() if key.partition(".")[0] in sections}
    return dataclasses.replace(changed, inputs={**case.inputs, **new})


def build_case(document: Document) -> Case:
    """The case that a merged document describes."""
    try:
        with accounting() as inputs:
            case = CaseFile.model_validate(document).build()
            note_defaults(document, case.document)
        return dataclasses.replace(case, inputs=inputs)
    except ValidationError as error:
        raise InputError(explain(error)) from None
