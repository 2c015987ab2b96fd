"""What stands between a review's sheet and its results: amendments, and the rows left out."""

from collections import defaultdict

import pandas as pd

from dive.text import count, listing, one_line
from dive_sheets.reading.frame import NOT_WANTED
from dive_sheets.schema import Reading
from dive_sheets.securing import page_of
from dive_tools.documents.manuscript import without_advice
from dive_tools.documents.parts import Heading, Paragraph, Part, Table
from dive_tools.requested import Requested

MOST_NAMED = 200
#: Where outcomes run down a sheet, each one's conditions drop all the others' rows.
FEW_DROPPED = 10

AMENDED = {name: name.lower() for name in ("Study", "Column", "Cell", "Was")} | {
    "Became": "value",
    "Why": "why",
}

#: A table's rows, each with the outcomes that it holds for.
Rows = dict[tuple[str, ...], list[str]]


def changes(outcomes: list[Requested]) -> list[Part]:
    amended: Rows = defaultdict(list)
    left_out: Rows = defaultdict(list)
    by_sheet = defaultdict(list)
    for each in outcomes:
        by_sheet[each.sheet, Reading.of(each.analysis.studies).worksheet].append(each)
    for (sheet, worksheet), own in by_sheet.items():
        place = ", ".join(filter(None, [sheet.name, worksheet]))
        for each in own:
            for cell in Reading.of(each.analysis.studies).amendments:
                figures = (cell[key] or "(empty)" for key in AMENDED.values())
                amended[place, *figures].append(each.name)
            for reason in _left_out(each):
                left_out[place, *reason].append(each.name)
        if len(own) > 1 and (unused := _in_no_outcome(own)):
            left_out[place, "Used for no outcome", unused] = [each.name for each in own]

    parts: list[Part] = [Heading("Amendments and rows left out")]
    for rows, headings, caption, name, otherwise in (
        (amended, list(AMENDED), "Amended cells.", "amendments", "amended"),
        (left_out, ["Reason", "Rows"], "The rows left out, and why.", "left-out", "left out"),
    ):
        if not rows:
            parts.append(Paragraph(f"Nothing in the extracted data was {otherwise}."))
            continue
        table = pd.DataFrame([map(one_line, row) for row in rows], columns=["Sheet", *headings])
        if len(outcomes) > 1:
            table["Outcomes"] = [
                "All" if len(set(names)) == len(outcomes) else listing(map(one_line, names), 500)
                for names in rows.values()
            ]
        table = table if len(by_sheet) > 1 else table.drop(columns="Sheet")
        parts.append(Table(table, caption, f"tab-review-{name}"))
    return parts


def _left_out(outcome: Requested) -> list[tuple[str, str]]:
    reading, found = Reading.of(outcome.analysis.studies), []
    for each in reading.exclusions:
        found.append((f"Excluded: {each['why']}", f"{each['study']} (row {each['rows']})"))
    for reason, rows in reading.left_out.items():
        if reason == NOT_WANTED:
            reason = f"{reason} {listing(reading.where, 30)}"
            if reading.rows_dropped > FEW_DROPPED:
                rows = count(reading.rows_dropped, "row", "rows")
        found.append((reason, rows))
    excluded = outcome.main.excluded if outcome.main else outcome.usable_rows()[1]
    if len(excluded):
        reasons = excluded["study"].groupby(without_advice(excluded["reason"]), sort=False)
        found += [(reason, listing(studies, MOST_NAMED)) for reason, studies in reasons]
    return [(reason[0].upper() + reason[1:], rows) for reason, rows in found]


def _in_no_outcome(outcomes: list[Requested]) -> str:
    """Of outcomes that share a worksheet. A count of dropped rows would hide these."""
    readings = [Reading.of(each.analysis.studies) for each in outcomes]
    longest = max(readings, key=lambda reading: (bool(reading.rows), reading.rows_dropped))
    if longest.rows_dropped <= FEW_DROPPED or not longest.rows:
        return ""
    page = page_of(
        outcomes[0].sheet.grids(longest.worksheet, longest.plan.get("encoding")), longest.plan
    )
    used = {row for reading in readings for group in reading.rows for row in group.split(",")}
    used |= {
        row
        for reading in readings
        for each in reading.exclusions
        for row in each["rows"].split(", ")
    }
    rows = zip(page.numbers, page.labels, strict=True)
    return listing((f"row {n} ({label})" for n, label in rows if str(n) not in used), MOST_NAMED)
