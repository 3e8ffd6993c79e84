"""Hands tasks to workers, any of which may die.

A lost worker's part of a batch is evaluated by the main process, and any other task goes to another
worker. A task that has lost three workers runs in the main process.
"""

import logging
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, ClassVar, Self

from wflo_mdao.parallel.messages import pack, unpack

_POLL_SECONDS = 0.25
_ATTEMPTS = 3  # on workers, before a task is run here
_log = logging.getLogger(__name__)


class WorkerPool(ABC):
    """Worker processes, each of which has a name and does one task at a time on one core."""

    latency: ClassVar[float]
    """About how many seconds it costs to hand out a task."""

    @abstractmethod
    def workers(self) -> list[str]:
        """The names of the live workers."""

    @abstractmethod
    def submit(self, worker: str, message: bytes) -> "Future[bytes]":
        """Have a worker ``perform`` a task. The future fails only if the worker is lost."""

    @abstractmethod
    def halt(self, worker: str, future: "Future[bytes]") -> None:
        """Bring a task to an early end."""

    @abstractmethod
    def close(self) -> None:
        """Release the workers."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reply(self, worker: str, future: "Future[bytes]") -> bytes | None:
        """Wait for a task's packed outcome, unless its worker is lost."""
        while not self._is_over(worker, future):
            wait([future], _POLL_SECONDS)
        if future.done() and not future.cancelled() and not future.exception():
            return future.result()
        future.cancel()
        return None

    def completed(
        self, tasks: Sequence[Callable[[], Any]], halted: Callable[[], object] = lambda: False
    ) -> Iterator[tuple[int, Any]]:
        """Each task's place and result, as it ends. A lost worker's task is given to another,
        and while there is no worker, tasks run here."""
        waiting, attempts = deque(range(len(tasks))), Counter[int]()
        busy: dict[str, tuple[int, Future[bytes]]] = {}
        told: set[str] = set()
        while busy or (waiting and not halted()):
            if halted():
                for worker in busy.keys() - told:
                    self.halt(worker, busy[worker][1])
                    told.add(worker)
            elif waiting:
                idle = [worker for worker in self.workers() if worker not in busy]
                if not (idle or busy) or attempts[waiting[0]] == _ATTEMPTS:
                    place = waiting.popleft()
                    yield place, tasks[place]()
                    continue
                for worker in idle[: len(waiting)]:
                    place = waiting.popleft()
                    attempts[place] += 1
                    busy[worker] = place, self.submit(worker, pack(tasks[place]))
            wait([future for _, future in busy.values()], _POLL_SECONDS, FIRST_COMPLETED)
            for worker in [worker for worker in busy if self._is_over(worker, busy[worker][1])]:
                place, future = busy.pop(worker)
                if (reply := self.reply(worker, future)) is not None:
                    yield place, unpack(reply)
                elif not halted():
                    _log.info(f"The worker {worker} is lost. Another takes up its task.")
                    waiting.appendleft(place)

    def _is_over(self, worker: str, future: "Future[bytes]") -> bool:
        return future.done() or worker not in self.workers()
