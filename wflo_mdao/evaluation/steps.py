"""A model's parts, bound to plain arrays in place of OpenMDAO's vectors and transfers.

The components' own ``compute`` and partials do the work, so there is no second copy of the physics.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import openmdao.api as om
from scipy.sparse import coo_array, issparse

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.evaluation.wiring import Link, Part
from wflo_mdao.mdao import internals

_FEW_ENTRIES = 10_000  # which NumPy sums sooner than SciPy


class ShapeMismatch(Exception):
    """A part cannot read an array, because that is now for another wind rose."""


class _InPlace(dict):
    """Assignment fills the array that is there, as it does in OpenMDAO's vectors."""

    unread: Collection[str] = ()
    """The outputs that lead to no result, which a component may leave as they are."""

    def __setitem__(self, key: Any, value: Any) -> None:
        self[key][...] = value


class _FlatInPlace(dict):
    """The same for partials, which are kept flat whatever shape they are given in. A SciPy matrix
    is kept as it is."""

    constants: Collection[str] = ()
    """The inputs that no variable reaches, whose partials a component may leave out."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if issparse(value):
            super().__setitem__(key, value)
        else:
            self[key][:] = np.ravel(value)


class Step(ABC):
    """One part of a model. ``reads`` and ``writes`` give the array of each local name."""

    is_differentiable = True
    _sparsity: dict
    _partials: dict

    def __init__(self, part: Part, values: dict[str, Floats]) -> None:
        self.part = part
        self.reads = {path.rpartition(".")[2]: array for path, array in part.reads.items()}
        self.writes = {path.rpartition(".")[2]: path for path in part.writes}
        self.arrays = part.writes
        self._values, self._matrices = values, dict[tuple[str, str], Any]()

    @abstractmethod
    def run(self, incremental: bool = False) -> None:
        """Compute the outputs from the inputs, by ``compute_move`` if that is wanted and there."""

    @abstractmethod
    def linearize(self, varying: Collection[str]) -> None:
        """Bring the partials by some arrays up to date."""

    def pull(self, weights: dict[str, Floats], wanted: Collection[str]) -> None:
        """Add to the rows of weights of the ``wanted`` inputs, from those of the outputs."""
        given = {name: weights[source] for name, source in self.writes.items() if source in weights}
        if not given:
            return
        names = [name for name, source in self.reads.items() if source in wanted]
        self.add_weights(weights, self._input_weights(given, names))

    def add_weights(self, weights: dict[str, Floats], found: Iterable[tuple[str, Floats]]) -> None:
        """Add rows of weights of its inputs, by their local names, to those of their arrays."""
        for name, weight in found:
            source = self.reads[name]
            weights[source] = weights[source] + weight if source in weights else weight

    def _input_weights(
        self, given: dict[str, Floats], names: list[str]
    ) -> Iterator[tuple[str, Floats]]:
        for (of, wrt), values in self._partials.items():
            if of not in given or wrt not in names:
                continue
            if (of, wrt) not in self._sparsity:
                yield wrt, (values.T @ given[of].T).T
            else:
                yield wrt, self._sparse_product(of, wrt, given[of])

    def _sparse_product(self, of: str, wrt: str, seeds: Floats) -> Floats:
        """Rows of weights of an input, through partials that have rows and columns."""
        (rows, cols, _), values = self._sparsity[of, wrt], self._partials[of, wrt]
        count, size = len(seeds), self._values[self.reads[wrt]].size
        if count * len(rows) < _FEW_ENTRIES:
            places = (size * np.arange(count)[:, None] + cols).ravel()
            products = (seeds.take(rows, axis=1) * values).ravel()
            return dense(np.bincount(places, products, count * size)).reshape(count, size)
        if (matrix := self._matrices.get((of, wrt))) is None:
            shape = size, seeds.shape[1]
            matrix = self._matrices[of, wrt] = coo_array((values, (cols, rows)), shape)
        matrix.data = values
        return np.reshape(matrix @ seeds.T, (size, count)).T

    def _require_size(self, array: str, size: int) -> None:
        if self._values[array].size != size:
            raise ShapeMismatch(array)


class OwnStep(Step):
    """One of our components, which works on the arrays themselves."""

    def __init__(
        self, part: Part, values: dict[str, Floats], component: Any, needed: Collection[str]
    ) -> None:
        """``component`` is the part's own, or its twin on another rose. ``needed`` are the arrays
        that lead to a result."""
        super().__init__(part, values)
        self.component = component
        self._compute_move = getattr(component, "compute_move", component.compute)
        inputs, outputs = (_read_shapes(component, side) for side in ("input", "output"))
        for name, shape in inputs.items():
            self._require_size(self.reads[name], int(np.prod(shape)))
        values |= {self.writes[name]: np.zeros(shape).ravel() for name, shape in outputs.items()}
        self.inputs = {name: values[self.reads[name]].reshape(inputs[name]) for name in inputs}
        self.outputs = _InPlace(
            {name: values[self.writes[name]].reshape(outputs[name]) for name in outputs}
        )
        self.outputs.unread = {name for name in outputs if self.writes[name] not in needed}

    def run(self, incremental: bool = False) -> None:
        compute = self._compute_move if incremental else self.component.compute
        compute(self.inputs, self.outputs)

    def linearize(self, varying: Collection[str]) -> None:
        if not self.component.matrix_free:
            self.component.compute_partials(self.inputs, self.partials_by(varying))

    def partials_by(self, varying: Collection[str]) -> dict:
        """What its component is to fill, if only some arrays vary."""
        self._partials.constants = [n for n, array in self.reads.items() if array not in varying]
        return self._partials

    def _input_weights(
        self, given: dict[str, Floats], names: list[str]
    ) -> Iterator[tuple[str, Floats]]:
        if not self.component.matrix_free:
            yield from super()._input_weights(given, names)
            return
        if jacobian := getattr(self.component, "jacobian", None):  # of its one output
            (seeds,) = given.values()
            for name, (rows, cols, values) in jacobian(self.inputs, names).items():
                shape = self.inputs[name].size, seeds.shape[1]
                yield name, (coo_array((values, (cols, rows)), shape) @ seeds.T).T
            return
        count = len(next(iter(given.values())))
        weights = {name: np.zeros((count, *self.inputs[name].shape)) for name in names}
        for row in range(count):
            d_inputs = {name: weights[name][row] for name in names}
            d_outputs = {name: given[name][row].reshape(self.outputs[name].shape) for name in given}
            self.component.compute_jacvec_product(self.inputs, d_inputs, d_outputs, "rev")
        yield from ((name, weights[name].reshape(count, -1)) for name in names)

    @cached_property
    def _sparsity(self) -> dict:  # type: ignore[override]
        return _read_partials(self.component)

    @cached_property
    def _partials(self) -> _FlatInPlace:  # type: ignore[override]
        return _FlatInPlace({key: values for key, (_, _, values) in self._sparsity.items()})


class UserStep(Step):
    """Any other system. It runs on its own vectors, to and from which the arrays are copied."""

    def __init__(self, part: Part, values: dict[str, Floats]) -> None:
        super().__init__(part, values)
        system = part.system
        inputs, outputs, _ = system.get_nonlinear_vectors()
        self.is_differentiable = isinstance(system, om.ExplicitComponent) and not system.matrix_free
        self._run, self._inputs = system.run_solve_nonlinear, []
        if isinstance(system, om.ExplicitComponent) and not _has_discretes(system):
            self._run = partial(system.compute, inputs, outputs)
        own = dict(system.abs_meta_iter("output"))
        for path, array in part.reads.items():
            view = (outputs if path in own else inputs).get_val(path, flat=True)
            self._require_size(array, view.size)
            self._inputs.append((view, values[array]))
        views = {path: outputs.get_val(path, flat=True) for path in part.writes}
        values |= {path: view.copy() for path, view in views.items()}
        self._outputs = [(values[path], view) for path, view in views.items()]

    def run(self, incremental: bool = False) -> None:
        for own, given in self._inputs:
            own[:] = given
        self._run()
        for kept, own in self._outputs:
            kept[:] = own

    def linearize(self, varying: Collection[str]) -> None:
        component = self.part.system
        if not all(np.array_equal(*pair) for pair in self._inputs):  # another tape has run it since
            self.run()
        component.run_linearize()
        self._sparsity = _read_partials(component)
        self._partials = {key: values for key, (_, _, values) in self._sparsity.items()}
        for of, wrt, meta in internals.declared_partials(component):
            if issparse(meta["val"]):
                self._partials[of, wrt] = meta["val"]


class LinkStep(Step):
    """Picks an input's entries from its source, and converts their units."""

    def __init__(self, part: Part, values: dict[str, Floats], source_size: int) -> None:
        super().__init__(part, values)
        link: Link = part.system
        ((name, source),), (path,) = self.reads.items(), part.writes
        self._require_size(source, source_size)
        self._link, self._source = link, values[source]
        self._input = values[path] = np.empty(len(link.entries))
        self._partials = {(name, name): np.full(len(link.entries), link.factor)}
        self._sparsity = {(name, name): (np.arange(len(link.entries)), link.entries, None)}

    def run(self, incremental: bool = False) -> None:
        link = self._link
        self._input[:] = (self._source[link.entries] + link.offset) * link.factor

    def linearize(self, varying: Collection[str]) -> None:
        """Its partials are constant."""


