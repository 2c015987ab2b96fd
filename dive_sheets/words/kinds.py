"""Whether a column's heading and values name kinds of measurement: outcomes, times or units."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

from dive_sheets.reading.cells import holds_figure, is_missing
from dive_sheets.reading.units import UNIT, same_unit, unit_name
from dive_sheets.text import listing
from dive_sheets.words.vocabulary import (
    names_an_outcome,
    names_statistics,
    plain_words,
    split_words,
    statistic,
    stems,
)

Column = TypeVar("Column")

TIMES = r"time ?point (mean|hours|days|weeks|months|years)"
OUTCOMES = (
    r"(outcome|end ?point|variable|parameter|characteristic|(bio)?marker|analyte)s?"
    r"( (name|type|measure|measured|label|id))?|(type|name) of outcome|timing|section"
    rf"|time ?points?|{TIMES}"
)
UNITS = r"(\w+ )*units?( of (measure|measurement|time))?"
DIVIDING = f"{OUTCOMES}|{UNITS}"
#: Against another kind of control, it is another comparison.
COMPARATORS = r"(type of )?(control|comparator|comparison)s?( (group|type|name))?"
SCALES = (
    r"(?!quality|jadad|pedro|nos|rob|bias)(\w+ )?(scale|instrument|questionnaire)( used| name)?"
)
MEASURED = r"\b(outcome|end ?point|measured?|definition|result)\b"
#: The trial's main outcome need not be the one that was extracted.
OF_THE_TRIAL = r"\b(primary|secondary|main|other)\b"
INSTRUMENTS = {
    *("name", "type", "time", "timepoint"),
    *("scale", "instrument", "tool", "test", "measure", "questionnaire"),
}
#: These may only describe each study, so they divide only the rows of one study.
PERHAPS = re.compile(
    r"\b(time|follow|fu|visit|day|week|month|hour|scale|measure|measurement|metric|test|lab"
    r"|factor|outcome|endpoint|variable|parameter|(bio)?marker|analyte|fluid"
    r"|specimen|definition)s?\b"
)
#: Words in which two names of one outcome may differ.
WORDING = {"of", "in", "the", "length", "duration", "median"}
LONGEST_HEADING = 8  # in words; a longer one is a question on a form


def units_named(heading: str) -> set[str]:
    """Single letters are left out, as they are more often an arm's code."""
    heading = re.sub(r"(?i)\bmin\W+(to\W+)?max", "", heading)
    words = re.findall(r"[^\W\d_]{2,}(?:/[^\W\d_]+)*|[^\W\d_](?:/[^\W\d_]+)+", heading)
    return {unit_name(word) for word in words if re.fullmatch(UNIT, word.lower())}


def says_outcome(heading: str) -> bool:
    return bool(re.fullmatch(OUTCOMES, plain_words(heading)))


def is_dividing(heading: str) -> bool:
    return bool(re.fullmatch(DIVIDING, plain_words(heading)))


@lru_cache(maxsize=4096)
def kind(value: str) -> str:
    """One spelling for values that mean the same, and nothing for one that is missing."""
    if is_missing(value):
        return ""
    return statistic(value) or same_unit(value)


def kinds(values: Sequence[str]) -> set[str]:
    return set(map(kind, set(values))) - {""}


def may_divide(heading: str, texts: set[str]) -> bool:
    """A quick look, which spares ``by_heading`` the hundreds of other columns in a wide sheet."""
    is_short_list = len(texts) < 50
    return (
        is_dividing(heading)
        or len(kinds(_units(texts))) > 1
        or (is_short_list and any(map(statistic, texts)))
    )


def by_heading(
    headings: Mapping[Column, str],
    values: Callable[[Column], Sequence[str]],
    beside_medians: Callable[[Column], Sequence[str]],
) -> list[Column]:
    """Those that say which "medians" are means; then those with telling headings, or units."""
    statistics, others = [], []
    for column, heading in headings.items():
        if names_statistics(values(column)):
            statistics += [column] * (len(kinds(beside_medians(column))) > 1)
        elif is_dividing(heading) or _names_units(set(values(column))):
            others += [column] * (len(kinds(values(column))) > 1)
    return statistics + others


