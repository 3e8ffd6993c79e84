"""Copies of a direct backend, which workers build and score designs with."""

import copy
import logging
import pickle
import uuid
import warnings
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import openmdao.api as om
from threadpoolctl import ThreadpoolController

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.threads import threads
from wflo_mdao.errors import WfloWarning
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.direct_backend import DirectBackend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.wiring import Wiring
from wflo_mdao.mdao import internals
from wflo_mdao.model.farm import WindFarm, new_problem
from wflo_mdao.parallel.messages import pack, unpack
from wflo_mdao.parallel.pool import WorkerPool
from wflo_mdao.search.scores import Scores

_log = logging.getLogger(__name__)
_KEPT = 4  # a run may use several roses, and a cluster may serve several runs
_replicas: dict[str, tuple[DirectBackend, om.Problem, ThreadpoolController]] = {}


@dataclass(frozen=True, eq=False)
class ModelCopy:
    """What a worker needs to score designs as this process does."""

    model: WindFarm
    """Not set up."""
    formulation: Formulation
    """Without its OpenMDAO objects."""
    independents: dict[str, tuple[str, Floats]]
    """For each input that no step of a design computes, the array that holds it, and its value."""

    @classmethod
    def of(cls, backend: DirectBackend) -> "ModelCopy":
        """The copy of a backend whose every step is ours."""
        formulation = backend.formulation
        farm, bare = formulation.wind_farm, copy.copy(formulation)
        assert farm is not None
        for name in ("driver", "problem", "model", "wind_farm", "farms", "wiring", "_turbines"):
            vars(bare).pop(name, None)
        bare.space = replace(formulation.space, surrogate=None)
        varying = {array for step in backend.tape.steps for array in step.part.writes}
        values = {
            path: (array, backend.lookup(array).copy())
            for part in backend.tape.parts
            for path, array in part.reads.items()
            if part.is_ours and array not in varying
        }
        return cls(farm.under(backend.wind or farm.case.wind), bare, values)

    def built(self) -> tuple[DirectBackend, om.Problem]:
        """The evaluator, and the problem that must outlive it."""
        problem, formulation = new_problem(self.model), self.formulation
        problem.setup()
        problem.final_setup()
        renamed = {}
        for path, (original, values) in self.independents.items():
            renamed[original] = source = self.model.get_source(path)
            internals.output_view(self.model, source)[:] = values
        formulation.model = formulation.wind_farm = self.model
        formulation.wiring = Wiring(self.model)
        formulation.variables = [
            replace(v, source=renamed[v.source]) for v in formulation.variables
        ]
        return DirectBackend(formulation), problem


class Replicas:
    """One backend's copies on the workers of a pool."""

    def __init__(self, backend: Backend, *, on_cluster: bool) -> None:
        self.seconds = {False: 0.0, True: 0.0}
        """That a design has taken: without the copies, and with them."""
        self.refused = False
        self._backend, self._on_cluster = backend, on_cluster
        self._token, self._installation = uuid.uuid4().hex, b""
        self._building: dict[str, Future[bytes]] = {}
        self._ready: set[str] = set()

    def wait_for(self, pool: WorkerPool, seconds: float | None = None) -> None:
        """Have the workers build their copies."""
        self.ready(pool)
        wait(self._building.values(), seconds)

    def evaluate(self, pool: WorkerPool, helpers: list[str], designs: Floats) -> Scores:
        """Score designs. This process takes the first part, and any whose worker is lost."""
        own, *parts = np.array_split(designs, min(len(helpers) + 1, len(designs)))
        futures = [
            pool.submit(worker, pack(partial(score, self._token, part)))
            for worker, part in zip(helpers, parts, strict=False)
        ]
        with threads(1):
            scores = [self._backend.evaluate(own)]
        for worker, part, future in zip(helpers, parts, futures, strict=False):
            reply = pool.reply(worker, future)
            if (theirs := unpack(reply) if reply else None) is None:
                self._ready.discard(worker)
            scores.append(theirs or self._backend.evaluate(part))
        return Scores(*map(np.concatenate, zip(*scores, strict=True)))

    def ready(self, pool: WorkerPool) -> list[str]:
        """The workers that have the model. The others are set to build it."""
        if not self.can_be_built():
            return []
        workers = pool.workers()
        for worker in workers:
            if worker not in self._ready and worker not in self._building:
                self._building[worker] = pool.submit(worker, self._installation)
            elif worker in self._building and self._building[worker].done():
                reply = pool.reply(worker, self._building.pop(worker))
                if complaint := unpack(reply) if reply else "a worker died in building it":
                    self._refuse(complaint)
                    return []
                self._ready.add(worker)
        return [worker for worker in workers if worker in self._ready]

    def can_be_built(self) -> bool:
        """Whether there is a message from which a worker can build the model."""
        if not (self._installation or self.refused):
            formulation = self._backend.formulation
            if not (isinstance(self._backend, DirectBackend) and _is_all_ours(self._backend)):
                self._refuse("it has added parts or a recorder")
                return False
            model_copy = pack(ModelCopy.of(self._backend))
            probe = formulation.space.repair(formulation.space.start)[None]
            task = partial(install, self._token, model_copy, probe, self._backend.evaluate(probe))
            self._installation = pack(task)
        return not self.refused

    def _refuse(self, reason: str) -> None:
        self.refused = True
        message = f"Workers cannot rebuild the model: {reason}. This process evaluates all designs."
        if self._on_cluster:
            warnings.warn(message, WfloWarning, stacklevel=2)
        else:
            _log.info(message)


def install(token: str, model_copy: bytes, probe: Floats, expected: Scores) -> str | None:
    """Build a replica on this worker, or say why it cannot be trusted."""
    try:
        evaluator, problem = pickle.loads(model_copy).built()
        _replicas[token] = evaluator, problem, ThreadpoolController()
        scores = score(token, probe)
        assert scores is not None
        alike = all(np.allclose(*pair, 1e-9, 1e-12) for pair in zip(scores, expected, strict=True))
    except Exception as error:  # a model's own code may raise anything
        return f"building it there raises {error!r:.200}"
    for old in list(_replicas)[:-_KEPT]:
        del _replicas[old]
    return None if alike else "it scores a design differently there"


def score(token: str, designs: Floats) -> Scores | None:
    """Some designs' scores, unless this worker has given the replica up."""
    if token not in _replicas:
        return None
    evaluator, _, libraries = _replicas[token]
    with libraries.limit(limits=1):
        return evaluator.evaluate(designs)


def _is_all_ours(backend: DirectBackend) -> bool:
    """Whether a design passes through nothing but the farm. What is constant can be copied."""
    formulation = backend.formulation
    fed = formulation.space.farm and formulation.space.farm.fed
    own = all(step.part.is_ours for step in backend.tape.steps)
    return own and not fed and formulation.wind_farm is formulation.model
