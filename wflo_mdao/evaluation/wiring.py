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
        outputs = internals.metadata(model, "output")
        known = {name for name in outputs if internals.is_independent(model, name)}
        self.runs_forward = _runs_once(model) and not internals.takes_computed_discretes(model)
        """Whether one pass over the parts gives what the model does."""
        for system in _systems(model):
            own = internals.metadata(system, "output")
            reads = {name: name for name in own if name in known}
            for path in internals.metadata(system, "input"):
                if (source := internals.source_of(model, path)) in own:
                    continue
                self.runs_forward &= source in known
                reads[path] = path if path in self._links else source
                if path in self._links:
                    self.parts.append(Part(self._links[path], {path: source}, [path]))
            self.parts.append(Part(system, reads, [name for name in own if name not in known]))
            known.update(own)

    def array_of(self, path: str) -> str:
        """The array behind an input."""
        return path if path in self._links else internals.source_of(self.model, path)

    def entries_of(self, path: str) -> tuple[str, Indices] | None:
        """An input's source and its places in that, if it is independent and in the same units."""
        source, link = internals.source_of(self.model, path), self._links.get(path)
        converted = link and (link.factor, link.offset) != (1.0, 0.0)
        if converted or not internals.is_independent(self.model, source):
            return None
        return source, link.entries if link else np.arange(self._size(path))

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

    def _size(self, path: str) -> int:
        return internals.metadata(self.model, "input")[path]["size"]


def _runs_once(group: om.Group) -> bool:
    return type(group.nonlinear_solver) is om.NonlinearRunOnce


def _systems(group: om.Group) -> Iterator[Any]:
    for system in internals.subsystems(group):
        plain = isinstance(system, om.Group) and _runs_once(system)
        if plain and not internals.is_approximated(system):
            yield from _systems(system)
        elif not isinstance(system, om.IndepVarComp):
            yield system


def _links(model: om.Group) -> dict[str, Link]:
    outputs, conversions = internals.metadata(model, "output"), {}
    for path, meta in internals.metadata(model, "input").items():
        source = outputs[internals.source_of(model, path)]
        units = source["units"], meta["units"]
        conversion = unit_conversion(*units) if all(units) and units[0] != units[1] else (1.0, 0.0)
        if conversion != (1.0, 0.0) or internals.is_indexed(meta) or meta["size"] != source["size"]:
            conversions[path] = conversion
    entries = internals.source_entries(model, list(conversions)) if conversions else []
    return {
        path: Link(places, *conversion)
        for (path, conversion), places in zip(conversions.items(), entries, strict=True)
    }
