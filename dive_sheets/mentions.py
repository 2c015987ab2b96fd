"""Every place in a plan's keys that names a column or a row."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from dive_sheets.errors import InputError
from dive_sheets.plan import NAMING, several
from dive_sheets.reading.conditions import LABEL, ROW, Condition, are_numbers, parse, plain
from dive_sheets.reading.page import Page
from dive_sheets.reading.places import COPY

Keys = dict[str, Any]
#: Given a key's path, such as "where" or "define.Region", and its conditions; gives others.
Rewording = Callable[[str, list[str]], list[str]]


def with_conditions(keys: Mapping[str, Any], reworded: Rewording) -> Keys:
    def within(path: str, holder: Mapping[str, Any], names: Any) -> Keys:
        own = (name for name in names if name in holder)
        return {**holder} | {n: reworded(path or n, list(several(holder[n]))) for n in own}

    found = within("", keys, ("where", "swap", "means"))
    if "arms" in keys:
        found["arms"] = within("arms", keys["arms"], ("g1", "g2"))
    if "convert" in keys:
        found["convert"] = [within("convert", each, ["where"]) for each in several(keys["convert"])]
    if "define" in keys:
        defined = keys["define"].items()
        found["define"] = {name: within(f"define.{name}", own, own) for name, own in defined}
    return found


def parsed(page: Page, text: str) -> Condition | None:
    """None, if it names no column. Reading the plan says so."""
    with suppress(InputError):
        return parse(page, "where", text)
    return None


def with_columns(page: Page, keys: Mapping[str, Any], new_name: Callable[[str, int], str]) -> Keys:
    """``new_name`` is given each mention of one of the sheet's own columns, and its position."""
    parts: dict[str, str] = {}

    def renamed(name: Any) -> Any:
        if not isinstance(name, str):
            return list(map(renamed, name))
        at = page.find(name) if name and name != COPY else None
        if at is None or at != page.find_own(name):
            return parts.get(name.casefold(), name)
        return new_name(name, at)

    def in_conditions(_: str, texts: list[str]) -> list[str]:
        found = (parsed(page, text) for text in texts)
        return [
            each.on(new) if each and (new := renamed(each.name)) != each.name else text
            for text, each in zip(texts, found, strict=True)
        ]

    for name in keys.get("split", {}):
        parts |= {f"{name} {part}".casefold(): f"{renamed(name)} {part}" for part in "12"}
    found = with_conditions(keys, in_conditions)
    for key in {"fill_down", "fill_within_study", "mix", *NAMING} & found.keys():
        found[key] = renamed(found[key])
    for key in {"split", "brackets"} & found.keys():
        found[key] = {renamed(name): value for name, value in found[key].items()}
    if "columns" in found:
        found["columns"] = {slot: renamed(name) for slot, name in found["columns"].items()}
    if "amend" in found:
        found["amend"] = [
            each | {"column": renamed(each["column"])} if "column" in each else each
            for each in several(found["amend"])
        ]
    if "named_rows" in found:
        found["named_rows"] = {
            row: {renamed(name): text for name, text in cells.items()}
            for row, cells in found["named_rows"].items()
        }
    return found


def is_by_letter(page: Page, name: str, at: int) -> bool:
    headings = page.header.full[at], page.header.short[at]
    return name not in page.aliases and plain(name) not in map(plain, headings)


def is_of_rows(page: Page, condition: Condition) -> bool:
    """A row with no label is called by its number."""
    is_label = condition.column in (LABEL, *page.study) and condition.sign == "!="
    return condition.column == ROW or (is_label and bool(re.fullmatch(r"Row \d+", condition.value)))


def bare_positions(page: Page, keys: Mapping[str, Any]) -> list[str]:
    """The letters and numbers by which a plan names a worksheet, its columns, rows and cells."""
    found = [each["cell"] for each in several(keys.get("amend")) if each.get("cell")]
    found += [f"row {text}" for text in several(keys.get("skip")) if are_numbers(text)]
    if keys.get("sheet") not in (None, page.grid.worksheet):
        found.append(f"worksheet {keys['sheet']}")

    def note_rows(_: str, texts: list[str]) -> list[str]:
        for each in filter(None, (parsed(page, text) for text in texts)):
            is_name = each.column == ROW and not are_numbers(each.value)
            if is_of_rows(page, each) and not is_name and each.value != "0":
                found.append(each.text)
        return texts

    def note_column(name: str, at: int) -> str:
        if is_by_letter(page, name, at):
            found.append(name)
        return name

    with_columns(page, with_conditions(keys, note_rows), note_column)
    if found and page.has_moved:
        raise InputError(
            f"The headings have moved to row {page.header.rows[0][0]}, so '{found[0]}' may no "
            "longer be what the plan meant. Check each of its letters and numbers, and give the "
            "row in headings.",
            key="headings",
        )
    return list(dict.fromkeys(found))
