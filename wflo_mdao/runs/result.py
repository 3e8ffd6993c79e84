"""What a study returns."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from wflo_mdao.assessment.studies import Summary
from wflo_mdao.case import Case
from wflo_mdao.plant.layout import Layout


@dataclass(frozen=True, eq=False)
class Result:
    """A layout and its figures. Each key of ``summary`` is an attribute too, as ``aep_mwh`` is."""

    layout: Layout
    assessment: Summary
    given: Case
    """The case that was studied."""
    folder: Path | None = None
    """The run folder, if one was written."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What the command prints with ``--json``."""
        return self.assessment.as_json()

    def __getattr__(self, name: str) -> Any:
        if "assessment" not in vars(self) or name == "summary" or name not in self.summary:
            raise AttributeError(f"this result has no '{name}'")
        return self.summary[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        figures = (
            f"{key}={value!r}"
            for key, value in self.summary.items()
            if not isinstance(value, list | dict)
        )
        return f"Result({', '.join(figures)})"
