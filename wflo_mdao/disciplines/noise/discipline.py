"""Noise: the level at each receiver, and its limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, Violation, least_margin
from wflo_mdao.assessment.exhibits import Chapter, Field
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.receivers import TIGHTNESS, finite_or_none, receiver_places
from wflo_mdao.assessment.records import Findings
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.noise import search_aids
from wflo_mdao.disciplines.noise.propagation import Receivers
from wflo_mdao.disciplines.noise.section import NoiseSection
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.site import Zone
from wflo_mdao.sections.elevation import warn_of_unknown_ground

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft

_TOLERANCE, _NEAR = 1e-3, 0.05  # dB
_COLOUR = "#a3357c"


class Levels(Findings):
    """What the receivers hear."""

    noise_db: list[float]


class Noise(Discipline[Receivers]):
    """Receivers, and the limit at them."""

    key, section, findings_type = "noise", NoiseSection, Levels
    columns: ClassVar = {
        "noise_db": Quantity("Noise", "dB(A)", ".2f"),
        "limit_db": Quantity("Limit", "dB(A)", "g"),
        "noise_margin_db": Quantity("Margin", "dB", ".2f"),
    }

    @classmethod
    def read(cls, draft: Draft) -> Receivers | None:
        if (section := draft.section(cls.key)) is None:
            return None
        site = draft.plant.site
        receivers = section.build(draft.plant.turbines, site)
        warn_of_unknown_ground(site, receivers.points, "noise.receivers")
        return replace(receivers, terrain=site.terrain)

    def admits_start(self, plant: Plant) -> bool:
        left = self.settings.beside(plant.standing)
        return bool((left.levels(plant.layout) <= left.limits).all())

    def ground_to_avoid(self, plant: Plant, share: float) -> Sequence[Zone]:
        return search_aids.ground_in_earshot(self.settings.beside(plant.standing), plant, share)

    def explain_unattainable(self, case: Case) -> str | None:
        return search_aids.explain_too_loud(self.settings, case)

    def export_section(self, section: Any, origins: Mapping[str, str]) -> dict[str, Any]:
        if isinstance(power := section["sound_power_db"], dict):
            section = section | {"sound_power_db": {n: power[old] for n, old in origins.items()}}
        return {self.key: section}

    def components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.noise.components import NoiseLevel

        return {"noise": NoiseLevel(case, typed=case.chooses_types)}

    def constraints(self, case: Case) -> dict[str, Constraint]:
        limited = np.flatnonzero(np.isfinite(self.settings.limits))
        limit = Constraint(None, self.settings.limits[limited], 100.0, limited)
        return {"noise_db": limit} if len(limited) else {}

    def findings(self, farm: SolvedFarm) -> Levels:
        return Levels(noise_db=farm.value("noise_db").tolist())

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        excess = self.settings.levels(farm.plant.all_turbines) - self.settings.limits
        return [
            Violation(constraint=f"noise_at_receiver_{k + 1}", amount=excess[k], unit="dB").named(
                self.settings.names[k]
            )
            for k in np.flatnonzero(excess > _TOLERANCE)
        ]

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        room, places = self.settings.limits - farm.value("noise_db"), self.settings.names
        return least_margin("noise limit", room, "dB", _NEAR, receiver_places(places))

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        if (found := assessment.of(Levels)) is None:
            return []
        limits, levels = self._limits, np.array(found.noise_db)
        if any(limits):
            worst = int(np.argmax(levels - self.settings.limits))
            which = f"The least margin to a limit, of {limits[worst]:g} dB(A), is at"
        else:
            worst, which = int(np.argmax(levels)), "The highest level is at"
        ground = "with the ground's heights" if self.settings.terrain else "over flat ground"
        text = (
            f"Noise follows ISO 9613-2 {ground}. {which} "
            f"{receiver_places(self.settings.names)[worst]}, which hears {levels[worst]:.1f} dB(A)."
        )
        return [Chapter("Receivers", [text])]

    def receiver_columns(self, assessment: Assessment | None) -> dict[str, Any]:
        receivers, found = self.settings, assessment.of(Levels) if assessment else None
        columns = {
            "name": receivers.names,
            "x": receivers.points[:, 0],
            "y": receivers.points[:, 1],
            "height": receivers.heights,
            "footprint_radius": receivers.radii,
        }
        if found is None:
            return columns | {"limit_db": self._limits}
        room = np.where(np.isfinite(receivers.limits), receivers.limits - found.noise_db, np.nan)
        return columns | {
            "noise_db": found.noise_db,
            "limit_db": self._limits,
            "noise_margin_db": finite_or_none(room),
            TIGHTNESS: finite_or_none(10 ** (-room / 10)),
        }

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        """The contours of the limits, and of 5 dB more."""
        rows = (self.settings.usual_at(np.column_stack(row)) for row in zip(x, y, strict=True))
        levels = np.array([row.levels(plant.all_turbines) for row in rows])
        limits = sorted(set(filter(None, self._limits)))[:3] or [40.0]
        return [Field("Noise, dB(A)", levels, _COLOUR, [*limits, limits[-1] + 5], "dB", True)]

    @property
    def _limits(self) -> list[float | None]:
        return finite_or_none(self.settings.limits)
