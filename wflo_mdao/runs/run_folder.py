"""The folder that a run leaves."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from wflo_mdao.assessment.records import Record
from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.case import Case
from wflo_mdao.casefile.migration import record_in_format_2
from wflo_mdao.errors import InputError
from wflo_mdao.files.layout_file import ALTERNATIVE, layout_csv
from wflo_mdao.files.notices import note, reading, warn
from wflo_mdao.files.text import write_text
from wflo_mdao.files.yaml_text import yaml_text
from wflo_mdao.recording.schema import FILE as RECORD
from wflo_mdao.recording.schema import refuse_newer

FORMAT = 2
CASE, CONFIG, SUMMARY, LAYOUT = "case.yaml", "run.json", "summary.json", "layout.csv"
_LOCK, _RESERVE = ".lock", ".reserve"
_WRITTEN = "files_sha256"
_RESERVE_BYTES, _BYTES_PER_TURBINE = 2**19, 2**12


def default_folder(stem: str) -> Path:
    """A name in the working folder that is not taken: ``stem``, ``stem-2`` and so on."""
    stem = "".join(letter if letter.isalnum() else "-" for letter in stem)[:80].strip("-") or "run"
    names = (Path(stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def created(
    folder: Path, case: Case, config: Mapping[str, Any], mend: str | None = None
) -> Iterator[Callable[[], None]]:
    """Start a run folder and hold it. One that has anything in it is left alone.

    The block gets a function that asks for the folder to be taken away again when it ends.
    ``mend`` is the advice for a disk that cannot be written.
    """
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    unwanted: list[bool] = []
    try:
        with ExitStack() as stack:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                _require_empty(folder)
                stack.enter_context(held(folder))
                _require_empty(folder)
                stack.callback(lambda: _clear(folder) if unwanted else None)
                unwanted.append(True)
                write_text(folder / CASE, yaml_text(dict(case.document)))
                write_config(folder, {**config, "inputs": case.inputs})
                unwanted.clear()
            except OSError as error:
                message = (
                    f"{folder}: {error.strerror}; {mend or 'choose another folder with --out'}"
                )
                raise InputError(message) from None
            yield lambda: unwanted.append(True)
    finally:
        for path in new:
            with suppress(OSError):
                path.rmdir()  # only if it is empty


def _require_empty(folder: Path) -> None:
    if any(path.name != _LOCK for path in folder.iterdir()):
        resume = f", or go on with: wflo resume {folder}" if (folder / CONFIG).exists() else ""
        raise InputError(f"{folder}: the folder is not empty; choose another with --out{resume}")


def clear_unbegun(folder: Path) -> None:
    """Take away what a run left that was killed before its config was written."""
    if folder.is_dir() and not (folder / RECORD).exists():
        _clear(folder)


def _clear(folder: Path) -> None:
    for path in folder.iterdir():
        if path.name in (CASE, CONFIG) or path.name.startswith(RECORD) or path.suffix == ".part":
            path.unlink()


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Keep every other writer out of a folder, until the block or the process ends."""
    # SQLite locks files on every platform, between processes and between threads alike.
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(closing(sqlite3.connect(folder / _LOCK, timeout=0)))
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                message = "another process is writing this run; wait for it, or stop it"
            else:
                message = f"the folder cannot be written ({error}); use one that can"
            raise InputError(f"{folder}: {message}") from None
        try:
            yield
        finally:
            if os.name == "nt":  # where no open file can be removed
                lock.close()
            with suppress(OSError):
                (folder / _LOCK).unlink()


def reserve_room(folder: Path, turbines: int) -> None:
    """Set disk space aside, so that the result can be written though the disk fills up."""
    # Random bytes take their full size on a disk that compresses.
    (folder / _RESERVE).write_bytes(os.urandom(_RESERVE_BYTES + _BYTES_PER_TURBINE * turbines))


def release_room(folder: Path) -> None:
    """Give back the space that was set aside."""
    (folder / _RESERVE).unlink(missing_ok=True)


def write_config(folder: Path, config: Mapping[str, Any]) -> None:
    """Write what repeats the run, and tie it to the folder's case."""
    document = {"format": FORMAT, **config, "case_sha256": _digest(folder / CASE)}
    document[_WRITTEN] = _stored_config(folder).get(_WRITTEN, {})
    write_text(folder / CONFIG, json.dumps(document, indent=1))