def _has_discretes(component: om.ExplicitComponent) -> bool:
    sides = "input", "output"
    return any(any(component.abs_meta_iter(side, cont=False, discrete=True)) for side in sides)


def _read_shapes(component: Any, side: str) -> dict[str, tuple[int, ...]]:
    """The shapes of a component's 'input' or 'output' variables, by their local names."""
    return {path.rpartition(".")[2]: meta["shape"] for path, meta in component.abs_meta_iter(side)}


def _read_partials(component: Any) -> dict[tuple[str, str], tuple[Indices, Indices, Floats]]:
    """The rows, columns and present values of each declared partial but SciPy's matrices."""
    outputs, inputs = _read_shapes(component, "output"), _read_shapes(component, "input")
    result = {}
    for of, wrt, meta in internals.declared_partials(component):
        if issparse(meta["val"]):
            continue
        rows, cols = meta["rows"], meta["cols"]
        if meta.get("diagonal"):
            rows = cols = np.arange(math.prod(outputs[of]))
        elif rows is None:
            rows, cols = np.indices((math.prod(outputs[of]), math.prod(inputs[wrt]))).reshape(2, -1)
        values = np.zeros(len(rows)) if meta["val"] is None else np.ravel(meta["val"])
        result[of, wrt] = rows, cols, np.array(np.broadcast_to(values, len(rows)), dtype=float)
    return result
