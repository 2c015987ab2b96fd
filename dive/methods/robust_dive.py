"""Robust DiVE: the paper's average, with an interval that also allows for skew and rounding.

It is this project's extension, and not that of the paper's authors. Plans name it, so its
definition must never change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dive.methods.arms import MEDIANS, arm_centres, study_effects
from dive.methods.arrays import Array, floats
from dive.methods.description import Arms, Centres, Settings
from dive.methods.median_bias import allowing_for_loans, correct_centres
from dive.methods.recording import recording_unit
from dive.methods.robust import cap_weights, pool_robustly, robust_df
from dive.methods.rounding import Interval, floored_interval, rounding_variance

WEIGHT_CAP = 5
#: With the quartiles of fewer trials, the error of a correction cannot be told.
FEWEST_LENDERS = 2


class RobustDive(NamedTuple):
    estimate: Array
    low: Array
    high: Array
    p_value: Array
    #: These two are the reported medians' own, with the floor and before the stretch.
    variance: Array
    df: Array
    weights: Array


def robust_dive(
    arms: Arms, measure: str = "difference", settings: Settings | None = None
) -> RobustDive:
    """Pool trials that each have one row. The steps are those that ``dive.pool`` takes.

    The estimate is the average of the reported effects, weighted by :func:`effective_sizes` capped
    at five times the median trial's. The interval is RVE's with the floor for rounding, and where
    two trials give quartiles it is :func:`stretched` to cover that of the corrected medians too.
    Without ``settings.rounding``, the unit is found from each review's figures.
    """
    settings = settings or Settings()
    reported = arm_centres(arms, MEDIANS, settings)
    plain = study_effects(reported, measure)._replace(weight=effective_sizes(reported, measure))
    plain = cap_weights(plain, settings.weight_cap or WEIGHT_CAP)
    corrected = study_effects(correct_centres(arms, reported, measure), measure)
    first, second = (
        allowing_for_loans(pool_robustly)(effects._replace(weight=plain.weight), settings)
        for effects in (plain, corrected)
    )
    unit = recording_unit(arms) if settings.rounding in (None, "auto") else settings.rounding
    floor = rounding_variance(reported, first.weights, unit, measure)
    has_scatter, df = ~are_all_equal(plain.value), robust_df(first.weights)
    own, other = (
        floored_interval(each.estimate, has_scatter * each.variance, df, floor, settings.level)
        for each in (first, second)
    )
    lenders = np.isfinite(plain.value + arms.median + arms.q1 + arms.q3).sum(axis=-1).min(axis=0)
    other = Interval(*np.where(lenders >= FEWEST_LENDERS, other, own))
    return RobustDive(*stretched(own, other), first.weights)


def effective_sizes(centres: Centres, measure: str = "difference") -> Array:
    r"""The size of a trial with equal arms that would be as precise: :math:`4 n_1 n_2 / n`."""
    if measure == "median":
        return centres.n[0]
    return 4 * centres.n.prod(axis=0) / centres.n.sum(axis=0)


def stretched(own: Interval, other: Interval) -> Interval:
    """The first estimate, with an interval that covers both.

    It excludes no effect only if both do, on one side. So the p-value is the larger of the two; or
    one, if the estimates lie on opposite sides.
    """
    p = np.where(own.estimate * other.estimate < 0, 1, np.fmax(own.p_value, other.p_value))
    low, high = np.minimum(own.low, other.low), np.maximum(own.high, other.high)
    return own._replace(low=low, high=high, p_value=p)


def are_all_equal(effects: ArrayLike) -> np.ndarray:
    """Equal differences of decimals, such as 0.3 - 0.1 and 0.5 - 0.3, differ in their last bits."""
    (y,) = floats(effects)
    least, most = np.fmin.reduce(y, axis=-1), np.fmax.reduce(y, axis=-1)
    return most - least <= 1e-11 * np.maximum(np.abs(least), np.abs(most))
