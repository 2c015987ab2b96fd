"""A result's table of studies: a row for each trial, with its inputs, weight and flags."""

from itertools import compress

import numpy as np
import pandas as pd

from dive.analysis.effects import Rows
from dive.analysis.review import Review
from dive.methods import FAMILIES, confidence_interval, dive_coefficients, lending_terms
from dive.methods.arrays import Array
from dive.methods.description import Pooled
from dive.methods.robust import robust_coefficients
from dive_sheets.schema import FIELDS

#: A study's boolean columns, and what its ``note`` says of each.
FLAGS = {
    "reported_mean": "reported mean and SD",
    "mean_as_median": "mean stands in for the median",
    "tied_quantiles": "tied quantiles",
    "control_split": "shared control split",
    "arms_combined": "arms combined",
    "mean_converted": "median estimated from the mean and SD",
    "weight_capped": "weight capped",
}
OWN_COLUMNS = {
    *("method", "study", "effect", "weight", "n", "position", "note", "subgroup", "bias"),
    *("variance", "variance_share", "ci_low", "ci_high", *FLAGS),
    *(f"{name}_g{group}" for name in (*FIELDS, "family", "ci_low", "ci_high") for group in "12"),
}


def shown_names(review: Review) -> dict[str, str]:
    """What each shown column is called beside the table's own."""
    return {name: f"{name} (sheet)" if name in OWN_COLUMNS else name for name in review.shown}


def study_table(rows: Rows, pooled: Pooled) -> pd.DataFrame:
    review, effects, flags = rows.review, rows.effects, _flags(rows)
    notes = ["; ".join(compress(FLAGS.values(), row)) for row in zip(*flags.values(), strict=True)]
    table = {
        "study": rows.labels,
        "effect": effects.value,
        "weight": pooled.weights,
        "n": rows.sizes,
        "position": review.trials.position[rows.at[rows.first]],
        "note": notes,
        **_inputs(rows),
        "variance": effects.variance,
    }
    if review.subgroups is not None:
        table["subgroup"] = _one_text(rows, review.subgroups)
    if rows.method.basis.has_variances:
        limits = confidence_interval(effects.value, effects.variance, np.inf, review.options.level)
        table["ci_low"], table["ci_high"] = limits
    if pooled.limits is None:
        table["variance_share"] = _variance_shares(rows, pooled)
    if rows.is_corrected or rows.stretches_to:  # a stretch takes nothing off, so there it is zero
        table["bias"] = rows.plain.value - effects.value
    for name, heading in shown_names(review).items():
        table[heading] = _one_text(rows, review.shown[name])
    return pd.DataFrame(table | flags)


def _inputs(rows: Rows) -> dict[str, np.ndarray]:
    """A group of several arms has their total size and their average centre, and no spread."""
    combined, inputs, families = rows.by_trial(rows.centres), {}, {}
    names = [*FIELDS, *["ci_low", "ci_high"] * ("ci_low_g1" in rows.review.table)]
    for side, group in enumerate(rows.review.groups):
        several = np.bincount(rows.trial, rows.counted[side]) > 1
        for name in names:
            own = getattr(rows.arms, name)[side, rows.first]
            inputs[f"{name}_{group}"] = np.where(several, np.nan, own)
        inputs[f"n_{group}"] = combined.n[side]
        inputs[f"{rows.method.basis.centre}_{group}"][several] = combined.value[side, several]
        for name, stands_in in rows.review.stand_ins.items():
            reported = inputs[f"{name}_{group}"]
            inputs[f"{name}_{group}"] = np.where(stands_in[rows.at[rows.first]], np.nan, reported)
        if rows.centres.family is not None:
            chosen = np.where(several, -1, rows.centres.family[side, rows.first])
            families[f"family_{group}"] = np.array([*FAMILIES, None])[chosen]
    return inputs | families


def _flags(rows: Rows) -> dict[str, np.ndarray]:
    """A trial has a flag if any of its arms does."""
    arms, centre = rows.arms, rows.method.basis.centre
    uses_mean = np.broadcast_to(rows.centres.is_reported_mean, arms.n.shape)
    fitted = ~uses_mean & (rows.centres.family is not None)
    for_median, converts = uses_mean & (centre == "median"), rows.review.options.convert_means
    by_arm = {
        "reported_mean": uses_mean & (centre == "mean"),
        "mean_as_median": for_median & (not converts),
        "tied_quantiles": fitted & ((arms.q1 == arms.median) | (arms.q3 == arms.median)),
        "control_split": rows.split > 1,
        "mean_converted": for_median & converts,
    }
    flags = {name: rows.in_any_row(flagged.any(axis=0)) for name, flagged in by_arm.items()}
    flags |= {"arms_combined": np.bincount(rows.trial) > 1, "weight_capped": rows.is_capped}
    return {name: flags[name] for name in FLAGS}


def _one_text(rows: Rows, column: pd.Series) -> np.ndarray:
    """A trial's text. Where its rows differ, each is given."""
    texts = column.to_numpy(object)[rows.at]
    joined = texts[rows.first]
    distinct = pd.DataFrame({"trial": rows.trial, "text": texts})[texts != ""].drop_duplicates()
    joined[distinct["trial"]] = distinct["text"]
    several = distinct[distinct["trial"].duplicated(keep=False)]
    merged = several.groupby("trial")["text"].agg(" / ".join)
    joined[merged.index] = merged
    return joined


@np.errstate(invalid="ignore")
def _variance_shares(rows: Rows, pooled: Pooled) -> Array:
    """Each study's term in the pooled variance, over their sum."""
    w, effects = pooled.weights, rows.effects
    if rows.method.basis.has_variances:
        return w
    if rows.all_equal:
        return np.full_like(w, np.nan)
    k = dive_coefficients(w) if rows.method.needs_minority else robust_coefficients(w)
    # As in the variance itself, the error of borrowed quartiles counts where it adds.
    residuals = effects.value - pooled.estimate
    terms = max(k * residuals**2, k * (residuals + lending_terms(effects)) ** 2, key=np.sum)
    return terms / terms.sum()
