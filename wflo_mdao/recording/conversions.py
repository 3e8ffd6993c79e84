"""A record as a table, and as a file of OpenMDAO cases."""

import csv
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.files.cells.text_cells import as_cell
from wflo_mdao.recording.reader import Designs
from wflo_mdao.recording.table import FACTS, Table, split_by_name


def write_csv(designs: Designs, path: Path) -> None:
    """Write a row for each design under a header. A missing value is an empty cell."""
    table = Table(designs.quantities)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_cell, [*FACTS, *table.units]))
        for page in designs.read_pages():
            texts = {name: map(as_cell, page.facts[name]) for name in ("search", "fidelity")}
            columns = (page.facts | texts).values()
            for *facts, values in zip(*columns, table.tabulate(page), strict=True):
                writer.writerow(facts + np.where(np.isnan(values), np.array(None), values).tolist())


def write_cases(designs: Designs, path: Path) -> None:
    """Write a driver case for each design, in a file that ``om.CaseReader`` reads.

    OpenMDAO's recorder starts the file, for a model that has only the recorded outputs. It takes
    milliseconds a case, so the cases are inserted directly, in its layout.
    """
    table = Table(designs.quantities, lambda item: [item.name.replace(".", ":")], ["violation"])
    _start_cases(table, path)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executemany(
            "INSERT INTO driver_iterations (id, counter, iteration_coordinate, timestamp, success, "
            "msg, outputs, inputs, residuals) VALUES (?, ?, ?, ?, ?, ?, ?, '{}', '{}')",
            ((count, count, *case) for count, case in enumerate(_list_cases(designs, table), 1)),
        )
        connection.execute(
            "INSERT INTO global_iterations (record_type, rowid, source) "
            "SELECT 'driver', id, 'Driver' FROM driver_iterations ORDER BY id"
        )


def _list_cases(designs: Designs, table: Table) -> Iterator[tuple[Any, ...]]:
    items = [{"name": f"design.{name}", "size": item.size} for item, (name,) in table.names.items()]
    for page in designs.read_pages():
        facts = (page.facts[name] for name in ("evaluation", "seconds", "fidelity", "violation"))
        for number, seconds, fidelity, violation, row in zip(
            *facts, table.tabulate(page), strict=True
        ):
            values = {name: part.tolist() for name, part in split_by_name(items, row).items()}
            outputs = json.dumps(values | {"design.violation": [violation]})
            yield f"rank0:Driver|{number - 1}", seconds, int(violation < np.inf), fidelity, outputs


def _start_cases(table: Table, path: Path) -> None:
    import openmdao.api as om

    problem = om.Problem(reports=False, work_dir=str(path.parent))
    outputs = problem.model.add_subsystem("design", om.IndepVarComp(), promotes=["*"])
    for quantity, (name,) in table.names.items():
        outputs.add_output(name, shape=quantity.size, units=quantity.units)
        if quantity.kind == "variable":
            problem.model.add_design_var(name)
        elif quantity.kind == "objective":
            problem.model.add_objective(name)
    outputs.add_output("violation")
    problem.model.add_constraint("violation", upper=0.0)
    problem.driver.add_recorder(om.SqliteRecorder(path))
    problem.setup()
    problem.final_setup()
    problem.cleanup()
