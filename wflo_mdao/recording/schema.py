"""The record's tables, which docs/reference/run-folder.md describes column by column."""

import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from wflo_mdao.errors import InputError

FILE = "designs.sqlite"
FORMAT = 1
APPLICATION = int.from_bytes(b"WFLO")
FULL = "full"
"""The fidelity of a design that was scored on the problem itself."""
VALUE, PLACE = "<f8", "<i4"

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
    stop_reason TEXT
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
    vector BLOB NOT NULL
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
CREATE INDEX improvements ON designs (id) WHERE best;
COMMIT;
"""
_AS_JSON = ("variables", "objectives", "counts")


@dataclass
class Leg:
    """One unbroken stretch of a search. There are several if a replay could not follow it."""

    id: int
    search: str
    variables: list[dict[str, Any]]
    objectives: list[dict[str, Any]]
    tolerance: float
    first: int
    """The number of its first evaluation within the run."""
    evaluations: int = 0
    seconds: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    replayable: bool = True
    stop_reason: str | None = None

    @property
    def last(self) -> int:
        """The number of its last evaluation."""
        return self.first + self.evaluations - 1

    def row(self) -> list[Any]:
        """Its cells in the table."""
        return [json.dumps(v) if name in _AS_JSON else v for name, v in vars(self).items()]


def read_legs(connection: sqlite3.Connection, path: Path) -> list[Leg]:
    """A record's legs, if it is a record that this release can read."""
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version")
    )
    if application != APPLICATION:
        raise InputError(f"{path}: this is not a record of designs; name a run folder")
    refuse_newer(path, version, FORMAT)
    names, legs = [item.name for item in fields(Leg)], []
    for row in connection.execute(f"SELECT {', '.join(names)} FROM legs ORDER BY id"):
        cells = {n: json.loads(v) if n in _AS_JSON else v for n, v in zip(names, row, strict=True)}
        legs.append(Leg(**cells))
        legs[-1].counts = Counter(legs[-1].counts)
    return legs


def refuse_newer(path: Path, found: Any, known: int) -> None:
    """Refuse a stored format that a later release wrote."""
    if not isinstance(found, int) or found > known:
        raise InputError(
            f"{path}: this release reads format {known}, not {found!r}; upgrade wflo_mdao"
        )
