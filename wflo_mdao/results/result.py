"""What a study returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wflo_mdao.plant.layout import Layout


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
