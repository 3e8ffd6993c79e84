"""Notes, warnings and errors of the file readers."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.files.account import log_input


def note(message: str) -> None:
    """Log how something was read, where there was only one way."""
    log_input("messages", notes=[message])
    logging.getLogger("wflo_mdao").info(message)


def warn(message: str) -> None:
    """Warn of what was assumed or left out."""
    log_input("messages", warnings=[message])
    warnings.warn(message, WfloWarning, stacklevel=3)


def from_extra(module: str, path: Path) -> ModuleType:
    """Import a library of the extra ``files``, which the file at ``path`` needs."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{path}: this kind of file needs {module}; install it with: pip install ".[files]"'
        ) from None


@contextmanager
def reading(path: object, kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into an ``InputError``."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path}: this is not a readable {kind} ({reason}); save or export it again"
        ) from None