def _units(texts: set[str]) -> list[str]:
    """Single letters, such as m and f, are as likely codes."""
    short = [text for text in texts if 1 < len(text) < 16] if len(texts) < 500 else []
    return [text for text in short if re.fullmatch(UNIT, text.lower())]


def _names_units(distinct: set[str]) -> bool:
    units, written = _units(distinct), kinds(list(distinct))
    return len(kinds(units)) > 1 and len(units) > len(written) / 4


def are_units(heading: str, values: Sequence[str]) -> bool:
    """Whether a column holds units, and nothing else."""
    if re.fullmatch(UNITS, plain_words(heading)):
        return True
    return all(re.fullmatch(UNIT, value.lower()) for value in set(values) if kind(value))


def sounds_like_outcomes(heading: str, values: Sequence[str]) -> bool:
    words = plain_words(heading)
    if re.search(r"\b(other|notes?|comments?|dose)\b", words):
        return False
    if re.fullmatch(COMPARATORS, words):
        return True
    if PERHAPS.search(words) and len(words.split()) <= LONGEST_HEADING:
        return True
    short = [value for value in values if len(value) < 50]
    return sum(names_an_outcome(stems(value)) for value in short) > len(values) / 2


def qualifies(outcome: str, heading: str, values: Callable[[], Sequence[str]]) -> bool:
    """Whether a column says what the medians measure, as "Pain scale" does for "Pain median"."""
    if not (own := stems(outcome)):
        return _names_what_was_measured(heading, values)
    if own < stems(heading) and units_named(heading):  # "opioid_mg_or_equivalents"
        return len(kinds(values())) <= 3 and not any(map(holds_figure, values()))
    subject = stems(heading) - INSTRUMENTS  # "anxiety" for "anx"
    is_ours = len(subject) == len(own) and all(word.startswith((*own,)) for word in subject)
    return is_ours and subject != stems(heading)


def _names_what_was_measured(heading: str, values: Callable[[], Sequence[str]]) -> bool:
    """For medians whose own heading names no outcome: a column of scales, or of outcomes' names."""
    words = plain_words(heading)
    if re.fullmatch(SCALES, words):
        return any(re.search(r"[^\W\d]", kind(value)) for value in values())
    if not re.search(MEASURED, words) or re.search(OF_THE_TRIAL, words):
        return False
    written = [value for value in values() if kind(value)]
    names = sum(len(value.split()) < 6 and names_an_outcome(stems(value)) for value in written)
    return names > 0.75 * len(written) and not are_rewordings(written)


def are_rewordings(values: Sequence[str]) -> bool:
    """Whether they name one kind of stay, as "ICU LOS" and "Length of ICU stay (days)" do."""
    subjects: set[frozenset[str]] = set()
    units: set[str] = set()
    for value in set(values) - {""}:
        words = re.sub(r"through day \d+", "", split_words(value[:200]).lower()).split()
        units.update(same_unit(word) for word in words if re.fullmatch(UNIT, word))
        subject = {word for word in words if not re.fullmatch(UNIT, word)} - WORDING
        subject = {"hospital" if word.startswith("hospitali") else word for word in subject}
        if "los" in subject or subject in ({"icu"}, {"hospital"}):  # as in "ICU duration"
            subject = subject - {"los"} | {"stay"}
        subjects.add(frozenset({"stay"} if subject == {"hospital", "stay"} else subject))
    is_one_subject = len(subjects) == 1 and "stay" in subjects.pop()
    return len(kinds(values)) > 1 and is_one_subject and len(units) < 2


def mixed(
    dividers: Sequence[Column], values: Callable[[Column], Sequence[str]], subgroups: Sequence[str]
) -> list[Column]:
    """The dividers that take several values within a subgroup."""
    found = []
    for column in dividers:
        cells = {
            (kind(part), kind(cell)) for part, cell in zip(subgroups, values(column), strict=True)
        }
        parts = [part for part, cell in cells if cell]
        found += [column] * (len(parts) > len(set(parts)))
    return found


def describe(name: str, values: Sequence[str]) -> str:
    first = {kind(value): value for value in reversed(values)}
    shown = [f"'{first[each]}'" for each in dict.fromkeys(map(kind, values)) if each]
    return f"'{name}' ({listing(shown, 6)})"
