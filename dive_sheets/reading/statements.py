"""Cells that say which statistic they hold, as "median 10, IQR 6 to 17" and "16 (mean)" do."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from dive_sheets.formats.grid import Labelled, Uncomputed
from dive_sheets.reading.cells import clean, is_missing
from dive_sheets.reading.units import UNIT

MEDIAN = re.compile(r"(?i)(?<![a-z])(?:median|med|mdn)(?![a-z])")
MEAN = re.compile(r"(?i)(?<![a-z])(?:mean|average|avg)(?![a-z])")
NUMBER = r"-?\d+(?:[.,]\d+)*"
KIND = r"iqr|range|(?:95 ?% ?)?ci"
#: What is left of such a cell without the word "median".
FIGURES = re.compile(
    rf"(?i)(?:[(\[](?:{KIND})[)\]][ :=]*)?(?P<value>{NUMBER}) ?(?P<unit>{UNIT})?"
    rf"(?:[ ,;]*(?:[(\[][ ,;]*(?:{KIND})?|{KIND})[ :=,]*"
    rf"(?P<limits>{NUMBER}(?: ?(?:-+|to|[,;~]) ?{NUMBER})?) ?(?P<inside>{UNIT})?[)\]]?)?"
    rf" ?(?P<after>{UNIT})?(?:[ ,;]*[(\[]?[ ,;]*(?:{KIND})[)\]]?)?"
)
#: After a median, these change neither what it is nor its unit.
REMARK = re.compile(
    r"(?i)(-?\d.{0,40}?) ?\((all (?:patients|participants)|overall|itt|estimated|calculated"
    r"|approx\w*\.?|from (?:the )?(?:figure|graph|curve)|(?:p|hr) ?[=<>][^()]*)\)"
)
SUMMARY = re.compile(r"-?[\d.,]+ ?\w* ?[(\[].*\d.*(-|to|[,;~]).*\d")
LONGEST = 80


class Remarked(str):
    """A median that had a remark after it."""

    remark: str


class NoMedian(str):
    """Stands for a cell that holds a mean."""


NO_MEDIAN = NoMedian("NA")


@lru_cache(maxsize=20_000)
def as_median(text: str) -> str:
    """The cell in the usual form, "10 days (iqr 6 to 17)", if it gives a median and no more."""
    if len(text) > LONGEST or len(MEDIAN.findall(text)) != 1:
        return ""
    rest = re.sub(r"[(\[]\s*[)\]]", "", MEDIAN.sub("", clean(text)))
    parts = FIGURES.fullmatch(" ".join(rest.split()).strip(" :=,;."))
    if not parts:
        return ""
    units = {unit for name in ("unit", "inside", "after") if (unit := parts[name])}
    kinds = re.findall(rf"(?i)(?<![a-z])(?:{KIND})(?![a-z])", rest)
    if len(units) > 1 or len(kinds) > 1:
        return ""
    spread = f"({' '.join([*kinds, parts['limits']])})" if parts["limits"] else ""
    return " ".join(filter(None, [parts["value"], *units, spread]))


def state_medians(cells: Sequence[Any]) -> bool:
    """Whether a column's own cells show that it has medians."""
    medians = sum(type(cell) is str and bool(as_median(cell)) for cell in cells)
    return medians > 1 and medians >= len(cells) / 10


def has_limits(text: str) -> bool:
    return bool(SUMMARY.match(clean(text)))


def as_number(cell: Any) -> Any:
    """In a column of figures, a label stands for its number, unless it says that there is none."""
    if isinstance(cell, Labelled) and (cell.casefold() == "none" or not is_missing(cell)):
        return cell.number
    return cell


def restate(cell: Any) -> Any:
    """A cell of a column of medians, in the usual form."""
    cell = as_number(cell)
    if not isinstance(cell, str) or isinstance(cell, Uncomputed) or is_missing(cell):
        return cell
    if MEDIAN.search(cell):
        return as_median(cell) or cell
    if MEAN.search(cell) and re.search(r"\d", cell):
        return NO_MEDIAN
    if parts := REMARK.fullmatch(cell):
        median = Remarked(parts[1])
        median.remark = parts[2]
        return median
    return cell


def as_mean(cell: Any) -> Any:
    """A cell that is known to hold a mean, without the word."""
    if type(cell) is not str:
        return cell
    return re.sub(r"[(\[]\s*[)\]]", "", MEAN.sub("", cell)).strip(" :=")
