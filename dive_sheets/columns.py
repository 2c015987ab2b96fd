"""The columns of a checked table, as text."""

import pandas as pd

from dive_sheets.schema import PAPER
from dive_sheets.text import one_line


def column_texts(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").map(one_line)


def trial_column(studies: pd.DataFrame, name: str) -> str:
    """A row's own label may name its arm too, and so part the rows of one study."""
    return PAPER if PAPER in studies and column_named(studies, str(name)) == "study" else name


def column_named(studies: pd.DataFrame, name: str) -> str | None:
    """The one column of this name, in any case; or the one that was read from this heading."""
    found = [column for column in studies if str(column).casefold() == name.casefold()]
    read_from = studies.attrs.get("reading", {}).get("plan", {}).get("columns", {})
    slots = (
        slot for slot, heading in read_from.items() if str(heading).casefold() == name.casefold()
    )
    found = found or [c for slot in slots for c in (slot, f"{slot}_g1") if c in studies]
    return name if name in studies else found[0] if len(found) == 1 else None
