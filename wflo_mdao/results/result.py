"""What a study returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout


@dataclass(frozen=True, eq=False)
class Result:
    """A layout and its figures. Each key of ``summary`` is an attribute too, as ``aep_mwh`` is."""

    layout: Layout
    summary: Mapping[str, Any]
    """What the command prints with ``--json``."""
    folder: Path | None = field(default=None)
    """The run folder, if one was written."""

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["summary"][name]
        except KeyError:
            raise AttributeError(f"this result has no '{name}'") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        figures = (
            f"{key}={value!r}"
            for key, value in self.summary.items()
            if not isinstance(value, list | dict)
        )
        return f"Result({', '.join(figures)})"


def layout_in(case: Case, summary: Mapping[str, Any]) -> Layout:
    """The turbines that a summary lists."""
    rows, types = summary["turbines"], [turbine.name for turbine in case.turbines]
    columns = {name: np.array([row[name] for row in rows]) for name in TURBINE_VARIABLES}
    kind = np.array([types.index(row["type"]) if "type" in row else 0 for row in rows])
    names = tuple(row["name"] for row in rows) if "name" in rows[0] else None
    rated = "rated_power_kw" in rows[0] and not case.rating_follows_rotor
    rating = 1e3 * np.array([row["rated_power_kw"] for row in rows]) if rated else None
    stage = np.array([row["stage"] for row in rows]) if "stage" in rows[0] else None
    return Layout(**columns, kind=kind, names=names, rated_power=rating, stage=stage)
