"""The log of a case's inputs: what was read from each file, and what was left out."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from wflo_mdao.errors import WfloWarning


@dataclass
class _Account:
    inputs: dict[str, Any] = field(default_factory=dict)
    closings: list[Callable[[], None]] = field(default_factory=list)
    paths: set[str] = field(default_factory=set)
    settled: set[Hashable] = field(default_factory=set)


_open: ContextVar[_Account | None] = ContextVar("account", default=None)


@contextmanager
def input_log() -> Iterator[dict[str, Any]]:
    """Collect what readers log, by the case's keys. A nested call joins the outer log.

    It is stored with results, which are passed on, so it names files without their folders.
    """
    account = _open.get() or _Account()
    token = _open.set(account)
    try:
        yield account.inputs
        while account.closings:
            account.closings.pop(0)()
        account.inputs.update(without_folders(account.inputs, account.paths))
    finally:
        _open.reset(token)


@contextmanager
def unlogged() -> Iterator[None]:
    """Read something without logging or warning, because it will be read again."""
    token = _open.set(_Account())
    try:
        with warnings.catch_warnings(action="ignore", category=WfloWarning):
            yield
    finally:
        _open.reset(token)


def log_input(key: str, **facts: Any) -> None:
    """Log some JSON values for one section. Lists are appended to."""
    if account := _open.get():
        entry = account.inputs.setdefault(key, {})
        for name, value in facts.items():
            entry[name] = entry.get(name, []) + value if isinstance(value, list) else value


def note_path(path: Path) -> None:
    """Register a path, so that its folder is removed from the log."""
    if account := _open.get():
        account.paths |= {str(path), str(path.absolute())}


def settled() -> set[Hashable]:
    """What one section has dealt with, so that no other refuses it: a map's shapes, and caveats."""
    return account.settled if (account := _open.get()) else set()


def when_read(closing: Callable[[], None]) -> None:
    """Register a callback for when the whole case has been read."""
    if account := _open.get():
        account.closings.append(closing)


def without_folders(values: Any, paths: Iterable[str]) -> Any:
    """JSON values in which each of some paths, of any system, is cut to its last part."""
    names = {path: PureWindowsPath(path).name for path in sorted(paths, key=len, reverse=True)}

    def cut(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: cut(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cut(item) for item in value]
        for path, name in names.items() if isinstance(value, str) else ():
            value = value.replace(path, name) if name else value
        return value

    return cut(values)
