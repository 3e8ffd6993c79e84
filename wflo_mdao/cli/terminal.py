"""The two output streams. Results go to standard output, and all else to standard error."""

import codecs
import io
import json
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

# Users' names and paths pass through here, so nothing is read as markup.
output = Console(markup=False, emoji=False, highlight=False)
notices = Console(markup=False, emoji=False, highlight=False, stderr=True)
_LONGEST_LABEL = 36  # letters, of a row's name that is kept on one line
_PLAIN = {"°": " deg", "×": "x", "–": "-", "−": "-", "‰": " per mille", "σ": "sigma", "±": "+/-"}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (_PLAIN.get(letter, letter) for letter in error.object[error.start : error.end])
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", "".join(letters)) if not unicodedata.combining(c)
    )
    return plain.encode("ascii", "replace").decode(), error.end


def allow_any_encoding() -> None:
    """On a terminal that is not UTF-8, write what it lacks in letters that it has."""
    codecs.register_error("wflo", _spelled_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="wflo")


def say(message: str) -> None:
    """One unbroken line on standard error."""
    notices.print(message, soft_wrap=True)


def print_json(value: Any) -> None:
    """The whole of standard output for ``--json``."""
    print(json.dumps(value, indent=1))


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = True
) -> None:
    """A table whose columns after the first hold numbers, or else text. No number is cut short."""
    rows = list(rows)
    table = Table(
        title=title or None, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD
    )
    for index, name in enumerate(header):
        whole = [*name.split(), *(row[index] for row in rows if index < len(row))]
        widest = max(map(len, whole), default=0)
        wraps = not index and widest > _LONGEST_LABEL
        table.add_column(
            name,
            justify="right" if index and numbers else "left",
            no_wrap=not (index or wraps),
            overflow="fold",
            min_width=_LONGEST_LABEL if wraps else widest if numbers else None,
        )
    for row in rows:
        table.add_row(*row)
    output.print(table, crop=False)
