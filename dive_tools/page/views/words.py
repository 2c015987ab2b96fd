"""A plan's keys, and the command's advice, in the words of the page."""

import re

from dive_sheets.formats.grid import letters
from dive_sheets.plan import SLOTS
from dive_sheets.reading.page import Page

FIGURES = {
    "study": "Study name",
    "study+": "Further column that tells trials apart",
    "year": "Year",
    "within": "Experiment",
    "arm": "Arm's name",
    "n": "Number of patients",
    "median": "Median",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "iqr": "Both quartiles in one cell",
    "min": "Minimum",
    "max": "Maximum",
    "range": "Range in one cell",
    "ci_low": "Lower confidence limit",
    "ci_high": "Upper confidence limit",
    "ci": "Both limits in one cell",
    "ci_level": "Confidence level",
    "mean": "Mean",
    "sd": "Standard deviation",
    "n_total": "Patients in both groups",
    "effect": "Difference of medians",
}
GROUPS = {"_g1": "treated", "_g2": "control"}
QUESTIONS = {
    "layout": "What a row of the sheet is",
    "arms.g1": "Which arms are treated",
    "arms.g2": "Which arm is the control",
    "subgroup": "Subgroups",
    "convert": "The number that converts the other unit",
}
#: The control that does what a flag does.
CONTROLS = {
    "where": "Which rows count?",
    "spread": "Brackets hold",
    "rounding": "How finely was the outcome recorded?",
    "decimal": "Decimal mark",
    "subgroup": "Subgroups",
    "convert-means": "Estimate missing medians from means",
    "combine-control": "Rows that share a control are one trial",
    "trial": "Rows with the same name are one trial",
    "columns": "Which column is which?",
}
PHRASES = {
    "name its row under means in a plan": "tick it under “Some rows hold means”",
    "name their rows under means in a plan": "tick them under “Some rows hold means”",
    "Add the column that tells them apart to study, or drop one with where": "Say which rows "
    "count, or add a column that tells the trials or the experiments apart",
    " If they are experiments of one trial, name that column as within, and give study as a "
    "list.": "",
    "give --trial if they are one trial's arms or experiments": "see “If a study has several "
    "rows” in step 2",
    "until --trial names their trial": "until those rows are combined",
    "convert whole rows in a plan": "use “Some rows are in another unit”",
    "Narrow their conditions": "Untick one",
    "both g1 and g2": "the conditions for both the treated arms and the control",
}
QUOTED = r"""(?:'[^']*'|"[^"]*"|[^\s'"]*[=<>~][^\s]*?(?=[.,]?(?:\s|$)))"""
FLAG = re.compile(
    rf"(?P<verb>\b[Gg]ive )?(?<![\w-])--(?P<name>[a-z][a-z-]+)"
    rf"(?P<value>(?: {QUOTED})+| (?:iqr|range|comma|point|rve|robust-dive|wald-re|study)\b)?"
)


def group_of(slot: str) -> str:
    """ "treated", "control", or nothing."""
    return GROUPS.get(slot[-3:], "") if slot[:-3] in SLOTS else ""


def question(key: str) -> str:
    """What a key of the plan, or a name under its columns, is called."""
    slot = key.removeprefix("columns.")
    if group := group_of(slot):
        return f"{FIGURES[slot[:-3]]}, {group} group"
    return FIGURES.get(slot) or QUESTIONS.get(key, "What decides which rows")


def row_name(page: Page, number: int) -> str:
    return letters(number - 1) if page.is_turned else str(number)


def column_letter(page: Page, column: int) -> str:
    """As the spreadsheet names it. One that the plan adds has no name there."""
    if not 0 <= column < page.width:
        return "+"
    return str(column + 1) if page.is_turned else letters(column)


def without_flags(message: str) -> str:
    def reworded(flag: re.Match[str]) -> str:
        name, value = flag["name"], flag["value"] or ""
        verb = {"Give ": "Use ", "give ": "use "}.get(flag["verb"], "")
        if name in CONTROLS:
            return f"{verb}“{CONTROLS[name]}”" + (f" ({value.strip()})" if value else "")
        return f"{verb}“{name.replace('-', '_')}{value and ':'}{value}” in the plan's text"

    for said, here in PHRASES.items():
        message = message.replace(said, here)
    return FLAG.sub(reworded, message)
