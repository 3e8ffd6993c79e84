"""A case while it is being read."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from wflo_mdao.discipline import Discipline
from wflo_mdao.plant.design import Sizing
from wflo_mdao.plant.farm import Plant


class Draft:
    """What a discipline reads its settings from. Each is read once, when it is first asked for."""

    def __init__(self, keys: Any, plant: Plant, kinds: Iterable[type[Discipline]]) -> None:
        self.keys = keys
        """The case file. What is left in it is stored with a run."""
        self.plant = plant
        self._kinds = {kind.key: kind for kind in kinds}
        self._read: dict[str, Any] = {}

    def section(self, key: str) -> Any:
        """One of the file's sections, or ``None``."""
        return getattr(self.keys, key)

    def settings(self, key: str) -> Any:
        """What the discipline with a key has read."""
        if key not in self._read:
            self._read[key] = self._kinds[key].read(self)
        return self._read[key]

    @cached_property
    def sizing(self) -> Sizing:
        """The bounds of the sizes that vary, within the range of the cost model."""
        plant, terms = self.plant, self.settings("economics")
        ranges = terms.size_ranges if terms else {}
        return self.keys.sizing.build(self.keys.design, plant.turbines, plant.layout, ranges)
