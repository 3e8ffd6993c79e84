"""Compiled kernels on disk. The cache may fail in any way, and then only costs a compilation.

Numba's own keeps an index that it takes no lock on, so that two processes can store one's code
under the other's key. Here each entry is one file, which holds its own key and a digest of itself.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_DIGEST = 32  # bytes
_RELEASES = numba.__version__, llvmlite.__version__, sys.version


class KernelCache(NullCache):
    """The entries of one function, in a folder that is named after all the source that it uses."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, if there is a sound entry for it."""
        context.refresh()
        key = self._key(signature, context.codegen())
        with suppress(Exception):  # unpickling may raise anything
            content = self._path(key).read_bytes()
            if hashlib.sha256(content[_DIGEST:]).digest() == content[:_DIGEST]:
                stored, code = pickle.loads(content[_DIGEST:])
                if stored == key:
                    return CompileResult._rebuild(context, *code)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Put an entry in place whole, if the disk allows."""
        if result.library.has_dynamic_globals:
            return
        key = self._key(signature, result.codegen)
        content, draft = dumps((key, result._reduce())), self._folder / f".{uuid.uuid4().hex}"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(self._path(key))
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _say_once(str(self._folder.parent), error.strerror)

    def _key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return self._name, signature, codegen.magic_tuple(), _RELEASES

    def _path(self, key: tuple[Any, ...]) -> Path:
        return (
            self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.nbc"
        )


def cache_root() -> Path:
    """The folder of all entries."""
    home = os.path.expanduser("~/.cache")  # noqa: PTH111  (Path's raises for a user without a home)
    return Path(numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or home, "wflo_mdao")


@cache
def _say_once(folder: str, reason: str) -> None:
    logging.getLogger(__name__).info(
        f"{folder}: {reason}. Kernels cannot be kept, so the next run compiles them again; "
        "NUMBA_CACHE_DIR names another folder."
    )
