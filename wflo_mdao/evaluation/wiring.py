"""A model as a list of parts, and of the arrays that each reads and writes."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.utils.units import unit_conversion

from wflo_mdao.arrays import Indices
from wflo_mdao.mdao import internals


@dataclass(frozen=True, eq=False)
class Link:
    """An input that is some entries of its source, or is in other units."""

    entries: Indices
    factor: float
    offset: float


@dataclass(frozen=True, eq=False)
class Part:
    """A component, a group that has a solver, or a link.

    An array goes by the absolute name of its output, or of the input that a link fills.
    """

    system: Any
    reads: dict[str, str]
    """The array behind each of its inputs, by the input's absolute name."""
    writes: list[str]

    @property
    def is_ours(self) -> bool:
        """Whether it is one of this package's components, unaltered."""
        return isinstance(self.system, om.ExplicitComponent) and internals.is_ours(self.system)

    @property
    def is_users(self) -> bool:
        """Whether it runs code that this package does not know."""
        return not (self.is_ours or isinstance(self.system, Link))


class Wiring:
    """The parts of a model that has been through its final setup, in their order."""

    def __init__(self, model: om.Group) -> None:
        self.model, self.parts = model, list[Part]()
        self._links = _links(model)
        self._independent = model.get_indep_vars(local=True)
        known = set(self._independent)
        self.runs_forward = _runs_once(model) and not internals.takes_computed_discretes(model)
        """Whether one pass over the parts gives what the model does."""
        for system in _systems(model):
            own = dict(system.abs_meta_iter("output"))
            reads = {name: name for name in own if name in known}
            for path, _ in system.abs_meta_iter("input"):
                if (source := model.get_source(path)) in own:
                    continue
                self.runs_forward &= source in known
                reads[path] = path if path in self._links else source
                if path in self._links:
                    self.parts.append(Part(self._links[path], {path: source}, [path]))
            self.parts.append(Part(system, reads, [name for name in own if name not in known]))
            known.update(own)

    def array_of(self, path: str) -> str:
        """The array behind an input."""
        return path if path in self._links else self.model.get_source(path)

    def entries_of(self, path: str) -> tuple[str, Indices] | None:
        """An input's source and its places in that, if it is independent and in the same units."""
        source, link = self.model.get_source(path), self._links.get(path)
        converted = link and (link.factor, link.offset) != (1.0, 0.0)
        if converted or source not in self._independent:
            return None
        return source, link.entries if link else np.arange(self._independent[source]["size"])

    def downstream(self, arrays: Collection[str]) -> set[str]:
        """Some arrays, and all that depend on them."""
        found, count = set(arrays), -1
        while count < len(found):
            count = len(found)
            for part in self.parts:
                if not found.isdisjoint(part.reads.values()):
                    found.update(part.writes)
        return found

    def upstream(self, arrays: Collection[str]) -> set[str]:
        """Some arrays, and all that they depend on, in a model that runs forward."""
        found = set(arrays)
        for part in reversed(self.parts):
            if not found.isdisjoint(part.writes):
                found.update(part.reads.values())
        return found


def _runs_once(group: om.Group) -> bool:
    return type(group.nonlinear_solver) is om.NonlinearRunOnce


def _systems(group: om.Group) -> Iterator[Any]:
    for system in group.system_iter(recurse=False):
        plain = isinstance(system, om.Group) and _runs_once(system)
        if plain and not internals.is_approximated(system):
            yield from _systems(system)
        elif not isinstance(system, om.IndepVarComp):
            yield system


def _links(model: om.Group) -> dict[str, Link]:
    outputs, graph, links = dict(model.abs_meta_iter("output")), model.get_conn_graph(), {}
    for path, meta in model.abs_meta_iter("input"):
        units = outputs[model.get_source(path)]["units"], meta["units"]
        conversion = unit_conversion(*units) if all(units) and units[0] != units[1] else (1.0, 0.0)
        if (entries := graph.get_src_index_array(path)) is not None:
            links[path] = Link(np.ravel(entries).astype(np.int64), *conversion)
        elif conversion != (1.0, 0.0):
            links[path] = Link(np.arange(meta["size"]), *conversion)
    return links
