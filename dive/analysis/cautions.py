"""Why a method has no result, and what to beware of in one that it has."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dive.analysis.effects import Rows
from dive.analysis.options import Options
from dive.analysis.review import Review
from dive.analysis.trials import alike_controls, shared_controls
from dive.errors import InputError
from dive.methods.arrays import Array
from dive.methods.catalogue import CATALOGUE
from dive.methods.description import Method
from dive.methods.direct import HALF
from dive.methods.robust_dive import FEWEST_LENDERS
from dive.text import count, listing
from dive_sheets.schema import FIELDS

HEAVY = 0.4 - 1e-12
SPECIAL_INTERVALS = {"satterthwaite": "Satterthwaite", "hartung-knapp": "Hartung–Knapp"}


class CannotPool(InputError):
    """These studies give this method no result. Another method may still have one."""


def check_enough(rows: Rows, excluded: pd.DataFrame | None = None) -> None:
    method, weights = rows.method, rows.plain.weight
    label, least, found = method.label, method.least_studies, len(weights)
    said = []
    if method.needs_minority and found > 1 and (share := weights.max() / weights.sum()) >= HALF:
        said.append(
            f"{rows.labels[weights.argmax()]} holds {share:.0%} of the weight, and "
            f"{label} needs every study below 50%."
        )
    if found < least:
        needs = method.basis.needs
        said.append(f"{label} needs at least {least} studies with {needs}, and has {found}.")
        if excluded is not None and len(excluded):
            reasons = excluded["reason"].value_counts().items()
            said.append(f"Left out: {listing(f'{n} ({why})' for why, n in reasons)}.")
    elif said:
        said.append("Check its group sizes, and any --weights.")
    if said and method.needs_minority and found > 1:
        said.append("Robust DiVE, --method robust-dive, allows that.")
    if said:
        raise CannotPool(" ".join(said))


def interval_warnings(rows: Rows, weights: Array, no_width: bool) -> list[str]:
    method, level = rows.method, rows.review.options.level
    label, by_rank, found = method.label, "sign" in method.intervals, []
    if method.needs_minority:
        heavy = weights >= HEAVY
        found += [
            f"{study} holds {weight:.1%} of {label}'s weight, near the limit of 50%, "
            "so the standard error is unstable."
            for study, weight in zip(rows.labels[heavy], weights[heavy], strict=True)
        ]
    if no_width:
        cause = (
            "The middle study effects are equal"
            if by_rank
            else "All study effects are equal, so the standard error is zero"
        )
        found.append(
            f"{cause} and {label}'s interval means nothing. "
            f"Rounded medians{', or one very large study,' * by_rank} can do this: "
            "do not report the interval."
        )
    if by_rank and (coverage := 1 - 2.0 ** (1 - len(weights))) < level:
        found.append(
            f"With {count(len(weights))}, even their whole range covers the truth with probability "
            f"{coverage:.0%}: the interval of a median of effects is too short."
        )
    return found


def unused_options(method: Method, options: Options) -> list[str]:
    own, without = "keep their own", "go without it"
    asked: list[tuple[Any, str, Callable[[Method], bool], str]] = [
        (
            options.interval in SPECIAL_INTERVALS,
            f"The {SPECIAL_INTERVALS.get(options.interval)} interval is",
            lambda m: options.interval in m.intervals,
            own,
        ),
        (options.weights, "The fixed weights are", lambda m: m.takes_weights, own),
        (options.weight_cap, "The cap on weights is", lambda m: m.takes_weights, without),
        (options.correct_bias, "The bias correction is", lambda m: m.takes_correction, without),
    ]
    found = [
        f"{subject} for {listing(m.label for m in CATALOGUE.values() if takes(m))} only; "
        f"other methods {instead}."
        for given, subject, takes, instead in asked
        if given and not takes(method)
    ]
    if options.interval == "z" and method.effective_df and "z" not in method.intervals:
        found.append(f"{method.label} has no z interval, and keeps its own.")
    return found


def correction_warnings(rows: Rows) -> list[str]:
    if not (rows.review.options.correct_bias and rows.method.takes_correction):
        return []
    if not rows.is_corrected:
        return ["No bias correction was made: it needs quartiles for some arm of each group."]
    if rows.lenders < FEWEST_LENDERS and not rows.has_quartiles.all():
        return [
            "The bias correction rests on the quartiles of one study. The interval cannot allow "
            "for their error, and may be too short."
        ]
    return []


def rests_on_means(studies: pd.DataFrame) -> bool:
    """Whether too few studies would be left for a result without the converted means."""
    return bool(studies["mean_converted"].any() and (~studies["mean_converted"]).sum() < 2)


def flag_warnings(studies: pd.DataFrame, review: Review) -> list[str]:
    found = []
    if stand_ins := listing(studies["study"][studies["mean_as_median"]]):
        found.append(
            f"Means stand in for the medians of {stand_ins}. "
            "That biases the result if the outcome is skewed. --convert-means does better."
        )
    if converted := listing(studies["study"][studies["mean_converted"]]):
        doubt = "The interval does not allow for another shape"
        if not review.is_positive:
            doubt = "This outcome has values below zero, so it cannot be"
        remedy = "give the result without them too"
        if rests_on_means(studies):
            remedy = "say that the result rests on converted means"
        found.append(
            f"The medians of {converted} were estimated from means and SDs, as if the outcome "
            f"were log-normal. {doubt}: {remedy}."
        )
    if tied := listing(studies["study"][studies["tied_quantiles"]]):
        found.append(
            f"A quartile equals the median in {tied}. QE assumes a continuous outcome, "
            "so its variance there is rough."
        )
    return found


def double_counting(review: Review) -> list[str]:
    """Rows that are pooled as independent studies, and may not be."""
    trials, found = review.trials, []
    has_centre = review.table[["median_g1", "mean_g1"]].notna().any(axis=1)
    labels = pd.Series(trials.label[np.unique(trials.position[has_centre])])
    if len(repeated := labels[labels.str.casefold().duplicated()].unique()):
        found.append(
            f"More than one row is labelled {listing(repeated)}. Each row counts as an "
            "independent study: remove any duplicate, or give --trial if they are one trial's arms "
            "or experiments."
        )
    if review.options.measure == "median":
        return found
    if matching := _matching_controls(review):
        studies = review.table["study"]
        sets = listing(f"({listing(studies.values[rows])})" for rows in matching)
        advice = (
            "If they are arms of one trial, its control is counted twice: name the trials in a "
            "column, and give --trial."
        )
        if review.options.split_control:
            shared = shared_controls(review.table).duplicated(keep=False)
            advice = (
                f"The control's size was split for {listing(studies[shared]) or 'none'}. "
                "Rows with only a size and a median in common are split if their labels begin "
                "with the same word. Split rows remain correlated, so the interval covers too "
                "little: combining a trial's arms, as --trial does, is better."
            )
        found.append(f"Group 2 has identical figures in {sets}. {advice}")
    return found + _within_trials(review)


def _matching_controls(review: Review) -> list[list[int]]:
    """The sets of rows that have one control's figures, and are not known to be one trial."""
    alike = alike_controls(review.table)
    apart = alike[pd.Series(review.trials.position).groupby(alike).transform("nunique") > 1]
    return [list(apart.index[at]) for at in apart.groupby(apart).indices.values()]


def _within_trials(review: Review) -> list[str]:
    """Arms that count as separate, and yet are so alike that they may be one."""
    if not review.trials.has_several_rows.any():
        return []
    figures = review.table[[f"{name}_{g}" for g in review.groups for name in FIELDS]]
    rows = figures.assign(part=review.trials.experiment, label=review.trials.label)
    rows, found = rows[review.trials.has_several_rows].dropna(subset=["n_g1", "n_g2"]), []
    controls = rows.drop_duplicates(["part", *(f"{name}_g2" for name in FIELDS)])
    if alike := listing(controls["label"][controls.duplicated(["part", "median_g2"])].unique()):
        found.append(
            f"The controls of {alike} have one median and yet differ, so each row was compared "
            "with its own. If they are one arm, give its whole size and the same figures in each."
        )
    if equal := listing(rows["label"][rows.duplicated()].unique()):
        found.append(
            f"Two rows of {equal} have the same figures, and were taken as two treated arms. "
            "Remove any duplicate."
        )
    return found
