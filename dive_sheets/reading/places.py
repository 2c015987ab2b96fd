"""Where the headings, columns and rows that a plan names stand today. A sheet goes on changing.

Each is found for certain, or else the error says what has moved. ``securing`` writes the names.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from dive_sheets.errors import InputError
from dive_sheets.formats.grid import Grid, Row, as_text
from dive_sheets.plan import LABELLING, Plan
from dive_sheets.reading.cells import holds_figure
from dive_sheets.reading.conditions import plain
from dive_sheets.reading.header import Header
from dive_sheets.reading.statements import restate
from dive_sheets.text import count, listing

#: A column's letter, or a heading that might be taken for one.
LETTER = re.compile(r"(column )?[A-Z]{1,3}")
#: In the record of a row: which of several that are alike it was, as in "2 of 3".
COPY = "(copy)"
#: In the record of a row: the sub-heading above it. A register holds those as a column of its own.
UNDER, SUB_HEADINGS = "(under)", -1
FARTHEST_MOVE = 200

Place = TypeVar("Place")


def as_counted(grid: Grid, plan: Plan) -> Grid:
    """Excel does not count a first line of "sep=;", but plans of 1.2.0 did. Counted Excel's way,
    such a plan's headings are a row of figures."""
    if not (grid.has_sep_line and plan.headings and plan.headings[0] > 1) or plan.transpose:
        return grid
    rows = dict(grid.rows)
    above, own = (rows.get(max(plan.headings) - back, []) for back in (1, 0))
    if above and not any(map(holds_figure, above)) and (not own or any(map(holds_figure, own))):
        return replace(grid, rows=[(number + 1, cells) for number, cells in grid.rows])
    return grid


def find_header(grid: Grid, plan: Plan) -> Header:
    """In the plan's rows; or, if its columns' headings are no longer there, where they are."""
    stated = plan.headings or (1,)
    added = {*plan.define, *(f"{name} {part}" for name in plan.split for part in "12"), "study"}
    names = {name for slot in plan.columns for name in plan.named(slot)} - added
    wanted = {
        plan.named_columns[name].get("heading", "") if name in plan.named_columns else name
        for name in names
        if name in plan.named_columns or not (LETTER.fullmatch(name) or "(column " in name)
    }
    return _header(grid, stated, frozenset(map(plain, wanted)) - {""}, plan.title)


def title_above(grid: Grid, number: int) -> str:
    """The first text of the last row above this one."""
    above = grid.rows[: bisect_left(grid.rows, number, key=lambda row: row[0])][-1:]
    return next((as_text(cell) for _, cells in above for cell in cells if cell != ""), "")


@lru_cache(maxsize=16)
def _header(
    grid: Grid, stated: tuple[int, ...], wanted: frozenset[str], title: str | None
) -> Header:
    near = dict(row for row in grid.rows if abs(row[0] - stated[0]) <= FARTHEST_MOVE)

    def moved_by(move: int) -> Header | None:
        numbers = sorted(number + move for number in stated)
        if not near.keys() >= set(numbers):
            return None
        if title and plain(title_above(grid, numbers[0])) != plain(title):
            return None
        return Header([(number, near[number]) for number in numbers], grid.merges)

    moves = [0, *(number - min(stated) for number in near if wanted)]
    for header in filter(None, map(moved_by, moves)):
        if wanted <= set(map(plain, [*header.full, *header.short])):
            return header
    if header_as_stated := moved_by(0):
        return header_as_stated  # the column that it lacks is named later
    if title:
        message = (
            f"No headings stand under '{title}'. Correct title, or remove it and give their row."
        )
        raise InputError(message, key="title")
    empty = min(set(stated) - near.keys())
    message = f"Row {empty} is empty, so it holds no headings. Give their row in headings."
    raise InputError(message, key="headings")


def column_scores(header: Header, body: list[Row], record: Mapping[str, Any]) -> dict[int, int]:
    """For each column with the recorded heading, how many of the recorded cells it holds.

    A cell is recorded under another text of its row, as a rule the study's label.
    """
    heading = plain(record.get("heading", ""))
    both = enumerate(zip(header.full, header.short, strict=True))
    alike = [at for at, names in both if heading in map(plain, names)]
    cells = {plain(label): plain(value) for label, value in record.get("cells", {}).items()}
    held: dict[int, set[str]] = {at: set() for at in alike}
    for _, row in body if cells else []:
        texts = [plain_cell(cell) for cell in row]
        for label in cells.keys() & set(texts):
            for at in (at for at in alike if texts[at : at + 1] == [cells[label]]):
                held[at].add(label)
    return {at: len(labels) for at, labels in held.items()}


def find_column(header: Header, body: list[Row], name: str, record: Mapping[str, Any]) -> int:
    scores, recorded = column_scores(header, body, record), len(record.get("cells", {}))
    best = max(scores.values(), default=0)
    alike = [at for at in scores if scores[at] == best and (2 * best > recorded or not recorded)]
    if (found := _the_copy(alike, record.get("copy"))) is None:
        heading = record.get("heading")
        problem = f"no column is headed '{heading}'"
        if scores:
            problem = f"of {listing(map(header.describe, scores))}, no one alone holds what it did"
        raise InputError(
            f"The column '{name}' cannot be found for certain: {problem}. Name the right one by "
            "its heading or its letter, and take this one out of named_columns.",
            key="named_columns",
            value=name,
        )
    return found


