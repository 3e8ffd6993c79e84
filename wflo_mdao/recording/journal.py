"""Chooses SQLite's journal. Its write-ahead log needs shared memory, which a network share
lacks."""

import os
import re
import sqlite3
from contextlib import suppress
from pathlib import Path

_MOUNTS = Path("/proc/self/mounts")
_LOCAL = re.compile(
    r"ext\d|xfs|btrfs|zfs|f2fs|tmpfs|ramfs|rootfs|overlay|bcachefs|ntfs3?|vfat|exfat"
)


def is_local(path: Path) -> bool:
    """Whether a file is on a disk of this machine, as far as that can be told."""
    resolved = path.resolve()
    if os.name == "nt":
        return not resolved.drive.startswith("\\\\")
    try:
        lines = _MOUNTS.read_text(errors="replace").splitlines()
    except OSError:
        return resolved.parts[1:2] not in (("Volumes",), ("net",))
    mounts = {line.split()[1].replace("\\040", " "): line.split()[2] for line in lines}
    kind = next((mounts[str(folder)] for folder in resolved.parents if str(folder) in mounts), "")
    return bool(_LOCAL.fullmatch(kind))


def choose_journal(connection: sqlite3.Connection, path: Path) -> None:
    """Use the write-ahead log where it works, since readers then never block the writer."""
    if is_local(path):
        with suppress(sqlite3.OperationalError):
            if connection.execute("PRAGMA journal_mode = WAL").fetchone()[0] == "wal":
                connection.execute("PRAGMA synchronous = NORMAL")
                return
    connection.execute("PRAGMA journal_mode = DELETE")
