"""Faults, warnings and amendments, each with the click that would settle it."""

from collections.abc import Callable, Iterator

from htmltools import Tag, TagChild, tags

from dive.text import count
from dive_sheets.checks.examination import Examination
from dive_sheets.checks.shared_groups import SHARED_CONTROL
from dive_tools.page.check import Check
from dive_tools.page.draft import Draft, as_list
from dive_tools.page.views.controls import button, chip, folded, hint
from dive_tools.page.views.words import without_flags

MANY, MOST_LISTED = 5, 60
#: Words of the warnings about which rows count. While rows are mixed, the others are folded away.
MIXED, MARKED = "pools rows that differ in", "to be left out"
COUNTED_TWICE = "Its participants are counted in another row"


def faults(check: Check) -> TagChild:
    if check.examination is None:
        return None
    table, items = check.examination.table, []
    page = table.page
    columns = {at for side in table.sides for at in side.values() if at < page.width}
    for fault in check.faults[:MOST_LISTED]:
        at = page.numbers.index(fault.row)
        mends = [
            button(f"Correct {fault.cell}", "look", "amending", [at, column])
            for column in columns
            if page.address(at, column) == fault.cell
        ]
        leave = "Leave the row out"
        if fault in table.unpaired:  # without its control, another trial's arm would join this one
            mends.append(button("Two trials: tell them apart", "point", "columns.study+"))
            mends.append(button("One trial: name its experiments", "experiments"))
            leave = "One trial: leave this control out"
        mends.append(button(leave, "look", "leaving", [fault.row]))
        place = f"cell {fault.cell}" if fault.cell else f"row {fault.row}"
        items.append(
            _item([tags.b(f"{fault.study}, {place}: "), without_flags(fault.problem)], mends)
        )
    rest = len(check.faults) - MOST_LISTED
    return tags.div(
        tags.h3(f"No result until {count(len(check.faults), 'fault is', 'faults are')} settled"),
        hint("With so many, first check the columns, and say in step 2 which rows count.")
        if len(check.faults) > MANY
        else None,
        tags.ul(*items, tags.li(f"And {rest:,} more.") if rest > 0 else None),
        class_="problem",
    )


def _item(words: TagChild, buttons: list[Tag]) -> Tag:
    return tags.li(words, " ", tags.span(*buttons, class_="mends"))


def warnings(check: Check, trial: str | None) -> TagChild:
    if check.outcome is None or not check.outcome.analysis.warnings:
        return None
    mends = list(_mends(check.examination, trial)) if check.examination else []
    items: list[Tag] = []
    later: list[Tag] = []
    for warning in check.outcome.analysis.warnings:
        remedy, buttons = next((mend[1:] for mend in mends if mend[0] in warning), ("", []))
        finding = warning.partition(remedy)[0] + "." if remedy and remedy in warning else warning
        can_wait = check.mixed and MIXED not in warning and MARKED not in warning
        (later if can_wait else items).append(_item(without_flags(finding), buttons))
    rest = folded("later", count(len(later), "other warning", "other warnings"), tags.ul(*later))
    return tags.div(
        tags.h3("Which rows belong together?" if check.mixed else "Look at these"),
        tags.ul(*items),
        rest if later else None,
        class_="warnings",
    )


def _mends(checks: Examination, trial: str | None) -> Iterator[tuple[str, str, list[Tag]]]:
    """Words that a warning is known by; those that begin its remedy; and buttons in their place.

    A warning that is not known is shown as it stands.
    """
    page = checks.table.page
    for mark in checks.marks:
        leave = button("Leave them out", "add", "where", checks.conditions(mark))
        yield checks.marked(mark), ": --where", [leave]
    for name in map(page.name, checks.differing(pooling=True)):
        choose = button(f"Choose by {name}", "offer", "where", name)
        mix = button("They belong together", "add", "mix", [name])
        yield f"{MIXED} '{name}'", "", [choose, mix]
    for name in map(page.name, checks.apart_in):
        pair = button("Pair only arms that agree", "add", "columns.within", [name])
        yield f"differ in '{name}', in which", ". To pair only", [pair]
    leave = button("Leave them out", "leave_out", checks.recounted, {"why": COUNTED_TWICE})
    yield "seem to be counted twice", ". To leave a row out", [leave]
    is_free = trial in (None, SHARED_CONTROL) and page.find(SHARED_CONTROL) not in range(page.width)
    if checks.sharing and is_free and not checks.recounted:
        combine = button("Combine the rows that share a group", "combine_sharing")
        yield "has identical figures in", ": name the trials", [combine]
        if trial is None:  # a treated group that is shared has no warning of its own
            yield "More than one row is labelled", "", [combine]


def amendments(draft: Draft) -> TagChild:
    def words(each: dict[str, str]) -> str:
        place = each.get("cell") or f"{each.get('study')}, {each.get('column')},"
        return f"{place} is now “{each.get('value', '')}”"

    return _entries(draft, "amend", words, "cell corrected", "cells corrected")


def exclusions(draft: Draft) -> TagChild:
    return _entries(draft, "exclude", lambda each: each.get("study", ""), "exclusion", "exclusions")


def _entries(
    draft: Draft, key: str, words: Callable[[dict[str, str]], str], *noun: str
) -> TagChild:
    entries = as_list(draft.get(key))
    chips = [
        chip(f"{words(each)}: {each.get('why', '')}", "withdraw", key, each) for each in entries
    ]
    title = count(len(chips), *noun)
    return folded(f"entries-{key}", title, *chips, is_open=len(chips) <= MANY) if chips else None