def _the_copy(alike: Sequence[Place], copy: str | None) -> Place | None:
    """Which of several that are alike is meant can be told only while there are as many."""
    wanted = [f"{number} of {len(alike)}" for number in range(1, len(alike) + 1)]
    return dict(zip(wanted, alike, strict=True)).get(copy or "1 of 1")


@lru_cache(maxsize=50_000, typed=True)
def plain_cell(cell: Any) -> str:
    return plain(as_text(cell))


def has_figures(cells: list[Any], columns: Collection[int]) -> bool:
    return any(holds_figure(restate(cell)) for at, cell in enumerate(cells) if at in columns)


class Register:
    """Some rows as they were typed, to be found by a label or by the cells in ``named_rows``."""

    def __init__(
        self,
        rows: list[Row],
        plan: Plan,
        find: Callable[[str], int | None],
        filled_down: Collection[int | None] = (),
        sub_headings: list[str] | None = None,
    ) -> None:
        """``find`` gives the sheet's column of a name, if there is one."""
        self.rows, self.plan, self.find, self.filled_down = rows, plan, find, filled_down
        self.records = {plain(name): record for name, record in plan.named_rows.items()}
        self.study, self.year = (
            [at for at in map(find, plan.named(slot)) if at is not None]
            for slot in ("study", "year")
        )
        slots = (slot for slot in plan.columns if slot not in LABELLING)
        named = (find(name) for slot in slots for name in plan.named(slot))
        self.figures = [at for at in named if at is not None]
        self._texts = {SUB_HEADINGS: sub_headings or [""] * len(rows)}
        self._indexes: dict[int, dict[str, set[int]]] = {}

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            texts = [as_text(row[column]) if column < len(row) else "" for _, row in self.rows]
            for at in range(1, len(texts)) if column in self.filled_down else ():
                texts[at] = texts[at] or texts[at - 1]
            self._texts[column] = texts
        return self._texts[column]

    def holding(self, column: int, text: str) -> set[int]:
        if column not in self._indexes:
            self._indexes[column] = defaultdict(set)
            for at, own in enumerate(self.texts(column)):
                self._indexes[column][plain_cell(own)].add(at)
        return self._indexes[column].get(plain(text), set())

    def label(self, at: int, columns: Sequence[int] | None = None) -> str:
        """With the year, if the plan has a column of years."""
        words = (self.texts(column)[at] for column in columns or [*self.study, *self.year])
        return " ".join(filter(None, words))

    @cached_property
    def _by_label(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for columns in (self.study[:1], self.study, self.study + self.year) if self.study else ():
            for at in range(len(self.rows)):
                found[plain_cell(self.label(at, columns))].add(at)
        return found

    def labelled(self, name: str) -> set[int]:
        found = self._by_label.get(plain(name), set())
        for column in self.study[:1] if not found else ():
            found = self._by_label.get(plain(self._corrected(column, name)), set())
        return found

    def _corrected(self, column: int, text: str) -> str:
        """A row is still known after the sheet has been corrected as an amendment says."""
        amended = (
            each.value
            for each in self.plan.amend
            if each.was and plain(each.was) == plain(text) and self.find(each.column) == column
        )
        return next(amended, None) or text

    def fitting(self, name: str) -> list[int]:
        """The rows that the name might mean."""
        if (record := self.records.get(plain(name))) is None:
            return sorted(self.labelled(name))
        cells = {
            SUB_HEADINGS if heading == UNDER else self.find(heading): text
            for heading, text in record.items()
            if heading != COPY
        }
        known = {column: text for column, text in cells.items() if column is not None}
        if len(known) < len(cells):
            return []
        found = self.with_cells(known)
        return found or self.with_cells({c: self._corrected(c, x) for c, x in known.items()})

    def with_cells(self, cells: Mapping[int, str]) -> list[int]:
        each = sorted((self.holding(column, text) for column, text in cells.items()), key=len)
        return sorted(set.intersection(*each) if each else range(len(self.rows)))

    def position(self, name: str) -> int | None:
        """None, unless the name means one row for certain."""
        return _the_copy(self.fitting(name), self.records.get(plain(name), {}).get(COPY))

    def locate(self, key: str, name: str) -> int:
        if (found := self.position(name)) is not None:
            return found
        record, fitting = self.records.get(plain(name)), self.fitting(name)
        what = "that label"
        if record is not None:
            what = listing(f"'{text}' under '{heading}'" for heading, text in record.items())
        problem = f"no row has {what}. If it was changed or removed, change or remove that entry"
        if fitting:
            numbers = listing(self.rows[at][0] for at in fitting)
            how = "in 'cell', as in G5" if key == "amend" else "by its number, in skip or a row="
            problem = (
                f"{count(len(fitting), 'row fits', 'rows fit')} it ({numbers}). Give the one that "
                f"you mean {how}, and save the plan again"
            )
        message = f"{key} names '{name}', which cannot be found for certain: {problem}."
        raise InputError(message, key=key, value=name)
