"""Reads a record, also while its run goes on."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.recording.schema import FILE, FULL, PLACE, VALUE, Leg, read_legs

_PAGE = 2000  # rows; no connection stays open between pages, so a slow reader holds up no run
_CHAIN = """
WITH RECURSIVE chain AS (
    SELECT * FROM bases WHERE id = :last
    UNION ALL SELECT bases.* FROM bases JOIN chain ON bases.id = chain.base WHERE bases.id != :held
) SELECT places, vector FROM chain ORDER BY id
"""


@dataclass(eq=False, slots=True)
class Design:
    """One evaluation."""

    number: int
    """Its place among the run's evaluations, from 1."""
    seconds: float
    fidelity: str
    violation: float
    best: bool
    """Whether it was the best of its search when it was evaluated."""
    scores: Floats = field(repr=False)
    """The objectives as the algorithm saw them: scaled, and to be minimised."""
    vector: Floats = field(repr=False)
    """All variables, end to end."""
    _leg: Leg = field(repr=False)

    @property
    def search(self) -> str:
        """The name of the search that it belongs to."""
        return self._leg.search

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.violation <= self._leg.tolerance

    @property
    def objectives(self) -> dict[str, float]:
        """The objectives by name, in their own units."""
        pairs = zip(self._leg.objectives, self.scores.tolist(), strict=True)
        return {item["name"]: score * item["scale"] + item["offset"] for item, score in pairs}

    @property
    def variables(self) -> dict[str, Floats]:
        """The variables by name, in their own units."""
        result, first = {}, 0
        for item in self._leg.variables:
            result[item["name"]] = self.vector[first : first + item["size"]]
            first += item["size"]
        return result


class Curve(NamedTuple):
    """An entry for each feasible design that was better than all before it in its search."""

    evaluations: Indices
    seconds: Floats
    objective: Floats


