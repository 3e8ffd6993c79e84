"""The workers of a Dask cluster."""

import logging
import time
import warnings
from concurrent.futures import Future
from contextlib import suppress

from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.parallel.messages import perform
from wflo_mdao.parallel.pool import WorkerPool
from wflo_mdao.version import __version__

_ANSWER_SECONDS = 10.0
_POLL_SECONDS = 0.5
_log = logging.getLogger(__name__)


class Cluster(WorkerPool):
    """The workers that a scheduler has at any time, or the first ``most`` of them."""

    latency = 0.03

    def __init__(self, address: str, most: int | None = None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: pip install '.[cluster]' in the source folder. For this "
                "machine's cores, --workers is enough."
            ) from None
        try:
            self._client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there. Give the address that "
                "it printed when it started, such as tcp://HOST:8786."
            ) from None
        self._address, self._most = address, most
        self._faults: dict[str, str | None] = {}
        """For each worker that has been seen, why it cannot be used."""
        self._present: list[str] | None = None
        self._due, self._cut_off = 0.0, False
        threads = self._poll_workers()
        if threads and all(self._faults.values()):
            self.close()
            raise InputError(f"--scheduler {address}: {next(iter(self._faults.values()))}")
        self._faults = {worker: None for worker, fault in self._faults.items() if not fault}
        if max(threads.values(), default=1) > 1:
            _log.info("A Dask worker uses one core here. Start one for each core: --nthreads 1.")

    def workers(self) -> list[str]:
        if time.monotonic() >= self._due and not self._cut_off:
            known, had_some = set(self._faults), self._present != []
            names = sorted(self._poll_workers())
            self._present = [name for name in names if not self._faults[name]][: self._most]
            self._due = time.monotonic() + _POLL_SECONDS
            for name in names:
                if name not in known and (fault := self._faults[name]):
                    warnings.warn(f"Leaving out a worker: {fault}.", WfloWarning, stacklevel=2)
            if had_some and not self._present:
                state = "does not answer" if self._cut_off else "has no workers"
                message = (
                    f"The scheduler at {self._address} {state}, so this machine does the work."
                )
                warnings.warn(message, WfloWarning, stacklevel=2)
        return self._present or []

    def submit(self, worker: str, message: bytes) -> "Future[bytes]":
        try:
            return self._client.get_executor(workers=[worker], pure=False).submit(perform, message)
        except Exception as error:  # what a broken connection raises varies
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            self._due = 0.0
            return failed

    def halt(self, worker: str, future: "Future[bytes]") -> None:
        """Dask cannot stop a task that has begun, so it is abandoned."""
        future.cancel()

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_ANSWER_SECONDS)

    def _poll_workers(self) -> dict[str, int]:
        """Each worker's number of threads. Newcomers are checked."""
        client = self._client
        try:
            threads = client.sync(client.scheduler.ncores, callback_timeout=6 * _ANSWER_SECONDS)
        except Exception:  # as in submit
            self._cut_off = True
            return {}

        def release() -> str:  # local, so that it travels whole to a worker without the package
            import wflo_mdao

            return wflo_mdao.__version__

        if new := [worker for worker in threads if worker not in self._faults]:
            with suppress(OSError, KeyError):  # one has died meanwhile
                for worker, found in client.run(release, workers=new, on_error="return").items():
                    if not isinstance(found, OSError):
                        self._faults[worker] = _fault(worker, found)
        return {worker: count for worker, count in threads.items() if worker in self._faults}


def _fault(worker: str, release: object) -> str | None:
    if release == __version__:
        return None
    has = f"has wflo_mdao {release}" if isinstance(release, str) else "lacks wflo_mdao"
    return f"the worker {worker} {has}; install release {__version__} there"
