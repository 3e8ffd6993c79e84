"""The sheets of a design's workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

import shapely

from wflo_mdao.assessment import tables
from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.exhibits import Columns, Shares, Table
from wflo_mdao.assessment.quantities import Quantity, column_quantity, model_quantity
from wflo_mdao.assessment.receivers import tightest_first
from wflo_mdao.assessment.records import Row
from wflo_mdao.case import Case
from wflo_mdao.files.formats.map_writing import by_role
from wflo_mdao.files.layout_file import layout_columns
from wflo_mdao.runs.basis import describe_basis


def design_sheets(case: Case, design: Assessment) -> Iterator[Table]:
    """The figures, the turbines and receivers, each discipline's tables, and the methods."""
    plant, notes = case.plant_with(design.layout_in(case)), [*describe_basis(case, design).items()]
    yield _summary(design)
    turbines = layout_columns(design.turbines, design, tables.turbine_results(design.turbines))
    yield _keyed("turbines", {"number": range(1, len(plant.layout) + 1), **turbines})
    if receivers := case.receivers(design):
        yield _keyed("receivers", _columns(tightest_first(receivers)))
    yield from [tables.margin_table("margins", design.margins)] * bool(design.margins)
    yield from [tables.violation_table(design)] * bool(design.violations)
    yield from [tables.stage_table(design.stages)] * bool(design.stages)
    for discipline in case.disciplines:
        for title, parts in discipline.chapters(plant, design):
            notes += [(title, part) for part in parts if isinstance(part, str)]
            for part in parts:
                if isinstance(part, Table):
                    yield part._replace(title=part.title or title)
                elif isinstance(part, Shares):
                    items: Columns = {"Item": [*part.parts], part.quantity: [*part.parts.values()]}
                    yield Table(part.quantity.name, items)
    yield from tables.outlook(design)
    layers = (layer for part in case.disciplines for layer in part.layers(plant, design))
    for title, shapes in by_role(layers).items():
        if all(shapely.get_dimensions(shape.geometry) < 2 for shape in shapes):
            rows = [_with_position(row, geometry) for geometry, row, _ in shapes]
            yield _keyed(title, _columns(rows))
    yield Table("notes", {"Subject": [name for name, _ in notes], "Note": [t for _, t in notes]})


def _summary(design: Assessment) -> Table:
    """Each figure in the unit beside it, with its key in the JSON."""
    kinds = tables.headline_quantities(design) | dict(design.listed_figures())
    rows: list[tuple] = [
        ("Case", design.case, None, "case"),
        ("Turbines", len(design.turbines), None, None),
        ("Feasible", design.feasible, None, "feasible"),
    ]
    figures = [(key, kind, design.value(key)) for key, kind in kinds.items()]
    for name, value in design.figures.items():
        if not isinstance(value, list):
            figures.append((name, model_quantity(name, design.figure_units.get(name)), value))
    for key, kind, value in figures:
        scaled = value * kind.factor if type(value) in (int, float) else value
        rows.append((kind.name, scaled, kind.shown_unit or None, key))
    headings = "Figure", "Value", "Unit", "Key"
    return Table("summary", dict(zip(headings, zip(*rows, strict=True), strict=True)))


def _keyed(title: str, columns: dict[str, Any]) -> Table:
    """Under the JSON's keys and in its units, so that it reads back."""
    kinds = {key: column_quantity(key) for key in columns}
    styles = {key: kind.style if kind.factor == 1 else "" for key, kind in kinds.items()}
    return Table(title, {Quantity(key, "", styles[key]): list(columns[key]) for key in columns})


def _columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for row in rows for key in row if key != "role")
    return {key: [row.get(key) for row in rows] for key in keys}


def _with_position(row: Row, shape: shapely.Geometry) -> Row:
    """A point's x and y, or those of a line's two ends."""
    (x, y), (end_x, end_y) = shapely.get_coordinates(shape)[[0, -1]].tolist()
    return row | {"x": x, "y": y} | ({"end_x": end_x, "end_y": end_y} if shape.length else {})
