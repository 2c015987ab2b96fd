"""A worksheet, a text file or a DataFrame, as a grid of cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, pairwise
from typing import Any, NamedTuple

import pandas as pd

from dive_sheets.errors import InputError
from dive_sheets.schema import MOST_STUDIES, check_size
from dive_sheets.text import one_line

MOST_ROWS = 2 * MOST_STUDIES + 1_000  # a row for each arm, and room for notes
MOST_CELLS = 20_000_000
WIDEST_GAP = 200  # past so many empty columns, a cell is no part of the table

Row = tuple[int, list[Any]]


class Uncomputed(str):
    """A formula that was saved without its value."""


class Percentage(float):
    """A number that its cell shows as a percentage: 0.15 for 15%."""


class Labelled(str):
    """A value label in a column that has plain numbers too, such as "No pain" for a score of 0."""

    number: float


class Merge(NamedTuple):
    """A range of cells, with both ends included. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Grid:
    #: The rows that hold something, each with its number. An empty cell is "".
    rows: list[Row]
    worksheet: str | None = None
    separator: str | None = None
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guessed_encoding: str | None = None
    #: Whether a first line of "sep=;" was passed over, uncounted.
    has_sep_line: bool = False
    #: The SHA-256 of the file.
    digest: str = ""


def letters(column: int) -> str:
    """A spreadsheet's name for the column: A, B, ..., AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_of(name: str) -> int:
    """The reverse of ``letters``."""
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(name[::-1])) - 1


@lru_cache(maxsize=50_000, typed=True)
def _one_line(cell: Any) -> str:
    return one_line(cell)


def as_text(cell: Any) -> str:
    """``one_line``, made quick for the few values that fill a column."""
    return _one_line(cell) if isinstance(cell, str | float) else one_line(cell)


def numbered(rows: Iterable[Sequence[Any]], first: int = 1) -> list[Row]:
    trimmed = ([c.strip() if type(c) is str else c for c in cells] for cells in rows)
    filled = (row for row in enumerate(trimmed, first) if any(cell != "" for cell in row[1]))
    return list(islice(filled, MOST_ROWS))


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The first row of data is row 1."""
    check_size(len(frame) // 2)
    if frame.index.name is not None or not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [
        [re.sub(r"^Unnamed: \d+.*", "", str(name)) for name in frame.columns.get_level_values(i)]
        for i in range(frame.columns.nlevels)
    ]
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Grid(numbered(headings + cells, first=1 - len(headings)))


@dataclass
class Worksheet:
    """The filled cells alone, so that one far away costs no more than any other."""

    name: str
    hidden: bool = False
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)

    def put(self, row: int, column: int, value: Any) -> None:
        value = value.strip() if type(value) is str else value
        if value != "":
            self.cells.setdefault(row, {})[column] = value

    def covered_rows(self, merge: Merge) -> Iterable[int]:
        """The rows of a range that hold anything, however tall the range is."""
        span = range(merge.top, merge.bottom + 1)
        if len(span) > len(self.cells):
            return [row for row in self.cells if row in span]
        return [row for row in span if row in self.cells]

    def grid(self) -> Grid:
        # A value merged downwards belongs to each row. Merged across, it is not each column's.
        for merge in self.merges:
            value = self.cells.get(merge.top, {}).get(merge.left, "")
            for row in self.covered_rows(merge):
                self.put(row, merge.left, value)
        used = sorted(set().union(*self.cells.values()))
        ends = (left for left, right in pairwise(used) if right - left > WIDEST_GAP)
        width = next(ends, max(used, default=-1)) + 1
        kept = [row for row in sorted(self.cells) if min(self.cells[row]) < width][:MOST_ROWS]
        if len(kept) * width > MOST_CELLS:
            raise InputError(
                f"Worksheet '{self.name}' has {len(kept):,} rows of {width:,} columns, which is "
                "too large. Copy the table of studies into a new workbook."
            )
        rows = [(row, [self.cells[row].get(i, "") for i in range(width)]) for row in kept]
        grid = Grid(rows, self.name, None, self.hidden, self.hidden_rows, self.merges)
        if stray := [column for column in used if column >= width]:
            grid.notes.append(f"Stray cells, from column {letters(stray[0])} on, were ignored.")
        return grid
