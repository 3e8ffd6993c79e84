"""Writes a design, a run's record or a comparison's table for other tools."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.quantities import in_currency
from wflo_mdao.assessment.studies import CaseComparison, Comparison, Sweep, Variants
from wflo_mdao.assessment.variant_tables import difference_table, variant_table
from wflo_mdao.disciplines.energy.equivalent_growth import equivalent_growth
from wflo_mdao.errors import InputError
from wflo_mdao.files.exports import exported_layers, write_windio
from wflo_mdao.files.formats.map_writing import MAP_WRITERS
from wflo_mdao.files.formats.workbook_writing import write_workbook
from wflo_mdao.files.notices import warn
from wflo_mdao.options import listed, unknown
from wflo_mdao.recording.conversions import write_cases, write_csv
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE as RECORD
from wflo_mdao.runs.histories import holds_many_runs
from wflo_mdao.runs.run_folder import CONFIG, SUMMARY
from wflo_mdao.runs.stored import load_design, load_stored_case, load_summary
from wflo_mdao.studies.export import comparisons
from wflo_mdao.studies.export.workbook import design_sheets

_OF_THE_RECORD = {"openmdao": write_cases, "csv": write_csv}
_OF_A_DESIGN = (*MAP_WRITERS, "xlsx", "windio")
_OF_MANY_RUNS = ("csv", "latex", "curves")
FIGURE_FORMATS = ("pdf", "svg")
"""The report's package draws these."""


def export(folder: str | Path, to: str, out: str | Path) -> dict[str, Any]:
    """Write the new file ``out`` in the format ``to``, and say how much went into it."""
    folder, out = Path(folder), Path(out)
    if inner := holds_many_runs(folder):
        if to not in _OF_MANY_RUNS:
            raise InputError(
                f"{folder}: this holds several runs; name one of them, such as {inner}, or give "
                f"--to {listed([*_OF_MANY_RUNS, *FIGURE_FORMATS], 'or')}"
            )
        amount = {"rows": _write_table(folder, to, out)}
    elif to in _OF_THE_RECORD:
        amount = {"designs": _write_record(folder, to, out)}
    elif to in _OF_A_DESIGN:
        amount = _write_design(folder, to, out)
    elif to in _OF_MANY_RUNS:
        raise InputError(f"--to {to}: name the folder of a comparison, not of one run")
    else:
        formats = dict.fromkeys([*_OF_A_DESIGN, *_OF_THE_RECORD, *_OF_MANY_RUNS, *FIGURE_FORMATS])
        raise InputError(f"--to: {unknown('format', to, formats)}")
    return {"to": to, "file": str(out), **amount}


def _write_record(folder: Path, to: str, out: Path) -> int:
    if [name for name in (SUMMARY, CONFIG, RECORD) if (folder / name).exists()] == [SUMMARY]:
        raise InputError(
            f"--to {to}: this is for a search's record, and {folder} has none. Its layouts are CSV "
            f"files already; or give --to {listed(_OF_A_DESIGN, 'or')}."
        )
    designs = read_designs(folder)
    with drafted(out) as draft:
        _OF_THE_RECORD[to](designs, draft)
    return len(designs)


def _write_table(folder: Path, to: str, out: Path) -> int:
    summary = load_summary(folder)
    if isinstance(summary, Comparison | CaseComparison) and to == "curves":
        rows = comparisons.curve_rows(summary)
    elif isinstance(summary, Comparison | CaseComparison | Sweep) and to != "curves":
        rows = comparisons.table_rows(summary)
    else:
        raise InputError(f"--to {to}: this folder has none; name that of a comparison")
    with drafted(out) as draft:
        text = comparisons.as_latex(summary) if to == "latex" else comparisons.as_csv(rows)
        draft.write_text(text, encoding="utf-8")
    return len(rows)


def _write_design(folder: Path, to: str, out: Path) -> dict[str, int]:
    if isinstance(summary := load_summary(folder), Variants) and to == "xlsx":
        with drafted(out) as draft:
            write_workbook(draft, [variant_table(summary), difference_table(summary)])
        return {"rows": len(summary.variants)}
    if not isinstance(summary, Assessment):
        raise InputError(f"{folder}: this holds no result to export; name the folder of one design")
    case, absent = load_stored_case(folder)
    design = load_design(folder, case)
    with drafted(out) as draft, in_currency(design.currency):
        if to == "windio":
            plant = case.plant_with(design.layout_in(case))
            write_windio(case, plant.layout, draft, equivalent_growth(plant, case.wake))
        elif to == "xlsx":
            write_workbook(draft, design_sheets(case, design))
        else:
            MAP_WRITERS[to](draft, case.name, exported_layers(case, design), case.site.crs)
    if absent:
        warn(f"{out} has nothing of {listed(absent)}, whose discipline is not installed.")
    return {"turbines": len(design.turbines)}


@contextmanager
def drafted(out: Path) -> Iterator[Path]:
    """A new file's draft, which gets the name ``out`` if the block succeeds."""
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.touch(exist_ok=False)
        try:
            with tempfile.TemporaryDirectory(prefix=".wflo-", dir=out.parent) as scratch:
                yield (draft := Path(scratch, out.name).absolute())
                draft.replace(out)
        except BaseException:
            out.unlink()
            raise
    except FileExistsError as error:
        raise InputError(f"{error.filename}: this exists; choose another name with --out") from None
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{out}: {reason}; choose another place with --out") from None
