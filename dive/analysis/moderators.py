"""The user's columns as the terms of a regression."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dive.analysis.effects import Rows
from dive.analysis.options import column_labels
from dive.errors import InputError
from dive.methods.arrays import Array
from dive.methods.multi_arm import comparison_shares
from dive.text import listing

MOST_TERMS = 30
# "None" and "unclear" are not here: they are categories of dose and of risk of bias.
NO_VALUE = r"(?i)|[-–—.?]+|n[./]?[ar]\.?|#n/a|nan|missing|not (?:reported|available|stated|given)"


class Moderator(NamedTuple):
    name: str
    #: A row for each term and a column for each trial in the regression.
    terms: Array
    #: The categories, of which the first is the reference; none for a number.
    levels: tuple[str, ...] = ()

    @property
    def term_names(self) -> list[str]:
        return [f"{self.name}: {level}" for level in self.levels[1:]] or [self.name]


def read_values(rows: Rows, name: str, column: pd.Series) -> pd.Series:
    """Each row's number or category, or NaN."""
    column = column.iloc[rows.at].reset_index(drop=True)
    if column.dtype.kind in "fiu":
        return column.astype(float).replace([np.inf, -np.inf], np.nan)
    labels = column_labels(column)
    labels = labels.mask(labels.str.fullmatch(NO_VALUE))
    numbers = pd.to_numeric(labels, errors="coerce").replace([np.inf, -np.inf], np.nan)
    words = labels[numbers.isna()].dropna()
    if words.empty:
        return numbers.astype(float)
    if words.str.fullmatch(r"-?[\d.,]+ / -?[\d.,]+").any():
        raise InputError(
            f"The moderator '{name}' differs between the arms of a trial, as in '{words.iloc[0]}'. "
            "A trial needs one value: add a column that gives it, such as the mean of its arms."
        )
    if numbers.count() >= len(words):
        examples = listing(f"'{word}'" for word in words.unique())
        raise InputError(
            f"The moderator '{name}' has both numbers and text, such as {examples}. Make every "
            "value a number, or give every category a name."
        )
    return labels


def as_moderator(rows: Rows, name: str, values: pd.Series, complete: np.ndarray) -> Moderator:
    """A trial's effect is an average of its rows', so its terms are averaged likewise."""
    values = values.where(complete[rows.trial])
    if values.nunique() < 2:
        raise InputError(
            f"The moderator '{name}' has the same value in every study that can be used, so it "
            "can explain nothing. Leave it out."
        )
    levels: tuple[str, ...] = ()
    if values.dtype.kind == "f":
        by_row = [values.to_numpy()]
    else:
        levels = tuple(sorted(values.dropna().unique(), key=str.casefold))
        if len(levels) > MOST_TERMS:
            raise InputError(
                f"The moderator '{name}' has {len(levels):,} categories, and the limit is "
                f"{MOST_TERMS}. Merge some; or, if it is a number, remove the text from its cells."
            )
        by_row = [values.eq(level).to_numpy(float) for level in levels[1:]]
    _, within, between = comparison_shares(rows.arms.n, rows.numbers, rows.trial)
    shares = within * between
    terms = np.array([np.bincount(rows.trial, shares * term) for term in by_row])
    return Moderator(name, terms[:, complete], levels)
