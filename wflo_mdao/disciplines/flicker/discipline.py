"""Shadow flicker: how long it lasts at each receiver, and its limits."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import mode
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, Violation, least_margin
from wflo_mdao.assessment.exhibits import Chapter, Field
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.receivers import TIGHTNESS, finite_or_none, receiver_places
from wflo_mdao.assessment.records import Findings, Record
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.flicker.audit import least_figures
from wflo_mdao.disciplines.flicker.butterfly import shading_ground
from wflo_mdao.disciplines.flicker.section import FlickerSection
from wflo_mdao.disciplines.flicker.shadows import FADE, SEASONS, Shadows, rotors_of
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.site import Zone

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

_REFERENCE = 100.0  # h or min; a constraint is met within a millionth of it
_DECIMALS, _NEAR = 2, 0.3  # the second is in h or min
_DRIFT = 0.01  # of a count; the sun's declination changes during a spell, and not on a path
_RULES = (("flicker_hours", "h"), ("flicker_minutes", "min"))
_CONTOURS = (("Flicker in a year", "#1c3f94", "h"), ("Flicker in a day", "#3b9fd9", "min"))
_USUAL_LIMIT = 30.0


class Exposure(Record):
    """One receiver's flicker."""

    name: str
    hours: float
    most_minutes: float


class Exposures(Findings):
    """How long the receivers are shaded."""

    flicker: list[Exposure]


