"""Tables of millions of rows, of which a sample is a ``Table`` and some columns become arrays."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import repeat
from pathlib import Path

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_LINE, MAX_RECORDS, MAX_SERIES_BYTES, MAX_VALUES, check_size
from wflo_mdao.files.cells.numerals import number
from wflo_mdao.files.cells.rows import SAMPLE, SPACES, SPREADSHEET_ERROR, extent, sniff, split_line
from wflo_mdao.files.formats.workbook import WORKBOOKS, read_sheet
from wflo_mdao.files.notices import reading
from wflo_mdao.files.table_files import distinct_names
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import encoding_of, read_bytes

_BLOCK = 1 << 21  # characters
_SAMPLED = 2000  # rows of a block


class Records:
    """A text file or a sheet, of which only the header has been read."""

    def __init__(self, path: Path, sheet: str | None, what: str) -> None:
        """``what`` is what messages call its rows."""
        self.path, self.rows, self._what = path, None, what
        if path.suffix.lower() in WORKBOOKS:
            self.header, self.rows = read_sheet(path, sheet)
            self.delimiter = ""
        else:
            start = read_bytes(path, MAX_SERIES_BYTES, first=_BLOCK)
            self.encoding = encoding_of(start)
            with reading(path, "text file"):
                text = start.decode(self.encoding, "replace").lstrip("\ufeff")
            lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", SAMPLE)[:SAMPLE]
            self.delimiter, self.header = sniff(lines, path)
        self.names, self.comments = distinct_names(self.header), 0

    def sample(self, usage: Usage) -> Table:
        """Rows from all over the first block, in runs."""
        if self.header.width > len(self.names):
            raise InputError(
                f"{self.path}: line {self.header.start}: the rows have {self.header.width} cells "
                f"and the header has {len(self.names)}; give each column a name"
            )
        columns = next(self.blocks(), {name: list[str]() for name in self.names})
        count = len(columns[self.names[0]])
        rows = [k for k in range(count) if k // 50 % -(-count // _SAMPLED) == 0]
        cells = {name: [column[k].strip() for k in rows] for name, column in columns.items()}
        has_header, lines = self.header.names is not None, [self.header.start + k for k in rows]
        return Table(cells, str(self.path), lines, has_header, self.header.above, False, usage)

    def blocks(self, names: Iterable[str] | None = None) -> Iterator[dict[str, list[str]]]:
        """Some columns, or all, for some rows at a time."""
        wanted, self.comments = list(self.names if names is None else names), 0
        for cells in self._blocks():
            yield {name: cells[self.names.index(name) :: len(self.names)] for name in wanted}

    def _blocks(self) -> Iterator[list[str]]:
        """The cells of some records at a time, row after row."""
        if self.rows is not None:
            yield self._flatten(row.cells for row in self.rows)
            return
        self._check_length()
        delimiter, blank = self.delimiter, f"{self.delimiter} \t\0\x1a"
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for _ in range(self.header.start - 1):
                file.readline()
            while text := file.read(_BLOCK) + file.readline(MAX_LINE):
                lines = text.split("\n")
                check_size(max(map(len, lines)), MAX_LINE, "characters in a line", self.path)
                lines = [line for line in lines if line.strip(blank)]
                if "#" in text:
                    kept = [x for x in lines if x[0] != "#" or SPREADSHEET_ERROR.match(x)]
                    lines, self.comments = kept, self.comments + len(lines) - len(kept)
                counts = set(map(str.count, lines, repeat(delimiter)))
                if (
                    delimiter == SPACES
                    and '"' not in text
                    and all(len(x.split()) == len(self.names) for x in lines)
                ):
                    yield " ".join(lines).split()
                elif delimiter != SPACES and counts == {len(self.names) - 1}:
                    yield delimiter.join(lines).replace('"', "").split(delimiter)
                else:
                    step = MAX_VALUES // len(self.names)
                    for start in range(0, len(lines), step):
                        some = lines[start : start + step]
                        yield self._flatten(split_line(line, delimiter) for line in some)

    def _flatten(self, rows: Iterable[list[str]]) -> list[str]:
        """Rows of uneven length. One whose cells may have shifted is made a gap."""
        width = len(self.names)
        least, gap = width if self.delimiter == SPACES else self.header.width, [""] * width
        cells: list[str] = []
        for row in rows:
            cells += (row + gap)[:width] if len(row) >= least and extent(row) <= width else gap
        return cells

    def _check_length(self) -> None:
        """Counting lines is quick, so a file that is too long is refused before it is parsed."""
        lines = 0
        with self.path.open("rb") as file:
            for block in iter(partial(file.read, _BLOCK), b""):
                lines += block.count(b"\n") or block.count(b"\r")
                check_size(lines - self.header.start + 1, MAX_RECORDS, self._what, self.path)


def numbers_of(cells: list[str]) -> Floats:
    """A column's numbers, with NaN for gaps. A comma is taken for a decimal one."""
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        values = {cell: number(cell.replace(",", ".")) for cell in set(cells)}
        return np.array([values[cell] for cell in cells])
