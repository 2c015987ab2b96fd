"""What each column holds, where its heading alone does not say: by its neighbours and its cells."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

from dive_sheets.formats.grid import Uncomputed
from dive_sheets.reading.cells import holds_figure, is_missing, mostly_figures
from dive_sheets.reading.statements import has_limits
from dive_sheets.suggest.unheaded import find_unheaded
from dive_sheets.words.headings import Heading, parse_heading
from dive_sheets.words.vocabulary import (
    ARM,
    is_negation,
    split_words,
    telling_words,
)

SAMPLE = 60
FRACTION = re.compile(r"\d+\.(?!\d{3}$)\d*[1-9]\d*")  # but 1.250 may be a whole number
SIDES = {"lower", "upper", "ll", "ul", "lo", "hi"}
OF_A_BOUND = {"limit", "bound", "uncertainty", "interval", "cri", "95", "pct"}
SURVIVAL = re.compile(r"m?(os|pfs|dfs|efs|rfs|ttp)")


def interpret(
    stacks: Sequence[Sequence[str]], columns: Sequence[Sequence[Any]]
) -> tuple[Heading, ...]:
    """``stacks`` has each column's headings, from the top down."""
    parsed = [_stacked(stack) for stack in stacks]
    filled = [list(islice((c for c in cells if not is_missing(c)), SAMPLE)) for cells in columns]
    parsed = [_by_cells(heading, cells) for heading, cells in zip(parsed, filled, strict=True)]
    _drop_fractional_sizes(parsed, filled)
    _drop_lone_codes(parsed)
    _drop_bounds(parsed)
    _drop_bare_sds(parsed, filled)
    for at in range(1, len(parsed)):
        _by_left_neighbour(parsed, at, filled)
    parsed = find_unheaded(parsed, stacks, columns, filled)
    return tuple(_by_test_result(parsed))


def _by_test_result(parsed: list[Heading]) -> list[Heading]:
    """Beside "HIV negative median", "N without HIV" is "N HIV negative"; and so "N with HIV"."""
    medians = [heading.key for heading in parsed if heading.field == "median"]
    sizes = {heading.key: at for at, heading in enumerate(parsed) if heading.field == "n"}
    for key, without in sizes.items():
        plain = frozenset(word.removeprefix("non") for word in key)
        if plain == key or plain not in sizes:
            continue
        if {"positive", "negative"} <= {
            word for other in medians if plain <= other for word in other
        }:
            words = parsed[sizes[plain]].words
            for at, sign in ((sizes[plain], "positive"), (without, "negative")):
                parsed[at] = parsed[at]._replace(words=(*words, sign))
    return parsed


def _stacked(stack: Sequence[str]) -> Heading:
    """Under "Median (IQR)", a column headed "IQR" is not the median."""
    joined, lowest = parse_heading(" ".join(stack)), parse_heading(stack[-1] if stack else "")
    if len(stack) < 2 or not lowest.field or joined.field in ("q1", "q3"):
        return joined
    upper = parse_heading(" ".join(stack[:-1]))
    if lowest.vague and upper.field:
        return joined
    words = telling_words(split_words(" ".join(stack[:-1]))) if upper.vague else upper.words
    figures = lowest.figures if len(lowest.figures) > 1 else joined.figures
    return lowest._replace(words=words + lowest.words, figures=figures, unit=joined.unit)


def _by_cells(heading: Heading, cells: list[Any]) -> Heading:
    if not cells:
        return heading
    if heading.key == {"is"} and heading.field == "mean":  # "is_mean" marks rows
        return heading._replace(field="")
    if heading.field == "iqr" and _mostly_summaries(cells):  # "Age (IQR)" over "61 (50-70)"
        return heading._replace(field="median")
    is_bare = not heading.figures and mostly_figures(cells)
    is_bounded = heading.field in ("ci", "range") and _mostly_summaries(cells)
    if (is_bare or is_bounded) and _names_survival(heading):
        return Heading("median", heading.words, ("median", *heading.figures), vague=True)
    is_words = not any(isinstance(c, Uncomputed) or re.match(r"\W*\d|#", str(c)) for c in cells)
    if is_words and not any(map(holds_figure, cells)) and (heading.vague or len(cells) > 2):
        return heading._replace(field="")
    numbers = [str(cell).removesuffix(".0") for cell in cells]
    if heading.vague and len(cells) > 2 and numbers == [str(n + 1) for n in range(len(cells))]:
        return heading._replace(field="")
    return heading


