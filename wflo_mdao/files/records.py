"""The reader of tables: delimited text, which may be compressed, and the sheets of workbooks."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_LINE, MAX_RECORDS, MAX_SERIES_BYTES, check_size
from wflo_mdao.files.cells.numerals import read_numbers
from wflo_mdao.files.cells.rows import SAMPLE, SPACES, extent, is_marked, sniff, split
from wflo_mdao.files.formats.workbook import WORKBOOKS, read_sheet
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import open_table

_BLOCK = 100_000  # cells
_SAMPLED = 2000  # rows of a block


class Records:
    """A table of any length, of which only the header has been parsed.

    A short one becomes a ``Table``. Of a long one, a sample does, and some columns become arrays.
    """

    def __init__(
        self,
        path: Path,
        sheet: str | None,
        encoding: str | None,
        what: str,
        most_rows: int = MAX_RECORDS,
        most_bytes: int = MAX_SERIES_BYTES,
    ) -> None:
        """``what`` is what messages call its rows."""
        self.place, self.delimiter, self.comments = str(path), "", 0
        self._open = partial(open_table, path, encoding)
        if path.suffix.lower() in WORKBOOKS:
            self.header, self._sheet = read_sheet(path, sheet)
            self.length = len(self._sheet)
        elif sheet is not None:
            raise InputError(f"{path}: only a workbook has sheets; remove the key 'worksheet'")
        else:
            lines = self._count_lines(what, most_rows, most_bytes)
            with self._open() as file:
                self.delimiter, self.header = sniff(list(islice(file, SAMPLE)), self.place)
            self.length = lines - self.header.start + 1
            check_size(self.length, most_rows, what, path)
        self.names = self.header.distinct_names()

    def _count_lines(self, what: str, most_rows: int, most_bytes: int) -> int:
        """Counting is quick, so a file that is too large is refused before it is parsed."""
        lines = size = 0
        with self._open() as file:
            while text := file.read(MAX_LINE + 1):
                lines, size = lines + text.count("\n"), size + len(text)
                check_size(
                    len(text.partition("\n")[0]), MAX_LINE, "characters in a line", self.place
                )
                check_size(lines - SAMPLE, most_rows, what, self.place)
                check_size(size, most_bytes, "bytes unpacked", self.place)
        return lines

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and the cells of each row below the header."""
        if not self.delimiter:
            yield from self._sheet
            return
        with self._open() as file:
            lines = islice(file, self.header.start - 1, None)
            yield from split(lines, self.delimiter, self.header.start, self.place)

    def blocks(self) -> Iterator[dict[str, np.ndarray]]:
        """Each column's cells, for some rows at a time. Comments are counted and left out."""
        rows, width, self.comments = self.rows(), len(self.names), 0
        while block := [cells for _, cells in islice(rows, _BLOCK // width)]:
            kept = [
                cells if len(cells) == width else self._fit(cells)
                for cells in block
                if not is_marked(cells[0])
            ]
            self.comments += len(block) - len(kept)
            if kept:
                yield dict(zip(self.names, np.array(kept, dtype=object).T, strict=True))

    def _fit(self, cells: list[str]) -> list[str]:
        """A row of another length than the header. If its cells may have shifted, it is a gap."""
        width = len(self.names)
        least, gap = width if self.delimiter == SPACES else self.header.width, [""] * width
        return (cells + gap)[:width] if len(cells) >= least and extent(cells) <= width else gap

    def sample(self, usage: Usage) -> Table:
        """Rows from all over the first block, in runs."""
        if self.header.width > len(self.names):
            raise InputError(
                f"{self.place}: line {self.header.start}: the rows have {self.header.width} cells "
                f"and the header has {len(self.names)}; give each column a name"
            )
        columns = next(self.blocks(), {name: np.empty(0) for name in self.names})
        count = len(columns[self.names[0]])
        rows = [k for k in range(count) if k // 50 % -(-count // _SAMPLED) == 0]
        cells = {name: [column[k].strip() for k in rows] for name, column in columns.items()}
        return self.table(cells, [self.header.start + k for k in rows], usage)

    def table(self, columns: dict[str, list[str]], lines: list[int], usage: Usage) -> Table:
        """Some of its rows, with what the file says of them."""
        has_header, semicolons = self.header.names is not None, self.delimiter == ";"
        return Table(columns, self.place, lines, has_header, self.header.above, semicolons, usage)


def block_numbers(cells: np.ndarray, header: str, sample: Table) -> Floats:
    """A block's column as numbers, by the same rules as its sample's. What is no number is NaN."""
    import pandas as pd

    if sample.mark == "." or not (sample.mark or sample.semicolons):
        with suppress(ValueError):
            return cells.astype(float)
    places, distinct = pd.factorize(cells)
    where = f"{sample.place}: '{header.strip()}'"
    return read_numbers(distinct, sample.mark, sample.semicolons, lambda _: where)[places]
