"""Names for a page's rows and columns, by which ``reading.places`` finds them again."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import count, islice
from typing import Any

from dive_sheets.formats.grid import as_text
from dive_sheets.plan import LABELLING, Plan
from dive_sheets.reading.conditions import are_numbers, plain
from dive_sheets.reading.page import Page
from dive_sheets.reading.places import (
    COPY,
    LETTER,
    SUB_HEADINGS,
    UNDER,
    Register,
    column_scores,
    plain_cell,
)

#: So many cells are recorded of a column that its heading does not single out.
WITNESSES, ROWS_SEARCHED, COLUMNS_SEARCHED = 5, 200, 5
LONGEST_NAME = 60
#: In a heading, this might be taken for the sign of a condition.
SIGN = re.compile(r"=|[!<>~]$")


class Names:
    """A label or a heading where that is enough; or else a name, with a record of its cells."""

    def __init__(self, page: Page, plan: Plan, record_every_row: bool = False) -> None:
        self.page, self.record_every_row = page, record_every_row
        #: The values of ``named_rows`` and ``named_columns``.
        self.rows: dict[str, dict[str, str]] = {}
        self.columns: dict[str, dict[str, Any]] = {}
        self._given: dict[tuple[Register | None, int], str] = {}
        self._taken: set[str] = set()
        named = (page.find_own(name) for slot in LABELLING for name in plan.named(slot))
        self.labelling, self.figures = [at for at in named if at is not None], page.body.figures

    def column(self, at: int, typed: str | None = None) -> str:
        """``typed`` is its heading as the plan has it."""
        header = self.page.header
        name = typed or header.names[at]
        if typed or (name in (header.full[at], header.short[at]) and not SIGN.search(name)):
            # Were such a heading removed, it would be taken for a letter.
            if LETTER.fullmatch(name) and len(name) < 3:
                self.columns[name] = {"heading": name}
            return name
        if (None, at) not in self._given:
            words = [SIGN.sub(" ", heading).casefold() for heading in header.full]
            rank = words[:at].count(words[at])
            names = (f"{SIGN.sub(' ', header.full[at]) or 'no heading'} ({n})" for n in count(1))
            name = next(islice((name for name in names if header.find(name) is None), rank, None))
            self._given[None, at], self.columns[name] = name, self._record_of_column(at)
        return self._given[None, at]

    def _record_of_column(self, at: int) -> dict[str, Any]:
        """The cells that best tell it from the others with its heading."""
        page = self.page
        record: dict[str, Any] = {"heading": page.header.full[at]}
        alike = list(column_scores(page.header, [], record))
        chosen, tied = {}, set(alike)  # type: dict[str, str], set[int]
        others = [column for column in range(page.width) if column not in alike]
        for beside in dict.fromkeys([*page.register.study, *others[:COLUMNS_SEARCHED]] or [at]):
            for label, value, holders in self._witnesses(at, alike, beside):
                is_wanted = len(chosen) < WITNESSES or not tied <= holders
                if is_wanted and plain(label) not in map(plain, chosen):
                    chosen[label], tied = value, tied & holders
            if chosen and len(tied) == 1:
                break
        record |= {"cells": chosen} if chosen else {}
        scores = column_scores(page.header, page.body.rows, record)
        copies = [column for column in alike if scores[column] == scores[at]]
        return record | ({"copy": _which(at, copies)} if len(copies) > 1 else {})

    def _witnesses(self, at: int, alike: list[int], beside: int) -> list[tuple[str, str, set[int]]]:
        """Each text of the column ``beside`` with a cell of its row, and the columns that hold that
        cell in such a row. Those that the fewest hold come first."""
        holders: dict[tuple[str, str], set[int]] = defaultdict(set)
        own = {}
        for _, row in self.page.rows[:ROWS_SEARCHED]:
            texts = defaultdict(str, enumerate(map(as_text, row)))
            for column in alike:
                holders[plain_cell(texts[beside]), plain_cell(texts[column])].add(column)
            if texts[beside] and texts[at]:
                own[texts[beside], texts[at]] = holders[plain(texts[beside]), plain(texts[at])]
        return sorted(
            ((*cells, held) for cells, held in own.items()), key=lambda each: len(each[2])
        )

    def row(self, at: int, register: Register | None = None) -> str:
        """One of the studies' rows, or of another register's."""
        register = register or self.page.register
        if (register, at) not in self._given:
            self._given[register, at] = self._name_row(register, at)
        return self._given[register, at]

    def _name_row(self, register: Register, at: int) -> str:
        label = register.label(at)
        is_plain = not are_numbers(label) and len(label) <= LONGEST_NAME
        is_alone = register.labelled(label) == {at} and plain(label) not in self._taken
        if is_plain and is_alone and not (self.record_every_row and register is self.page.register):
            return label
        cells = self._telling_cells(register, at)
        record = {UNDER if c == SUB_HEADINGS else self.column(c): text for c, text in cells.items()}
        if len(copies := register.with_cells(cells)) > 1:
            record[COPY] = _which(at, copies)
        others = ", ".join(
            x for c, x in cells.items() if x and c not in register.study + register.year
        )
        name = f"{label or 'no label'} ({others})" if others else label or "no label"
        name = ("study " * are_numbers(name) + name)[:LONGEST_NAME].strip()
        for free in (name if number == 1 else f"{name} ({number})" for number in count(1)):
            labelled = self.page.body.labelled(free)
            if plain(free) not in self._taken and (not labelled or (free == label and is_alone)):
                break
        self._taken.add(plain(free))
        self.rows[free] = record
        return free

    def _telling_cells(self, register: Register, at: int) -> dict[int, str]:
        """The row's label, and as few other cells as tell it from the rows that share that."""
        always = self.labelling if register.study else self.labelling + self.figures
        texts = {column: register.texts(column)[at] for column in always}
        cells = {c: text for c, text in texts.items() if text or c in register.study}
        if self.record_every_row and any(sub_headings := register.texts(SUB_HEADINGS)):
            cells[SUB_HEADINGS] = sub_headings[at]
        alike = set(register.with_cells(cells))
        for column in self._steadiest_first(register, at) if len(alike) > 1 else ():
            text = register.texts(column)[at]
            if not alike <= register.holding(column, text):
                cells[column], alike = text, alike & register.holding(column, text)
            if len(alike) == 1:
                break
        return cells

    def _steadiest_first(self, register: Register, at: int) -> Iterator[int]:
        """A figure may be corrected, and an empty cell filled in."""
        names = self.page.header

        def unsteadiness(column: int) -> tuple[bool, ...]:
            is_unnamed = names.names[column] not in (names.full[column], names.short[column])
            return column in self.figures, not register.texts(column)[at], is_unnamed

        columns = (c for c in range(self.page.width) if c not in self._counters)
        return iter(sorted(columns, key=unsteadiness))

    @cached_property
    def _counters(self) -> set[int]:
        """The columns that only number the rows, and so are positions too."""
        numbers = [str(number + 1) for number in range(len(self.page.rows))]
        register, columns = self.page.register, set(range(self.page.width)) - set(self.figures)
        return {c for c in columns if list(map(plain_cell, register.texts(c))) == numbers}


def _which(at: int, copies: list[int]) -> str:
    return f"{copies.index(at) + 1} of {len(copies)}"
