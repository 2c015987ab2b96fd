"""A layout as a plan: its headings, its rows of studies and its columns, with no arms paired."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from dive_sheets.formats.grid import Uncomputed, letters
from dive_sheets.plan import Amendment, Plan
from dive_sheets.reading.cells import is_missing, without_units
from dive_sheets.reading.conditions import as_spans, rows_by_value
from dive_sheets.reading.statements import MEDIAN, has_limits
from dive_sheets.schema import LIMITS
from dive_sheets.suggest import ticks
from dive_sheets.suggest.layout import Layout
from dive_sheets.suggest.mapping import STANDS_FOR
from dive_sheets.suggest.sheet import Sheet
from dive_sheets.suggest.study_rows import label_column, study_rows
from dive_sheets.text import listing
from dive_sheets.words.kinds import units_named

YEAR = "(publication |pub )?year( of publication| published)?"
LEVEL = re.compile(r"(?i)\b([89]\d(?:\.\d)?) ?%? ?(?:ci|confidence)")


class Outline(NamedTuple):
    plan: Plan
    notes: list[str]
    warnings: list[str]


def outline(sheet: Sheet, layout: Layout, flags: Plan) -> Outline:
    """What the flags state stands. Their ``where`` and ``arm`` are left for later."""
    names, given = sheet.names, flags.named("study")
    study = sheet.find(given[0]) if given else label_column(sheet, min(layout.figures))
    if not given and study is not None and study in map(sheet.find, flags.named("arm")):
        study = None
    size = layout.arms[0]["n"]
    rows = study_rows(sheet, layout.figures, layout.centres, size, study, bool(given))
    notes, warnings = list(rows.notes), list(rows.warnings)

    labelling: dict[str, Any] = {"study": flags.columns["study"]} if given else {}
    fill_down = flags.fill_down
    if study is not None:
        labelling.setdefault("study", names[study])
        aside = set(rows.aside)
        if any(cells[study] == "" for number, cells in sheet.padded if number not in aside):
            fill_down += (names[study],)
    if year := flags.named("year") or [names[at] for at in sheet.headed(YEAR) if at != study]:
        labelling["year"] = year[0]

    labelling |= {"within": flags.columns["within"]} if flags.named("within") else {}

    define = {}
    columns, ticked = ticks.find_ticks(sheet)
    for name, values in ((ticks.HEADING, ticked), ("section", rows.sections)):
        numbered = [(number, value) for (number, _), value in zip(sheet.body, values, strict=False)]
        if defined := rows_by_value(sheet, (row for row in numbered if row[0] not in rows.aside)):
            define[name if sheet.find(name) is None else f"{name} (added)"] = defined
    if columns:
        notes.append(
            f"The column '{ticks.HEADING}' was added. It has the heading of whichever of the "
            f"columns {letters(columns[0])} to {letters(columns[-1])} is ticked."
        )
    if unsure := _not_said_to_be_medians(sheet, layout, rows.aside, flags):
        warnings.append(
            f"The cells {listing(each.cell for each in unsure)} hold a mean, or do not say that "
            "they hold a median, so they were not used."
        )
    end = sheet.body[-1][0] if sheet.body else sheet.rows[-1][0]
    below = [f"{end + 1}-{last}"] if (last := sheet.grid.rows[-1][0]) > end else []
    plan = replace(
        flags,
        sheet=sheet.grid.worksheet,
        table=None,
        headings=tuple(number for number, _ in sheet.rows),
        skip=(*flags.skip, *as_spans(rows.aside), *below),
        amend=tuple({each.cell.upper() or each: each for each in (*unsure, *flags.amend)}.values()),
        fill_down=tuple(dict.fromkeys(fill_down)),
        define=define | flags.define,
        outcome=layout.outcome or None,
        unit=_typed_unit(sheet, layout) or flags.unit,
        columns=labelling | _figure_columns(sheet, layout, flags),
        where=(),
        control=None,
        groups=flags.groups or layout.groups or (),
        brackets=_brackets(sheet, layout) | flags.brackets,
        ci_level=flags.ci_level or _levels(sheet, layout),
    )
    return Outline(plan, notes, warnings)


def _figure_columns(sheet: Sheet, layout: Layout, flags: Plan) -> dict[str, str]:
    of_the_trial = {STANDS_FOR[name]: name for name in STANDS_FOR if flags.named(name)}
    suffixes = ("_g1", "_g2") if len(layout.arms) == 2 else ("",)
    return {
        of_the_trial.get(slot, slot + suffix): sheet.names[column]
        for arm, suffix in zip(layout.arms, suffixes, strict=True)
        for slot, column in arm.items()
    }


def _brackets(sheet: Sheet, layout: Layout) -> dict[str, tuple[str, ...]]:
    return {
        sheet.names[column]: named
        for arm in layout.arms
        for slot, column in arm.items()
        if slot in ("median", "mean", *LIMITS)
        if (named := sheet.parsed[column].brackets) not in ((), (slot,))
    }


def _levels(sheet: Sheet, layout: Layout) -> tuple[float, ...]:
    headings = (" ".join(sheet.full[column] for column in arm.values()) for arm in layout.arms)
    levels = [float(said[1]) / 100 if said else 0.95 for said in map(LEVEL.search, headings)]
    return () if set(levels) == {0.95} else tuple(dict.fromkeys(levels))


def _typed_unit(sheet: Sheet, layout: Layout) -> str | None:
    """The unit that the medians' headings name, if some cells repeat it."""
    named = [units_named(sheet.full[column]) for column in layout.centres]
    if len(named[0]) != 1 or named[0] != named[-1]:
        return None
    cells = {cells[column] for _, cells in sheet.padded for column in layout.figures}
    is_typed = any(type(cell) is str and without_units(cell)[1] for cell in cells)
    return min(named[0]) if is_typed else None


def _not_said_to_be_medians(
    sheet: Sheet, layout: Layout, aside: list[int], flags: Plan
) -> list[Amendment]:
    """Where only a column's cells show that it has medians, each must show it."""

    def is_shown(cell: Any, by: str) -> bool:
        if isinstance(cell, Uncomputed) or is_missing(cell):
            return True
        return isinstance(cell, str) and bool(
            MEDIAN.search(cell) or (by == "limits" and has_limits(cell))
        )

    return [
        Amendment(
            cell=f"{letters(number - 1)}{at + 1}" if flags.transpose else f"{letters(at)}{number}",
            value="NA",
            why="It does not say that it is a median",
        )
        for at in layout.centres
        if sheet.parsed[at].by_cells
        for number, cells in sheet.padded
        if number not in aside and not is_shown(cells[at], sheet.parsed[at].by_cells)
    ]
