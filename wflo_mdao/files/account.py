"""The account of a case's inputs: what was taken from each file, and what was left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class _Account:
    inputs: dict[str, Any] = field(default_factory=dict)
    closings: list[Callable[[], None]] = field(default_factory=list)


_open: ContextVar[_Account | None] = ContextVar("account", default=None)


@contextmanager
def accounting() -> Iterator[dict[str, Any]]:
    """Gather what readers say, by the case's keys. An account within another is the same one."""
    account = _open.get() or _Account()
    token = _open.set(account)
    try:
        yield account.inputs
        while account.closings:
            account.closings.pop(0)()
    finally:
        _open.reset(token)


def understood(key: str, **facts: Any) -> None:
    """Enter some JSON values for one section. Lists are added to."""
    if account := _open.get():
        entry = account.inputs.setdefault(key, {})
        for name, value in facts.items():
            entry[name] = entry.get(name, []) + value if isinstance(value, list) else value


def when_read(closing: Callable[[], None]) -> None:
    """Have something done once the whole case has been read."""
    if account := _open.get():
        account.closings.append(closing)
