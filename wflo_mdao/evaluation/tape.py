"""Runs those parts of a model that lead to some results, and differentiates them in reverse."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.fused_steps import QuickStep, fused
from wflo_mdao.evaluation.steps import LinkStep, OwnStep, Step, UserStep
from wflo_mdao.evaluation.wiring import Part, Wiring
from wflo_mdao.mdao import internals

_BLOCK = 2**20  # bounds the entries of one array of derivatives


class Tape:
    """The steps that lead from some independent outputs to some results, in order.

    It starts from a copy of the model's independent values, and runs once what the variables do
    not affect. ``twins`` take the places of our components with the same paths.
    """

    def __init__(
        self,
        wiring: Wiring,
        variables: Collection[str],
        results: Collection[str],
        twins: Mapping[str, Any] | None = None,
    ) -> None:
        needed, self._varying = wiring.upstream(results), wiring.downstream(variables)
        written = {array for part in wiring.parts for array in part.writes}
        self.values = {
            name: internals.output_view(wiring.model, name).copy()
            for name in {*needed, *variables} - written
        }
        self.steps: list[Step] = []
        self.parts = [part for part in wiring.parts if not needed.isdisjoint(part.writes)]
        for part in self.parts:
            step = self._step(wiring, part, twins or {}, needed)
            if self._varying.isdisjoint(part.writes):
                step.run()
            else:
                self.steps.append(step)
        self.quick_steps = fused(self.steps, results)
        opaque = [a for step in self.steps if not step.is_differentiable for a in step.part.writes]
        self.beyond_reach = wiring.downstream(opaque)
        """The arrays that ``gradients`` cannot take: they depend on a solver, or on a user's
        matrix-free component, which may have the forward mode alone."""
        self._wiring, self._behind = wiring, dict[tuple[frozenset[str], bool], list[QuickStep]]()

    def run(self, incremental: bool = False, exact: bool = True) -> None:
        """Bring every array up to date with the variables; or if not ``exact``, the results."""
        for step in self.steps if exact else self.quick_steps:
            step.run(incremental)

    def gradients(
        self, entries: Iterable[tuple[str, int]], exact: bool = True
    ) -> Iterator[dict[str, Floats]]:
        """For each (output, index), its derivatives by every output that it depends on. They are
        ``exact`` if the last run was."""
        runs = [(source, [i for _, i in run]) for source, run in groupby(entries, lambda e: e[0])]
        steps = self._steps_behind(frozenset(source for source, _ in runs), exact)
        for step in steps:
            step.linearize(self._varying)
        for source, indices in runs:
            steps = self._steps_behind(frozenset([source]), exact)
            sizes = [self.values[array].size for step in steps for array in step.arrays]
            block = max(_BLOCK // max(sizes, default=1), 1)
            for first in range(0, len(indices), block):
                chosen = indices[first : first + block]
                weights = {source: np.zeros((len(chosen), self.values[source].size))}
                weights[source][np.arange(len(chosen)), chosen] = 1.0
                for step in reversed(steps):
                    step.pull(weights, self._varying)
                for row in range(len(chosen)):
                    yield {name: rows[row] for name, rows in weights.items()}

    def _steps_behind(self, results: frozenset[str], exact: bool) -> list[QuickStep]:
        if (results, exact) not in self._behind:
            needed = self._wiring.upstream(results)
            steps = self.steps if exact else self.quick_steps
            self._behind[results, exact] = [s for s in steps if not needed.isdisjoint(s.arrays)]
        return self._behind[results, exact]

    def _step(self, wiring: Wiring, part: Part, twins: Mapping[str, Any], needed: set[str]) -> Step:
        if part.is_users:
            return UserStep(part, self.values)
        if part.is_ours:
            return OwnStep(part, self.values, twins.get(part.system.pathname, part.system), needed)
        (source,) = part.reads.values()
        return LinkStep(part, self.values, internals.output_view(wiring.model, source).size)
