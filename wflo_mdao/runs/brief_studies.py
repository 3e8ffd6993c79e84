"""The folder of a study that does not search, and so has nothing to record or resume."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.files.layout_file import layout_csv
from wflo_mdao.files.text import write_text
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.result import Result

Outcome = TypeVar("Outcome", bound=Result)


def in_folder(
    out: str | Path | None,
    case: Case,
    study: Callable[[], Outcome],
    layouts: Callable[[Any], Mapping[str, Assessment]],
) -> Outcome:
    """Carry out a study. With ``out``, write its case, its summary and that summary's ``layouts``,
    by their files' names."""
    if out is None:
        return study()
    folder = Path(out)
    with run_folder.created(folder, case, {}) as discard:
        (folder / run_folder.CONFIG).unlink()
        try:
            result = study()
        except BaseException:
            discard()
            raise
        try:
            for name, design in layouts(result.assessment).items():
                write_text(folder / name, layout_csv(design.turbines, design))
            run_folder.write_summary(folder, result.assessment)
        except OSError as error:
            message = f"{folder}: {error.strerror}; choose another folder with --out"
            raise InputError(message) from None
    return replace(result, folder=folder)


def numbered_layouts(designs: list[Any]) -> dict[str, Assessment]:
    """Some designs, by the names of their files."""
    return {f"layout-{number}.csv": design for number, design in enumerate(designs, 1)}


def short_name(path: str | Path, among: list[str | Path]) -> str:
    """An absolute path is cut to its last part, and to the one before too if others end alike."""
    parts = 1 + ([Path(other).name for other in among].count(Path(path).name) > 1)
    return "/".join(Path(path).parts[1:][-parts:]) if Path(path).is_absolute() else str(path)