def read_config(folder: Path) -> dict[str, Any]:
    """What ``write_config`` was given, if the case is the one that the run began with."""
    config = _read_json(folder / CONFIG, "name a run folder")
    config.pop(_WRITTEN, None)
    if not (folder / CASE).is_file() or config.pop("case_sha256", None) != _digest(folder / CASE):
        raise InputError(
            f"{folder / CASE}: this is not the case that the run began with; put that back, or "
            "start a new run"
        )
    return config


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a run that has ended."""
    mend = f"end the run with: wflo resume {folder}" if (folder / CONFIG).exists() else ""
    return _read_json(folder / SUMMARY, mend or "name a run folder")


def _read_json(path: Path, mend: str) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
        version = document.pop("format")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {mend}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: the file is damaged; restore it") from None
    refuse_newer(path, version, FORMAT)
    with reading(path, "file of a run"):
        return document if version == FORMAT else record_in_format_2(document)


def _stored_config(folder: Path) -> dict[str, Any]:
    """``run.json`` as it stands; nothing if the folder has none, as that of a sensitivity study."""
    try:
        return dict(json.loads((folder / CONFIG).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def write_result(folder: Path, summary: RunSummary) -> None:
    """Write the summary, and the layouts that it lists."""
    others = summary.alternatives
    texts: dict[str, str | None] = {LAYOUT: layout_csv(summary.turbines, summary)}
    texts |= {other.layout: layout_csv(other.turbines, summary) for other in others}
    earlier = map(ALTERNATIVE.format, count(len(others) + 1))
    texts |= dict.fromkeys(takewhile(lambda name: (folder / name).exists(), earlier))
    replace_files(folder, texts | {SUMMARY: _summary_text(summary)})


def write_summary(folder: Path, summary: Record) -> None:
    """Write what ``--json`` prints, under the format's version."""
    replace_files(folder, {SUMMARY: _summary_text(summary)})


def _summary_text(summary: Record) -> str:
    return json.dumps({"format": FORMAT, **summary.as_json()}, indent=1)


def replace_files(folder: Path, texts: Mapping[str, str | None]) -> None:
    """Write some of a folder's result files, and remove those that have no text.

    ``run.json`` keeps the digest of each. A file that has another may hold its user's work, and is
    first given a new name. One that another program has locked, as Excel does, is left as it is.
    """
    config = _stored_config(folder)
    written = config.get(_WRITTEN, {})
    for name, text in texts.items():
        path, new = folder / name, text and hashlib.sha256(text.encode()).hexdigest()
        try:
            found = _digest(path) if path.is_file() else None
            if config and found not in (None, written.get(name), new):
                _set_aside(path, is_changed=name in written)
            if text is None:
                path.unlink(missing_ok=True)
            elif found != new:
                write_text(path, text)
            written[name] = new
        except PermissionError:
            _write_beside(path, text, new)
    if config:
        config[_WRITTEN] = {name: digest for name, digest in written.items() if digest}
        write_text(folder / CONFIG, json.dumps(config, indent=1))


def _names_beside(path: Path, tag: str) -> Iterator[Path]:
    return (path.with_stem(f"{path.stem}-{tag}" + f"-{k}" * (k > 1)) for k in count(1))


def _write_beside(path: Path, text: str | None, digest: str | None) -> None:
    advice = "Close it, and delete it."
    if text is not None:
        spare = next(
            n for n in _names_beside(path, "new") if not n.exists() or _digest(n) == digest
        )
        if not spare.exists():
            write_text(spare, text)
        advice = f"The new one is {spare.name}."
    warn(f"{path} is locked, perhaps by a program that has it open, and is out of date. {advice}")


def _set_aside(path: Path, is_changed: bool) -> None:
    kept = path.rename(next(name for name in _names_beside(path, "kept") if not name.exists()))
    if is_changed:
        warn(f"{path} has been changed since it was written. Your version is now {kept.name}.")
    else:
        note(f"{path} may have been changed since it was written, and is kept as {kept.name}.")