class Designs:
    """The designs that a record held when it was opened, in the order of their evaluation."""

    def __init__(self, path: Path, legs: list[Leg]) -> None:
        self._path, self._legs = path, legs

    @property
    def searches(self) -> list[str]:
        """The names of the searches, in their order."""
        return list(dict.fromkeys(leg.search for leg in self._legs))

    @property
    def evaluations(self) -> int:
        """How many designs were evaluated, whether or not all were kept."""
        return sum(leg.evaluations for leg in self._legs)

    @property
    def seconds(self) -> float:
        """How long the searches took."""
        return sum(leg.seconds for leg in self._legs)

    @property
    def sizes(self) -> dict[str, int]:
        """Each variable's length; the greatest, if it differs between searches."""
        items = [item for leg in self._legs for item in leg.variables]
        return {a["name"]: max(b["size"] for b in items if b["name"] == a["name"]) for a in items}

    @property
    def objective_names(self) -> list[str]:
        """The objectives' names, in their order."""
        return list(dict.fromkeys(item["name"] for leg in self._legs for item in leg.objectives))

    @property
    def units(self) -> dict[str, str | None]:
        """The units of each variable and objective, as OpenMDAO writes them."""
        return {i["name"]: i["units"] for leg in self._legs for i in leg.variables + leg.objectives}

    def __len__(self) -> int:
        return sum(self._select("count(*)", leg)[0][0] for leg in self._legs)

    def __iter__(self) -> Iterator[Design]:
        for leg in self._legs:
            for first in range(leg.first, leg.last + 1, _PAGE):
                yield from self._page(leg, first, min(first + _PAGE - 1, leg.last))

    def design(self, number: int) -> Design:
        """The design of one evaluation, counted from 1."""
        for leg in self._legs:
            if leg.first <= number <= leg.last and (
                found := self._page(leg, int(number), int(number))
            ):
                return found[0]
        raise InputError(f"{self._path}: evaluation {number} is not in the record")

    def best(self) -> Design | None:
        """The best design of the last search, unless none has been scored."""
        for leg in reversed(self._legs):
            found = self._select("id", leg, "AND best ORDER BY id DESC LIMIT 1")
            if found and leg.search == self._legs[-1].search:
                return self.design(found[0][0])
        return None

    def best_so_far(self) -> Curve:
        """The progress of the first objective, in its own units."""
        clause = "AND best AND violation <= :tolerance ORDER BY id"
        rows = [
            r for leg in self._legs for r in self._select("id, seconds, objective", leg, clause)
        ]
        numbers, seconds, objective = np.reshape(rows, (-1, 3)).T
        return Curve(numbers.astype(np.int64), seconds, objective)

    def feasible_objectives(self) -> tuple[Indices, Floats]:
        """The numbers of the feasible designs of full fidelity, and a row of objectives for each,
        in their own units and the order of ``objective_names``."""
        clause = f"AND fidelity = '{FULL}' AND violation <= :tolerance ORDER BY id"
        names, numbers = self.objective_names, []
        blocks = [np.empty((0, len(names)))]
        for leg in self._legs:
            rows = self._select("id, scores", leg, clause)
            numbers += [row[0] for row in rows]
            scores = np.frombuffer(b"".join(row[1] for row in rows), VALUE)
            blocks.append(np.full((len(rows), len(names)), np.nan))
            for column, item in enumerate(leg.objectives):
                values = scores[column :: len(leg.objectives)] * item["scale"] + item["offset"]
                blocks[-1][:, names.index(item["name"])] = values
        return np.array(numbers, dtype=np.int64), np.concatenate(blocks)

    def _select(self, columns: str, leg: Leg, clause: str = "") -> list[Any]:
        query = f"SELECT {columns} FROM designs WHERE id BETWEEN :first AND :last {clause}"
        values = {"first": leg.first, "last": leg.last, "tolerance": leg.tolerance}
        with _connected(self._path) as connection:
            return connection.execute(query, values).fetchall()

    def _page(self, leg: Leg, first: int, last: int) -> list[Design]:
        query = (
            "SELECT id, seconds, fidelity, violation, best, scores, base, places, vector "
            "FROM designs WHERE id BETWEEN ? AND ? ORDER BY id"
        )
        designs, held, origin = [], 0, np.empty(0)
        with _connected(self._path) as connection:
            for row in connection.execute(query, (first, last)).fetchall():
                number, seconds, fidelity, violation, best, scores, base, places, vector = row
                if base is not None and base != held:
                    for step in connection.execute(_CHAIN, {"last": base, "held": held}):
                        origin = _changed(origin, *step)
                    held = base
                arrays = np.frombuffer(scores, VALUE), _changed(origin, places, vector)
                designs.append(
                    Design(number, seconds, fidelity, violation, bool(best), *arrays, leg)
                )
        return designs


def read_designs(folder: str | Path, search: str | None = None) -> Designs:
    """The designs in a run folder: all of them, or those of one search."""
    path = Path(folder) / FILE
    if not path.is_file():
        raise InputError(f"{folder}: there is no {FILE} here; name a run folder")
    with _connected(path) as connection:
        legs = read_legs(connection, path)
    chosen = [leg for leg in legs if search in (None, leg.search)]
    if search is not None and not chosen:
        names = ", ".join(Designs(path, legs).searches)
        raise InputError(f"{path}: there is no search '{search}'. Choose from: {names}.")
    return Designs(path.absolute(), chosen)


def is_sound(folder: Path) -> bool:
    """Whether SQLite finds a run's record whole."""
    try:
        with _connected(folder / FILE) as connection:
            return connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
    except InputError:
        return False


def _changed(origin: Floats, places: bytes | None, vector: bytes) -> Floats:
    values = np.frombuffer(vector, VALUE)
    if places is None:
        return values.copy()
    result = origin.copy()
    result[np.frombuffer(places, PLACE)] = values
    return result


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    address = f"{path.absolute().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=30)) as connection:
            yield connection
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}; check the file and its folder's permissions") from None
