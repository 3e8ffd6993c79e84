"""Workers on this machine.

Each is a fresh interpreter at the end of two pipes. Unlike those of ``multiprocessing``, it does
not run the user's script again, its death leaves the others working, and it ends with its parent.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from wflo_mdao.parallel.messages import perform
from wflo_mdao.parallel.pool import WorkerPool

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_python(main: Callable[[], None], **keywords: Any) -> "subprocess.Popen[bytes]":
    """A fresh interpreter that calls one of our functions, with pipes to and from it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {main.__module__} import {main.__name__} as f; f()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        # Ctrl-C is for the parent to act on. The second says so on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **keywords,
    )


class LocalPool(WorkerPool):
    """``size`` workers. One that has died is replaced."""

    latency = 2e-3

    def __init__(self, size: int) -> None:
        self._size = size
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._threads = ThreadPoolExecutor(size, "wflo-courier")

    def workers(self) -> list[str]:
        for worker, process in list(self._processes.items()):
            if process.poll() is not None:
                _end(self._processes.pop(worker))
        while len(self._processes) < self._size:
            process = start_python(serve)
            self._processes[str(process.pid)] = process
        return list(self._processes)

    def submit(self, worker: str, message: bytes) -> "Future[bytes]":
        return self._threads.submit(_exchange, self._processes.get(worker), message)

    def halt(self, worker: str, future: "Future[bytes]") -> None:
        """A run ends in good order at SIGTERM. The worker raises that itself, since on Windows
        one from outside kills it."""
        with suppress(KeyError, OSError, ValueError):  # it has gone
            _send(self._processes[worker], None)

    def close(self) -> None:
        for process in self._processes.values():
            _end(process)
        self._threads.shutdown()

    def _is_over(self, worker: str, future: "Future[bytes]") -> bool:
        return future.done()  # the pipe of a dead worker breaks


def _send(process: "subprocess.Popen[bytes]", message: bytes | None) -> None:
    assert process.stdin
    process.stdin.write(pickle.dumps(message))  # in one call, which no other thread's divides
    process.stdin.flush()


def _exchange(process: "subprocess.Popen[bytes] | None", message: bytes) -> bytes:
    assert process and process.stdout
    try:
        _send(process, message)
        return pickle.load(process.stdout)
    except Exception:
        _end(process)
        raise


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError):
        process.__exit__(None, None, None)  # closes the pipes, and waits
    process.wait()


def serve() -> None:
    """A worker's main loop: answer tasks, and exit at once when the parent has gone."""
    messages: SimpleQueue[bytes] = SimpleQueue()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task prints goes to standard error
    # On Windows a library that looks at standard input as it loads, as SciPy's do, would wait
    # behind the listener's read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        try:
            while True:
                if (message := pickle.load(requests)) is None:
                    signal.raise_signal(signal.SIGTERM)
                else:
                    messages.put(message)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(perform(messages.get()), replies)
        replies.flush()
