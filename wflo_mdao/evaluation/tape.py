"""Runs this package's components on plain arrays, without OpenMDAO's vectors and transfers.

The components' own ``compute`` and partials do the work, so there is no second copy of the physics
or of its wiring.
"""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import openmdao.api as om
from scipy.sparse import issparse

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.groups import internals

_BLOCK = 2**20  # bounds the entries of one array of derivatives


class _InPlace(dict):
    """Assignment fills the array that is there, as it does in OpenMDAO's vectors."""

    def __setitem__(self, key: Any, value: Any) -> None:
        self[key][...] = value


class _FlatInPlace(dict):
    """The same for partials, which are kept flat whatever shape they are given in. A SciPy matrix
    is kept as it is."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if issparse(value):
            super().__setitem__(key, value)
        else:
            self[key][:] = np.ravel(value)


class Step:
    """One component, bound to the tape's arrays."""

    def __init__(self, component: Any, model: om.Group, values: dict[str, Floats]) -> None:
        self.component = component
        self._compute_move = getattr(component, "compute_move", component.compute)
        inputs, outputs = (internals.variables_of(component, side) for side in ("input", "output"))
        self.reads = {name: model.get_source(f"{component.pathname}.{name}") for name in inputs}
        self.writes = {name: f"{component.pathname}.{name}" for name in outputs}
        for source in (*self.reads.values(), *self.writes.values()):
            if source not in values:
                values[source] = internals.output_view(model, source).copy()
        self.inputs = {name: values[self.reads[name]].reshape(inputs[name]) for name in inputs}
        self.outputs = _InPlace(
            {name: values[self.writes[name]].reshape(outputs[name]) for name in outputs}
        )

    def run(self, incremental: bool = False) -> None:
        """Compute the outputs from the inputs, by ``compute_move`` if that is wanted."""
        (self._compute_move if incremental else self.component.compute)(self.inputs, self.outputs)

    def pull(self, weights: dict[str, Floats], wanted: Collection[str]) -> None:
        """Add to the rows of weights of the ``wanted`` inputs, from those of the outputs."""
        given = {name: weights[source] for name, source in self.writes.items() if source in weights}
        if not given:
            return
        names = [name for name, source in self.reads.items() if source in wanted]
        for name, weight in self._input_weights(given, names):
            source = self.reads[name]
            weights[source] = weights[source] + weight if source in weights else weight

    def linearize(self) -> None:
        """Bring the partials up to date."""
        if not self.component.matrix_free:
            self.component.compute_partials(self.inputs, self._partials)

    def _input_weights(
        self, given: dict[str, Floats], names: list[str]
    ) -> Iterator[tuple[str, Floats]]:
        count = len(next(iter(given.values())))
        if self.component.matrix_free:
            weights = {name: np.zeros((count, *self.inputs[name].shape)) for name in names}
            for row in range(count):
                d_inputs = {name: weights[name][row] for name in names}
                d_outputs = {
                    name: given[name][row].reshape(self.outputs[name].shape) for name in given
                }
                self.component.compute_jacvec_product(self.inputs, d_inputs, d_outputs, "rev")
            yield from ((name, weights[name].reshape(count, -1)) for name in names)
            return
        for (of, wrt), values in self._partials.items():
            if of not in given or wrt not in names:
                continue
            if (of, wrt) not in self._sparsity:
                yield wrt, (values.T @ given[of].T).T
            else:
                rows, cols, _ = self._sparsity[of, wrt]
                size = self.inputs[wrt].size
                places = cols if count == 1 else (size * np.arange(count)[:, None] + cols).ravel()
                products = (given[of].take(rows, axis=1) * values).ravel()
                yield wrt, dense(np.bincount(places, products, count * size)).reshape(count, size)

    @cached_property
    def _sparsity(self) -> dict:
        return internals.partials_of(self.component)

    @cached_property
    def _partials(self) -> dict:
        return _FlatInPlace({key: values for key, (_, _, values) in self._sparsity.items()})


class Tape:
    """The steps that lead from some independent outputs to some results, in order.

    It starts from a copy of the model's values, and runs once what the variables do not affect.
    """

    def __init__(
        self, model: om.Group, variables: Collection[str], results: Collection[str]
    ) -> None:
        self.values = {
            name: internals.output_view(model, name).copy() for name in {*variables, *results}
        }
        needed, steps = set(results), []
        for component in reversed(list(model.system_iter(typ=om.ExplicitComponent))):
            outputs = internals.variables_of(component, "output")
            wanted = any(f"{component.pathname}.{name}" in needed for name in outputs)
            if wanted and not isinstance(component, om.IndepVarComp):
                steps.append(Step(component, model, self.values))
                needed.update(steps[-1].reads.values())
        self._all_steps = steps[::-1]
        self._varying = set(variables)
        self.steps: list[Step] = []
        for step in self._all_steps:
            if self._varying.intersection(step.reads.values()):
                self._varying.update(step.writes.values())
                self.steps.append(step)

    def prepare(self) -> None:
        """Run the steps that no variable affects."""
        for step in self._all_steps:
            if step not in self.steps:
                step.run()

    def gradients(self, entries: Iterable[tuple[str, int]]) -> Iterator[dict[str, Floats]]:
        """For each (output, index), its derivatives by every output that it depends on."""
        for step in self.steps:
            step.linearize()
        block = max(_BLOCK // max(values.size for values in self.values.values()), 1)
        for source, run in groupby(entries, key=lambda entry: entry[0]):
            indices = [index for _, index in run]
            for first in range(0, len(indices), block):
                chosen = indices[first : first + block]
                weights = {source: np.zeros((len(chosen), self.values[source].size))}
                weights[source][np.arange(len(chosen)), chosen] = 1.0
                for step in reversed(self.steps):
                    step.pull(weights, self._varying)
                for row in range(len(chosen)):
                    yield {name: rows[row] for name, rows in weights.items()}
