"""The reader of tables: delimited text, which may be compressed, and the sheets of workbooks."""

import io
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, repeat
from pathlib import Path

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_LINE, MAX_RECORDS, MAX_SERIES_BYTES, MAX_VALUES, check_size
from wflo_mdao.files.cells.numerals import read_numbers
from wflo_mdao.files.cells.rows import SAMPLE, SPACES, extent, is_marked, sniff, split
from wflo_mdao.files.formats.workbook import WORKBOOKS, read_sheet
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import open_table

_BLOCK = 1 << 20  # characters
_SAMPLED, _SAMPLED_FROM = 2000, 200_000  # rows, and the cells among which they lie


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
        key: str = "",
    ) -> None:
        """``what`` is what messages call its rows, and ``key`` its section of the case."""
        self.place, self.delimiter, self.comments = str(path), "", 0
        self._has_points = False  # whether the sample shows that a point is a decimal one
        self._open = partial(open_table, path, encoding)
        if path.suffix.lower() in WORKBOOKS:
            self.header, self._sheet = read_sheet(path, sheet, key)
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
                unbroken = len(text.partition("\n")[0])
                check_size(unbroken, MAX_LINE, "characters in a line", self.place)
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

    def blocks(self, numeric: Collection[str] = ()) -> Iterator[dict[str, np.ndarray]]:
        """Each column's cells, for some rows at a time. Comments are counted and left out.

        A ``numeric`` column is parsed already, if it has only numbers with a decimal point.
        """
        self.comments, numeric = 0, numeric if self._has_points else ()
        if not self.delimiter:
            yield from self._even(self._sheet)
            return
        with self._open() as file:
            line = 1 + len(list(islice(file, self.header.start - 1)))
            while lines := file.readlines(_BLOCK):
                if (columns := self._parse(lines, numeric)) is not None:
                    yield columns
                else:
                    yield from self._even(split(lines, self.delimiter, line, self.place))
                line += len(lines)

    def _parse(self, lines: list[str], numeric: Collection[str]) -> dict[str, np.ndarray] | None:
        """By pandas, if each line is a full row. It would pad a short one without a word."""
        import pandas as pd

        text, empty = "".join(lines), self.delimiter * (len(self.names) - 1) + "\n"
        if self.delimiter == SPACES:
            widths = set(map(len, map(str.split, lines)))
        else:
            widths = {count + 1 for count in set(map(str.count, lines, repeat(self.delimiter)))}
        if widths != {len(self.names)} or empty in lines or "#" in text or "\0" in text:
            return None
        with suppress(pd.errors.ParserError, OverflowError):  # an open quote; a vast integer
            frame = pd.read_csv(
                io.StringIO(text),
                sep=r"\s+" if self.delimiter == SPACES else self.delimiter,
                names=self.names,
                dtype={name: object for name in self.names if name not in numeric},
                na_filter=False,
                skipinitialspace=True,
                low_memory=False,
            )
            if len(frame) == len(lines):
                return {name: frame[name].to_numpy() for name in self.names}
        return None

    def _even(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[dict[str, np.ndarray]]:
        """Rows of any length as blocks. One whose cells may have shifted is made a gap."""
        width, cells = len(self.names), list[str]()
        least, gap = width if self.delimiter == SPACES else self.header.width, [""] * width
        for _, row in rows:
            if is_marked(row[0]):
                self.comments += 1
            elif len(row) == width or (len(row) >= least and extent(row) <= width):
                cells += (row + gap)[:width]
            else:
                cells += gap
            check_size(len(cells), MAX_VALUES, "cells, with short rows filled", self.place)
        if cells:
            yield dict(zip(self.names, np.array(cells, object).reshape(-1, width).T, strict=True))

    def sample(self, usage: Usage) -> Table:
        """Runs of rows from all over the table's start."""
        if self.header.width > len(self.names):
            raise InputError(
                f"{self.place}: line {self.header.start}: the rows have {self.header.width} cells "
                f"and the header has {len(self.names)}; give each column a name"
            )
        first = islice(self.rows(), _SAMPLED_FROM // len(self.names))
        columns = next(self._even(first), {name: np.empty(0) for name in self.names})
        count = len(columns[self.names[0]])
        rows = [k for k in range(count) if k // 50 % -(-count // _SAMPLED) == 0]
        cells = {name: [column[k].strip() for k in rows] for name, column in columns.items()}
        sample = self.table(cells, [self.header.start + k for k in rows], usage)
        self._has_points = sample.mark == "." or not (sample.mark or sample.semicolons)
        return sample

    def table(self, columns: dict[str, list[str]], lines: list[int], usage: Usage) -> Table:
        """Some of its rows, with what the file says of them."""
        has_header, semicolons = self.header.names is not None, self.delimiter == ";"
        return Table(columns, self.place, lines, has_header, self.header.above, semicolons, usage)


def block_numbers(cells: np.ndarray, header: str, sample: Table) -> Floats:
    """A block's column as numbers, by the same rules as its sample's. What is no number is NaN."""
    import pandas as pd

    if cells.dtype.kind in "fi":
        return cells.astype(float)
    places, distinct = pd.factorize(cells)
    texts, where = list(map(str, distinct)), f"{sample.place}: '{header.strip()}'"
    return read_numbers(texts, sample.mark, sample.semicolons, lambda _: where)[places]
