"""The record's tables. Blobs are little-endian: ``places`` of int32, and the others of float64.

``designs`` has a row for each recorded evaluation, numbered from 1. ``fidelity`` is "full" or the
label of another wind rose. ``objective`` is the first one in its own units, and infinite for a
failure; ``scores`` are all of them, scaled and to be minimised. ``violation`` is the worst, scaled
as its constraint is, which for the site's rules is kilometres. ``best`` marks the best of its
search so far. Without a ``base``, ``vector`` is all variables end to end. With one, it is the
values that replace those at ``places`` in that row of ``bases``. ``figures`` are the tagged outputs
end to end. ``seconds`` and ``work`` are what the run had spent; format 1 lacks ``figures`` and
``work``.

``bases`` holds the designs that moves start from, in the same form. One is stored whole once as
many values have changed as it has, so a chain is shorter than the number of variables.

``legs`` has a row for each unbroken stretch of a search. As JSON, ``variables`` lists each one's
name, size and units, and ``objectives`` each one's name, units, scale and offset: its value is
score × scale + offset. ``figures`` has the tagged outputs from each evaluation at which they
change. ``replayable`` is 0 if the algorithm's choices do not follow from the seed and the scores.
``stop_reason`` is null while it runs, and after a kill.

``shortlist`` holds the candidates for the alternatives. ``tasks`` spares a replay the steps on the
surrogate: each ``outcome`` is an array compressed by zlib.
"""

import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError

FILE = "designs.sqlite"
FORMAT = 2
APPLICATION = int.from_bytes(b"WFLO")
FULL = "full"
"""The fidelity of a design that was scored on the problem itself."""
VALUE, PLACE = "<f8", "<i4"
MAX_FIGURE_VALUES = 10_000
"""Of all tagged outputs together. That is 80 kB for each design."""

Items = list[dict[str, Any]]
"""Describes some quantities, each with its ``name`` and ``units``."""

_TASKS = """
CREATE TABLE tasks (
    leg INTEGER NOT NULL,
    number INTEGER NOT NULL,
    outcome BLOB NOT NULL,
    PRIMARY KEY (leg, number)
);"""
TABLES = f"""
BEGIN;
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE legs (
    id INTEGER PRIMARY KEY,
    search TEXT NOT NULL,
    variables TEXT NOT NULL,
    objectives TEXT NOT NULL,
    tolerance REAL NOT NULL,
    first INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    counts TEXT NOT NULL,
    replayable INTEGER NOT NULL,
    stop_reason TEXT,
    figures TEXT NOT NULL DEFAULT '[]',
    work REAL NOT NULL DEFAULT 0,
    cpu_seconds REAL NOT NULL DEFAULT 0
);
CREATE TABLE designs (
    id INTEGER PRIMARY KEY,
    seconds REAL NOT NULL,
    fidelity TEXT NOT NULL,
    objective REAL NOT NULL,
    violation REAL NOT NULL,
    best INTEGER NOT NULL,
    scores BLOB NOT NULL,
    base INTEGER REFERENCES bases,
    places BLOB,
    vector BLOB NOT NULL,
    figures BLOB,
    work REAL
);
CREATE TABLE bases (
    id INTEGER PRIMARY KEY,
    base INTEGER REFERENCES bases,
    places BLOB,
    vector BLOB NOT NULL
);
CREATE TABLE shortlist (
    search TEXT NOT NULL,
    number INTEGER NOT NULL,
    score REAL NOT NULL,
    vector BLOB NOT NULL,
    PRIMARY KEY (search, number)
);
{_TASKS}
CREATE INDEX improvements ON designs (id) WHERE best;
COMMIT;
"""
_FROM_FORMAT_1 = f"""
BEGIN;
ALTER TABLE legs ADD COLUMN figures TEXT NOT NULL DEFAULT '[]';
ALTER TABLE legs ADD COLUMN work REAL NOT NULL DEFAULT 0;
ALTER TABLE legs ADD COLUMN cpu_seconds REAL NOT NULL DEFAULT 0;
ALTER TABLE designs ADD COLUMN figures BLOB;
ALTER TABLE designs ADD COLUMN work REAL;
{_TASKS}
PRAGMA user_version = 2;
COMMIT;
"""
_AS_JSON = ("variables", "objectives", "counts", "figures")


@dataclass
class Leg:
    """One unbroken stretch of a search. There are several if a replay could not follow it."""

    id: int
    search: str
    variables: Items
    objectives: Items
    tolerance: float
    first: int
    """The number of its first evaluation within the run."""
    evaluations: int = 0
    seconds: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    replayable: bool = True
    stop_reason: str | None = None
    figures: list[dict[str, Any]] = field(default_factory=list)
    """The tagged ``outputs`` from a ``first`` evaluation on. A resume may bring other tags."""
    work: float = 0.0
    """Zero in a record of format 1."""
    cpu_seconds: float = 0.0

    @property
    def last(self) -> int:
        """The number of its last evaluation."""
        return self.first + self.evaluations - 1

    def get_outputs(self, number: int) -> Items:
        """Look up the tagged outputs that the model had at an evaluation."""
        return next((s["outputs"] for s in reversed(self.figures) if s["first"] <= number), [])

    def unscale(self, scores: Floats) -> Floats:
        """Convert scores to objectives in their own units."""
        scale, offset = ([item[key] for item in self.objectives] for key in ("scale", "offset"))
        return scores * scale + offset

    def to_row(self) -> list[Any]:
        """Give its cells in the table."""
        return [json.dumps(v) if name in _AS_JSON else v for name, v in vars(self).items()]


def read_legs(connection: sqlite3.Connection, path: Path) -> list[Leg]:
    """Read a record's legs. Refuse any other database, and a newer format."""
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version")
    )
    if application != APPLICATION:
        raise InputError(f"{path}: this is not a record of designs; name a run folder")
    refuse_newer(path, version, FORMAT)
    rows = connection.execute("SELECT * FROM legs ORDER BY id")
    names, legs = [column[0] for column in rows.description], []
    for row in rows:
        cells = {n: json.loads(v) if n in _AS_JSON else v for n, v in zip(names, row, strict=True)}
        legs.append(Leg(**cells))
        legs[-1].counts = Counter(legs[-1].counts)
    return legs


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a record to the present format, in one transaction."""
    if connection.execute("PRAGMA user_version").fetchone()[0] == 1:
        connection.executescript(_FROM_FORMAT_1)


def refuse_newer(path: Path, found: Any, known: int) -> None:
    """Refuse a stored format that a later release wrote."""
    if not isinstance(found, int) or found > known:
        raise InputError(
            f"{path}: this release reads format {known}, not {found!r}; upgrade wflo_mdao"
        )
