"""A table as it was read, in a form that a person can check or finish, and that reads back."""

from collections.abc import Iterable

import pandas as pd

from dive_sheets.columns import column_named, column_texts, trial_column
from dive_sheets.schema import COLUMNS, Reading
from dive_sheets.template import CONFIDENCE, EXPERIMENT, GROUPS, SOURCE_ROWS, TRIAL


def tidy_table(studies: pd.DataFrame, others: Iterable[str], trial: str | None) -> pd.DataFrame:
    """The template's columns, then each group's row in the sheet, then the ``others`` named.

    ``trial`` is the column that names each row's trial, if the user named one.
    """
    reading = Reading.of(studies)
    limits = [name for name in CONFIDENCE[:-1] if name in studies]
    table = studies[[*COLUMNS, *reading.trial_figures, *limits]].astype(object)
    table = table.map(lambda x: int(x) if isinstance(x, float) and x.is_integer() else x)
    for group in ("g1", "g2"):
        if f"not_reached_{group}" in studies:
            table[f"median_{group}"] = table[f"median_{group}"].astype(object)
            table.loc[studies[f"not_reached_{group}"], f"median_{group}"] = "not reached"
    if limits:
        table["ci_level"] = reading.ci_level
    for name, rows in zip(SOURCE_ROWS, reading.rows, strict=False):
        table[name] = rows.split(",")
    if reading.groups != Reading.groups:
        table[list(GROUPS)] = reading.groups
    if trials := column_named(studies, trial_column(studies, trial or reading.trial or "")):
        table[TRIAL] = studies[trials]
    if TRIAL in table and reading.within:
        table[EXPERIMENT] = studies[reading.within].apply(column_texts).agg(" / ".join, axis=1)
    for column in filter(None, (column_named(studies, other) for other in others)):
        if column not in table:
            table[column] = studies[column]
    return table
