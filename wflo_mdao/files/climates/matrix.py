"""Frequencies by direction and speed, with one along the top and the other down the side."""

from dataclasses import replace
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import TOWARDS, VANE, is_known, rank_of
from wflo_mdao.files.cells.numerals import is_number, number, read_numbers
from wflo_mdao.files.cells.rows import is_gap
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.climates.bearings import is_calm, middle, point_of
from wflo_mdao.files.notices import note
from wflo_mdao.files.table_files import TOTALS
from wflo_mdao.files.tables import Table


def is_label(cell: str) -> bool:
    """Whether a cell could be a direction or a speed."""
    return is_number(cell) or bool(point_of(cell)) or bool(np.isfinite(middle(cell)))


def is_matrix(top: list[str]) -> bool:
    """Whether a row is a corner, and then labels and perhaps a few totals."""
    labels = [cell for cell in top[1:] if is_label(cell)]
    points = sum(bool(point_of(cell)) for cell in labels)
    enough = len(labels) >= max(4 if points else 2, len([cell for cell in top if cell]) - 3)
    is_one_kind = points in (0, len(labels))
    return enough and is_one_kind and not is_label(top[0]) and len(set(labels)) == len(labels)


def unpivot(table: Table) -> Table:
    """Unpivot a matrix into a row of direction, speed and frequency for each cell."""
    rows = [list(row) for row in zip(*table.columns.values(), strict=True)]
    top = [name.strip() for name in table.columns] if table.has_header else rows.pop(0)
    corner, labels = top[0], [k for k in range(1, len(top)) if is_label(top[k])]
    calm = [row for row in rows if is_calm(row[0])]
    body = [row for row in rows if not is_calm(row[0]) and squash(row[0]) not in TOTALS]
    for row in body:
        if not is_label(row[0]):
            raise InputError(f"{table.place}: '{row[0]:.40}' is no direction or speed; correct it")
    across, down = [top[k] for k in labels], [row[0] for row in body]
    shares = _shares([row[k] for row in body for k in labels], table).reshape(
        len(body), len(labels)
    )
    directions_down = _are_directions(down, across, corner, table.place)
    directions, speeds = (down, across) if directions_down else (across, down)
    shares = shares if directions_down else shares.T

    others = {top[k]: [row[k] for row in body] for k in range(1, len(top)) if k not in labels}
    sectors = [
        name for name in others if rank_of("frequency", name) is not None or squash(name) in TOTALS
    ]
    totals = shares.sum(axis=1)
    if np.ptp(totals) <= 0.02 * totals.max() and shares.max() > shares.min():
        shares = _by_sector(shares, [others[name] for name in sectors if directions_down], table)
    columns: dict[str, list[Any]] = {
        "direction": [cell for cell in directions for _ in speeds],
        "speed": speeds * len(directions),
        "frequency": shares.ravel().tolist(),
    }
    calm_cells = [next(filter(None, row[1:]), "") for row in calm]
    calm_cells += [cell for name in filter(is_calm, others) for cell in others[name]]
    if calms := float(_shares(calm_cells, table).sum()):
        for name, cell in zip(columns, ("calm", "0", calms), strict=True):
            columns[name].append(cell)
    note(
        f"{table.place}: reading a matrix of {len(directions)} directions × {len(speeds)} speeds. "
        "Each label is the middle of its bin."
    )
    bracket = "[" if "[" in corner else "("
    unit = "".join(corner.partition(bracket)[1:])
    if unit and not VANE.search(corner.lower()) and "%" not in unit:
        columns[f"speed {unit}"] = columns.pop("speed")
    if any(map(TOWARDS.is_in, corner.replace("\\", "/").split("/"))):
        columns["direction to"] = columns.pop("direction")
    read = {*sectors, *filter(is_calm, others)}
    left = {name: [None] * len(columns["frequency"]) for name in others if name not in read}
    return replace(
        table, columns=left | columns, lines=[0] * len(columns["frequency"]), has_header=True
    )


def _shares(cells: list[str], table: Table) -> Floats:
    cells, where = ["0" if is_gap(cell) else cell for cell in cells], f"{table.place}: a frequency"
    values = read_numbers(cells, table.mark, table.semicolons, lambda _: where)
    for k in np.flatnonzero(~np.isfinite(values) | (values < 0)):
        raise InputError(f"{where} must be a number, and not negative, not {cells[k]!r:.40}")
    return values


def _are_directions(first: list[str], second: list[str], corner: str, place: str) -> bool:
    """Whether the first labels are the directions. Those go round, and speeds do not."""

    def go_round(labels: list[str]) -> bool:
        values = [number(c.replace(",", ".")) if is_number(c) else middle(c) for c in labels]
        return all(map(point_of, labels)) or np.nanmax([0.0, *values]) >= 90

    if go_round(first) != go_round(second):
        return go_round(first)
    if is_known(corner) and not go_round(first):
        return bool(VANE.search(corner.lower())) or "sector" in corner.lower()
    raise InputError(f"{place}: give a matrix its directions in degrees, and its speeds in m/s")


def _by_sector(shares: Floats, frequencies: list[list[str]], table: Table) -> Floats:
    """Where every sector sums to the same, the cells may be shares within their sectors."""
    total = shares.sum(axis=1).mean()
    if len(shares) == 1 or not any(abs(total / whole - 1) < 0.02 for whole in (1, 100, 1000)):
        return shares
    weights = [_shares(cells, table) for cells in frequencies]
    weights = [weight for weight in weights if abs(weight.mean() / total - 1) > 0.02]
    if len(weights) != 1:
        raise InputError(
            f"{table.place}: each sector sums to {total:.4g}, so how often it blows is missing; "
            "put the directions down the side, and add a column 'frequency'"
        )
    return shares / total * weights[0][:, None]