def _drop_fractional_sizes(parsed: list[Heading], cells: list[list[Any]]) -> None:
    """Where the sheet has a true size, "costs_n" over fractions counts no people."""
    sizes = [at for at, heading in enumerate(parsed) if heading.field == "n" and cells[at]]
    fractional = [
        at
        for at in sizes
        if parsed[at].key
        and sum(bool(FRACTION.fullmatch(str(cell))) for cell in cells[at]) > len(cells[at]) / 2
    ]
    if any(not parsed[at].key for at in sizes):
        for at in fractional:
            parsed[at] = parsed[at]._replace(field="")


def _drop_lone_codes(parsed: list[Heading]) -> None:
    """Beside "OS" and with no "OS1", "OS2" is no arm's median."""
    keys = {heading.key for heading in parsed if heading.field == "median"}
    for at, heading in enumerate(parsed):
        plain = heading.key - {"2"}
        is_second = heading.field == "median" and heading.vague and "2" in heading.key
        if is_second and plain in keys and plain | {"1"} not in keys:
            parsed[at] = heading._replace(field="")


def _drop_bounds(parsed: list[Heading]) -> None:
    """Beside "median", "median lower limit" is a limit of some kind, and no other median."""
    keys = {heading.key for heading in parsed if heading.field == "median"}
    for at, heading in enumerate(parsed):
        is_bound = heading.key & SIDES and heading.key - SIDES - OF_A_BOUND in keys
        if heading.field == "median" and is_bound:
            parsed[at] = heading._replace(field="")


def _drop_bare_sds(parsed: list[Heading], cells: list[list[Any]]) -> None:
    """Beside a column of means, one figure under "mean (SD)" may as well be the SD."""
    for at, (left, here) in enumerate(pairwise(parsed), 1):
        is_bare = not any(re.search(r"[(\[±]", str(cell)) for cell in cells[at])
        if (left.figures, here.figures) == (("mean",), ("mean", "sd")) and here.key <= left.key:
            parsed[at] = here._replace(field="") if is_bare else here


def _mostly_summaries(cells: list[Any]) -> bool:
    return sum(has_limits(str(cell)) for cell in cells) > len(cells) / 2


def _names_survival(heading: Heading) -> bool:
    """Such as "OS" or "mPFS control", which are most often medians."""
    rest = {word for word in heading.key if not SURVIVAL.fullmatch(word)}
    of_arms = all(len(word) == 1 or ARM.fullmatch(word) or is_negation(word) for word in rest)
    return rest != heading.key and of_arms


def _by_left_neighbour(parsed: list[Heading], at: int, cells: list[list[Any]]) -> None:
    left, here = parsed[at - 1], parsed[at]
    named = [name for name in here.figures if name != "median"]
    told_apart_by = left.key - here.key, here.key - left.key
    if here.field == "median" and named and here.key == left.key:
        # "Median age", then "Median age IQR"
        follows = left.figures == ("median",) or (left.field, named[0]) == ("min", "max")
        if follows and not _mostly_summaries(cells[at]):
            parsed[at] = here._replace(field=named[0])
    elif (left.figures, here.figures) == (("median",), ("median", "sd")) and not any(
        re.search(r"[(\[±]", str(cell)) for cell in cells[at]
    ):
        # "MedL", then "MedSD": bare figures are a spread, though perhaps not of a median.
        parsed[at - 1 : at + 1] = left._replace(vague=True), here._replace(field="")
    elif left.field == here.field == "iqr" and told_apart_by in (({"1"}, {"2"}), ({"1"}, {"3"})):
        if any(heading.field == "median" and here.key <= heading.key for heading in parsed):
            return  # each is an arm's
        shared = tuple(word for word in left.words if word != "1")  # IQR1 and IQR2, or IQR3
        parsed[at - 1 : at + 1] = Heading("q1", shared), Heading("q3", shared)
