"""Medians that were recorded to a coarse unit, such as whole days.

Such a median jumps from one unit to the next. An average over trials then estimates the
*interpolated* median: that of the outcome, were each value spread evenly over its unit. Large
trials round alike, so their scatter hides the error, and the interval needs a floor. The floor is
this project's own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dive.methods.arrays import Array, floats, present, shares
from dive.methods.description import Centres
from dive.methods.intervals import confidence_interval, critical_value, p_value

#: Medians this many units apart are neighbours. It is over one for units that were rounded again.
NEXT_UNIT = 1.25


class Interval(NamedTuple):
    estimate: Array
    low: Array
    high: Array
    p_value: Array
    variance: Array
    df: Array


@np.errstate(divide="ignore", invalid="ignore")
def rounding_variance(
    centres: Centres, weights: ArrayLike, unit: ArrayLike, measure: str = "difference"
) -> Array:
    r"""What rounding to a ``unit`` :math:`h` may add to the variance of a weighted average.

    A group's medians are sorted into runs, in which each is within a unit of the next. With weights
    that sum to one, each run adds

    .. math::

        \frac{h^2}{12} \Big[ \sum_i w_i^2 + \max\Big(
        \sum_{i \ne j} w_i w_j \big(1 - (M_i - M_j)^2 / h^2\big), 0 \Big) \Big]

    The first term is each trial's own rounding. The second is the part that the trials share, which
    fades as their medians spread over several units. A distant trial is a run of its own, and so
    cannot hide that the rest round alike. For a ``"ratio"``, an arm's unit on the log scale is
    :math:`h / M_i`. An arm that gave a mean in place of its median adds nothing.
    """
    h = np.asarray(unit, dtype=float)
    in_review = shares(present(centres.value.sum(axis=0), weights)[1])
    medians, w = present(np.where(centres.is_reported_mean, np.nan, centres.value), in_review)
    load = np.where(w > 0, w / medians, 0) if measure == "ratio" else w

    units = np.where(w > 0, medians / h[..., None], np.nan)
    order = units.argsort(axis=-1)
    units, w, load = (np.take_along_axis(x, order, axis=-1) for x in floats(units, w, load))
    starts = ~(np.diff(units, axis=-1, prepend=np.nan) <= NEXT_UNIT)
    run = starts.cumsum().reshape(starts.shape) - 1

    def over_run(terms: Array) -> Array:
        return np.bincount(run.ravel(), terms.ravel())[run]

    share = w / over_run(w)
    deviations = units - over_run(share * units)
    spread = over_run(share * deviations**2) / (1 - over_run(share**2))
    alike = np.clip(np.nan_to_num(1 - 2 * spread), 0, 1)
    return h**2 / 12 * (load * (load + alike * (over_run(load) - load))).sum(axis=(0, -1))


def with_floor(
    variance: ArrayLike, df: ArrayLike, floor: ArrayLike, level: float = 0.95
) -> tuple[Array, Array]:
    """The variance and degrees of freedom that give the wider interval: the scatter's, or the
    :func:`rounding_variance`, which is taken as known and so has infinitely many.

    The error that trials share is one number, and no smaller for a lower ``level``. So below 0.95
    the floor keeps its width at 0.95.
    """
    scatter, freedom, least = floats(variance, df, _at_level(floor, level))
    by_scatter = critical_value(freedom, level) ** 2 * scatter
    binds = critical_value(np.inf, level) ** 2 * least > by_scatter
    return np.where(binds, least, scatter), np.where(binds, np.inf, freedom)


def _at_level(floor: ArrayLike, level: float) -> Array:
    wanted, own = critical_value(np.inf, max(level, 0.95)), critical_value(np.inf, level)
    return np.multiply(floor, (wanted / own) ** 2)


def floored_interval(
    estimate: ArrayLike, variance: ArrayLike, df: ArrayLike, floor: ArrayLike, level: float
) -> Interval:
    """The wider interval, and the larger p-value, which agrees with it."""
    p = np.fmax(p_value(estimate, variance, df), p_value(estimate, _at_level(floor, level), np.inf))
    variance, df = with_floor(variance, df, floor, level)
    low, high = confidence_interval(estimate, variance, df, level)
    return Interval(*floats(estimate, low, high, p, variance, df))
