"""Tells whoever shows the progress what a run is waiting for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


def announce(activity: str) -> None:
    """Such as "writing the report"."""
    for listener in _listeners:
        listener(activity)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Have it called with each activity that begins within the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
