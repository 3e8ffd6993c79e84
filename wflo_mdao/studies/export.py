"""Writes a run's record, or its result, or a comparison's table, for other tools."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wflo_mdao.errors import InputError
from wflo_mdao.options import listed, unknown
from wflo_mdao.recording.conversions import write_cases, write_csv
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE
from wflo_mdao.studies import export_tables

if TYPE_CHECKING:
    from wflo_mdao.case import Case

_OF_THE_RECORD = {"openmdao": write_cases, "csv": write_csv}
_OF_THE_RESULT = ("windio", "geojson")
_OF_MANY_RUNS = ("csv", "latex", "curves")


def export(folder: str | Path, to: str, out: str | Path) -> dict[str, Any]:
    """Write the new file ``out`` in the format ``to``, and say how much went into it."""
    folder, out = Path(folder), Path(out)
    inner = next((path.parent for path in sorted(folder.glob(f"[!.]*/{FILE}"))), None)
    if inner and not (folder / FILE).exists():
        if to not in _OF_MANY_RUNS:
            raise InputError(
                f"{folder}: this holds several runs; name one of them, such as {inner}, or give "
                f"--to {listed(_OF_MANY_RUNS, 'or')}"
            )
        amount = {"rows": _write_table(folder, to, out)}
    elif to in _OF_THE_RECORD:
        designs = read_designs(folder)
        with _claimed(out), tempfile.TemporaryDirectory(prefix=".wflo-", dir=out.parent) as scratch:
            draft = Path(scratch, out.name).absolute()
            _OF_THE_RECORD[to](designs, draft)
            draft.replace(out)
        amount = {"designs": len(designs)}
    elif to in _OF_THE_RESULT:
        case = result_case(folder)
        from wflo_mdao.files import exports

        with _claimed(out):
            if to == "windio":
                exports.write_windio(case, out)
            else:
                exports.write_geojson(case, out)
        amount = {"turbines": len(case.layout)}
    elif to in _OF_MANY_RUNS:
        raise InputError(f"--to {to}: name the folder of a comparison, not of one run")
    else:
        formats = dict.fromkeys([*_OF_THE_RECORD, *_OF_THE_RESULT, *_OF_MANY_RUNS])
        raise InputError(f"--to: {unknown('format', to, formats)}")
    return {"to": to, "file": str(out), **amount}


def _write_table(folder: Path, to: str, out: Path) -> int:
    from wflo_mdao.runs import run_folder

    summary = run_folder.read_summary(folder)
    if to == "curves" and "convergence" not in summary:
        raise InputError("--to curves: a sweep has none; name the folder of a comparison")
    rows = (export_tables.curve_rows if to == "curves" else export_tables.table_rows)(summary)
    with _claimed(out):
        text = (export_tables.as_latex if to == "latex" else export_tables.as_csv)(rows)
        out.write_text(text, encoding="utf-8")
    return len(rows)


def result_case(folder: Path) -> "Case":
    """The run's case, with the result's turbines."""
    from wflo_mdao.casefile.loading import load_case
    from wflo_mdao.results.result import layout_in
    from wflo_mdao.runs import run_folder

    summary = run_folder.read_summary(folder)
    if "turbines" not in summary:
        raise InputError(f"{folder}: this holds no result to export; name the folder of a run")
    case = load_case(folder / run_folder.CASE)
    return replace(case, layout=layout_in(case, summary))


@contextmanager
def _claimed(out: Path) -> Iterator[None]:
    """Take a name that is free, and give it back if the block fails."""
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.touch(exist_ok=False)
        try:
            yield
        except BaseException:
            out.unlink()
            raise
    except FileExistsError as error:
        raise InputError(f"{error.filename}: this exists; choose another name with --out") from None
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{out}: {reason}; choose another place with --out") from None
