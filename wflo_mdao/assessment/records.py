"""The base of all typed results, whose fields are the keys of the JSON."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict

from wflo_mdao.assessment.quantities import QUANTITIES, Quantity

Number = Annotated[
    float | None, AfterValidator(lambda value: value if math.isfinite(value or 0.0) else None)
]
"""``None`` stands for a value that is not finite, which JSON lacks."""

Row = dict[str, Any]
"""One line of a table, by its columns' keys."""

Wider = TypeVar("Wider", bound="Record")


class Record(BaseModel):
    """Frozen. A field that was never set is left out of the JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def quantities(cls) -> dict[str, Quantity]:
        """The fields that are annotated with a ``Quantity``."""
        return {
            key: note
            for key, field in cls.model_fields.items()
            for note in field.metadata
            if isinstance(note, Quantity)
        }

    def listed(self) -> dict[str, Quantity]:
        """Those that have a value to show."""
        return {k: kind for k, kind in self.quantities().items() if getattr(self, k) is not None}

    def as_json(self) -> dict[str, Any]:
        """Its fields as JSON values."""
        return self.model_dump(mode="json", exclude_unset=True)

    def updated(self, **changes: Any) -> Self:
        """A copy with some fields set."""
        return self.widened(type(self), **changes)

    def widened(self, kind: type[Wider], **more: Any) -> Wider:
        """The same as a record of a kind that has more fields."""
        return kind(**{key: getattr(self, key) for key in self.model_fields_set} | more)


class Findings(Record):
    """What one discipline finds of a design. Each field is a key of the summary, and one with a
    ``Quantity`` is a row in the table of figures."""

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        QUANTITIES.update(cls.quantities() | QUANTITIES)


def rows_of(columns: Mapping[str, Any]) -> list[Any]:
    """A table's rows, from its columns of any sequences or arrays."""
    cells = (
        column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()
    )
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
