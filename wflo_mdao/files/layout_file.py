"""``layout.csv``, and the same table in the exports."""

from collections.abc import Sequence
from typing import Any

from wflo_mdao.assessment.design import Assessment, Turbine
from wflo_mdao.assessment.quantities import COLUMNS, MONEY, column_quantity
from wflo_mdao.assessment.tables import turbine_results
from wflo_mdao.files.cells.text_cells import table_csv
from wflo_mdao.plant.layout import TURBINE_VARIABLES

_LAYOUT_COLUMNS = (*TURBINE_VARIABLES, "stage", "name", "type", "fixed", "longitude", "latitude")

ALTERNATIVE = "alternative-{}.csv"

Cells = dict[str, list[Any]]


def layout_columns(turbines: Sequence[Turbine], design: Assessment, results: Cells) -> Cells:
    """Turbines of a design's types, with some results, as a table that reads back exactly.

    The last columns let a reader tell whose sizes these are, and which of a row's two positions
    has been edited.
    """
    names = [name for name in _LAYOUT_COLUMNS if name in turbines[0].model_fields_set]
    names += ["rated_power_kw"] * (design.curves == "generic")
    columns = {name: [getattr(turbine, name) for turbine in turbines] for name in names} | results
    if types := design.types:
        own = [types[turbine.type or next(iter(types))] for turbine in turbines]
        sizes = (size for size in own[0] if size in columns)
        columns |= {f"type_{size}": [nominal[size] for nominal in own] for size in sizes}
    if "longitude" in columns:
        columns |= {f"written_{axis}": columns[axis] for axis in "xy"}
    return columns


def public_results(turbines: Sequence[Turbine]) -> Cells:
    """Without prices, which stay out of a file that is handed to others."""
    results = turbine_results(turbines).items()
    return {key: cells for key, cells in results if MONEY not in column_quantity(key).unit}


def layout_csv(turbines: Sequence[Turbine], design: Assessment) -> str:
    """The results in it are numbers, so a layout without names is a table of numbers."""
    numbers = {
        key: cells
        for key, cells in public_results(turbines).items()
        if key in COLUMNS and all(isinstance(cell, float | None) for cell in cells)
    }
    return table_csv(layout_columns(turbines, design, numbers))