class Flicker(Discipline[Shadows]):
    """Receivers, and the limits on shadow flicker at them."""

    key, section, findings_type = "flicker", FlickerSection, Exposures
    columns: ClassVar = {
        "flicker_hours": Quantity("Flicker in a year", "h", ".1f"),
        "hours_per_year": Quantity("Limit", "h", "g"),
        "flicker_margin_hours": Quantity("Margin", "h", ".1f"),
        "flicker_most_minutes": Quantity("Most in a day", "min", ".1f"),
        "minutes_per_day": Quantity("Limit", "min", "g"),
        "flicker_margin_minutes": Quantity("Margin", "min", ".1f"),
    }

    @classmethod
    def read(cls, draft: Draft) -> Shadows | None:
        section = draft.section(cls.key)
        return section and section.build(draft.plant.site)

    def admits_start(self, plant: Plant) -> bool:
        shadows = self.settings
        figures = shadows.figures(rotors_of(plant.all_turbines, plant.site), fade=FADE)
        return not (shadows.is_enforced and (figures > shadows.limits.T).any())

    def ground_to_avoid(self, plant: Plant, share: float) -> Sequence[Zone]:
        return shading_ground(self.settings, plant, share)

    def explain_unattainable(self, case: Case) -> str | None:
        given = [case.settled_turbines, *([case.standing.layout] if case.standing else [])]
        rotors = np.hstack([rotors_of(layout, case.site) for layout in given])
        if not (self.settings.is_enforced and rotors.size):
            return None
        figures, limits = self._figures(rotors), self.settings.limits.T
        for receiver, rule in np.argwhere(figures > limits):
            return (
                f"No layout can meet the limit on flicker at receiver {self._names[receiver]}: the "
                f"standing and pinned turbines alone give {figures[receiver, rule]:.1f} "
                f"{('h a year', 'min a day')[rule]}, and its limit is {limits[receiver, rule]:g}. "
                "Raise that limit in flicker.receivers, or set flicker.enforce to false."
            )
        return None

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.flicker.components import ShadowFlicker

        return {"flicker": ShadowFlicker(case)}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        hours, minutes = self.settings.limits
        limits = {"flicker_hours": hours, "flicker_minutes": minutes.repeat(SEASONS)}
        return {
            name: Constraint(None, upper[limited], _REFERENCE, limited)
            for name, upper in limits.items()
            if self.settings.is_enforced and len(limited := np.flatnonzero(np.isfinite(upper)))
        }

    def findings(self, farm: SolvedFarm) -> Exposures:
        figures = self._figures(rotors_of(farm.plant.all_turbines, farm.plant.site))
        return Exposures(
            flicker=[
                Exposure(name=name, hours=hours, most_minutes=minutes)
                for name, (hours, minutes) in zip(self._names, figures.tolist(), strict=True)
            ]
        )

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        """The reported figures must meet the limits, and so must the count of minutes."""
        if not self.settings.is_enforced:
            return []
        rotors = rotors_of(farm.plant.all_turbines, farm.plant.site)
        counted = (1 - _DRIFT) * least_figures(self.settings, rotors)
        excess = np.maximum(self._figures(rotors), counted) - self.settings.limits.T
        return [
            Violation(constraint=f"{rule}_at_receiver_{k + 1}", amount=amounts[k], unit=unit).named(
                self.settings.names[k]
            )
            for (rule, unit), amounts in zip(_RULES, excess.T, strict=True)
            for k in np.flatnonzero(amounts > 0.51 * 10.0**-_DECIMALS)
        ]

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        shadows, margins = self.settings, []
        figures = self._figures(rotors_of(farm.plant.all_turbines, farm.plant.site)).T
        places, near = receiver_places(shadows.names), _NEAR if shadows.is_enforced else -np.inf
        for (name, _, unit), room in zip(_CONTOURS, shadows.limits - figures, strict=True):
            margins += least_margin(f"limit on {name.lower()}", room, unit, near, places)
        return margins

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        if (found := assessment.of(Exposures)) is None:
            return []
        shadows = self.settings
        by_year = max(found.flicker, key=lambda at: at.hours)
        by_day = max(found.flicker, key=lambda at: at.most_minutes)
        text = (
            "Shadow flicker is the astronomical worst case: the sky is clear, the rotors always "
            f"turn and face the sun, and nothing screens. Turbines count within "
            f"{shadows.range:,.0f} m. "
        )
        text += (
            f"The most in a year is {by_year.hours:.1f} h, at receiver {by_year.name}. The most in "
            f"a day is {by_day.most_minutes:.1f} min, at receiver {by_day.name}."
            if by_year.hours
            else "No receiver is shaded."
        )
        text += "" if shadows.is_enforced else " The limits are not enforced."
        return [Chapter("Receivers", [text])]

    def receiver_columns(self, assessment: Assessment | None) -> dict[str, Any]:
        shadows, (hours, minutes) = self.settings, self._limits
        columns = {
            "name": shadows.names,
            "x": shadows.receivers[0],
            "y": shadows.receivers[1],
            "flicker_height": shadows.heights,
            "footprint_radius": shadows.receivers[3],
        }
        if (found := assessment.of(Exposures) if assessment else None) is None:
            return columns | {"hours_per_year": hours, "minutes_per_day": minutes}
        figures = np.array([(at.hours, at.most_minutes) for at in found.flicker]).T
        room = (shadows.limits - figures).round(_DECIMALS)
        shares = np.where(np.isfinite(room), figures / np.maximum(shadows.limits, _NEAR), np.nan)
        return columns | {
            "flicker_hours": figures[0],
            "hours_per_year": hours,
            "flicker_margin_hours": finite_or_none(room[0]),
            "flicker_most_minutes": figures[1],
            "minutes_per_day": minutes,
            "flicker_margin_minutes": finite_or_none(room[1]),
            TIGHTNESS: finite_or_none(np.fmax(*shares)),
        }

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        """The contours of the commonest limits."""
        east, north = x.ravel(), y.ravel()
        nodes = self.settings.roughly_at(east, north, plant.site.ground(east, north)[0])
        figures = nodes.figures(rotors_of(plant.all_turbines, plant.site)).T.reshape(2, *x.shape)
        levels = [mode(filter(None, row)) if any(row) else _USUAL_LIMIT for row in self._limits]
        return [
            Field(name, values, colour, [level], unit, True)
            for (name, colour, unit), values, level in zip(_CONTOURS, figures, levels, strict=True)
        ]

    def _figures(self, rotors: Floats) -> Floats:
        return self.settings.figures(rotors).round(_DECIMALS)

    @property
    def _names(self) -> list[str]:
        return [name or str(k) for k, name in enumerate(self.settings.names, 1)]

    @property
    def _limits(self) -> list[list[float | None]]:
        return [finite_or_none(row) for row in self.settings.limits]
