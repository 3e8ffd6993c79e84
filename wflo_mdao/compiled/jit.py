"""Decorators for compiled code, and its cache on disk."""

import gc
import hashlib
import inspect
import logging
import os
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from wflo_mdao.compiled.cache import KernelCache, cache_root
from wflo_mdao.compiled.pipeline import HelperCompiler, KernelCompiler
from wflo_mdao.waiting import announce

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling"
"""How the activity is announced."""
_SUBJECTS = {"flow": "the wakes", "geometry": "the site's rules"}
_PACKAGE = __name__.partition(".")[0]
_log = logging.getLogger(__name__)

# Without numba's runtime, compiled code cannot allocate, and passing an array costs no atomic
# reference count. Callers hand in every work array.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
}
HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
HELPER_OPTIONS["pipeline_class"] = HelperCompiler
INLINE_OPTIONS = HELPER_OPTIONS | {"forceinline": True}


def _lasting_name(record: Any) -> tuple[str, tuple[str]]:
    return "Record", (f"r{hashlib.sha256(record.name.encode()).hexdigest()[:16]}",)


# Numba names a record type in a symbol by a number that holds in one process only. Helpers cached
# by two processes for two wake models could then share a symbol, and one would serve both.
numba.types.Record.mangling_args = property(_lasting_name)


def inline(function: Function) -> Function:
    """A small function that is merged into the kernels that call it. Python cannot call it."""
    return _for_kernels(function, INLINE_OPTIONS)


def helper(function: Function) -> Function:
    """A larger function that kernels call without merging it. Python cannot call it."""
    return _for_kernels(function, HELPER_OPTIONS)


def _for_kernels(function: Function, options: dict[str, Any]) -> Function:
    """Numba would compile it once more for each integer constant that it is called with, and for
    each that a variable starts from."""
    compiled = numba.njit(**options)(function)
    if typing := getattr(compiled, "get_call_template", None):  # not with NUMBA_DISABLE_JIT
        compiled.get_call_template = lambda given, named: typing(
            tuple(map(numba.types.unliteral, given)), named
        )
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """A compiled entry point, which releases the GIL and is cached on disk."""
    compiled = numba.njit(no_cfunc_wrapper=True, pipeline_class=KernelCompiler, **_OPTIONS)(
        function
    )
    if hasattr(compiled, "_cache"):  # not with NUMBA_DISABLE_JIT
        name = f"{function.__name__}-{function.__code__.co_firstlineno}"
        compiled._cache = KernelCache(cache_root() / source_digest(function.__module__), name)
    return cast(Function, compiled)


def source_digest(module: str) -> str:
    """A hash of a module's source and of every module of this package that it draws on."""
    seen, waiting = set(), {module}
    while waiting:
        name = waiting.pop()
        seen.add(name)
        for value in list(vars(sys.modules[name]).values()):
            origin = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            if str(origin).startswith(f"{_PACKAGE}.") and origin not in seen:
                waiting.add(origin)
    return hashlib.sha256(b"".join(_source(name) for name in sorted(seen))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    path = Path(getattr(sys.modules[module], "__file__", None) or "")
    # Code typed at a prompt has no file to compare with, so it never matches an earlier cache.
    return path.read_bytes() if path.is_file() else os.urandom(16)


class _CompileTimer(event.Listener):
    """Says once why the first run on a machine pauses, and adds up the pauses."""

    said = False
    seconds = 0.0
    _depth = 0  # compiling nests, under one lock for all threads
    _began = 0.0

    def on_start(self, compiling: Any) -> None:
        if not self.said and _is_ours(compiling):
            self.said = True
            _log.info("Compiling kernels for this machine. Later runs load them from a cache.")
        if not self._depth and _is_ours(compiling):
            announce(f"{COMPILING} {_subject(compiling)}")
        if not self._depth:
            self._began = time.monotonic()
        self._depth += 1

    def on_end(self, compiling: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.monotonic() - self._began

    def clock(self) -> float:
        return (self._began if self._depth else time.monotonic()) - self.seconds


class _CollectorPause(event.Listener):
    """Stops the garbage collector while a kernel compiles, which saves a tenth of the time."""

    _paused_by: Any = None

    def on_start(self, compiling: Any) -> None:
        if gc.isenabled() and _is_ours(compiling):
            self._paused_by = compiling.data
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if compiling.data is self._paused_by:
            self._paused_by = None
            gc.enable()


def _subject(compiling: Any) -> str:
    module: str = compiling.data["dispatcher"].py_func.__module__
    package, part = f"{module}..".split(".")[1:3]
    if package == "disciplines":
        return f"the {part}"
    return _SUBJECTS.get(package, "the search") if part != "surrogate" else "the search"


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].py_func.__module__.startswith(_PACKAGE))


_timer = _CompileTimer()
event.register("numba:compile", _timer)
event.register("numba:compile", _CollectorPause())


def has_compiled() -> bool:
    """Whether this process has missed one of our kernels in the cache."""
    return _timer.said


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile, so budgets go to the search."""
    return _timer.clock()


def cpu_clock() -> float:
    """The processor time of all this process's threads, less the time of compiling."""
    return time.process_time() - _timer.seconds
