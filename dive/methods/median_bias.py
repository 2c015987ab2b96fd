"""The small-sample bias of a median, estimated from the quartiles beside it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from dive.methods.arrays import Array, floats, present, shares
from dive.methods.description import Arms, Centres, Effects, Loans, Pooled, Settings

FACTOR = np.pi / (4 * ndtri(0.75) ** 2)

Pooler = Callable[[Effects, Settings], Pooled]


def median_bias(n: ArrayLike, median: ArrayLike, q1: ArrayLike, q3: ArrayLike) -> Array:
    r"""By how much a sample median is expected to exceed the true one, to first order.

    .. math::

        b = \frac{\pi}{4 z^2} \cdot \frac{q_1 + q_3 - 2 M}{n + 1}, \qquad z = \Phi^{-1}(0.75)
    """
    size, middle, lower, upper = floats(n, median, q1, q3)
    return FACTOR * (lower + upper - 2 * middle) / (size + 1)


@np.errstate(divide="ignore", invalid="ignore")
def correct_centres(
    arms: Arms, centres: Centres, measure: str = "difference", counted: ArrayLike = True
) -> Centres:
    """Take its :func:`median_bias` off each arm's median, and record that as ``bias``.

    An arm without both quartiles borrows the mean of :math:`q_1 + q_3 - 2 M` over its group's arms
    that have them, weighted by size. An arm lends only if its study has an effect, and if it is
    ``counted`` (see :func:`counted_once`). A mean that stands in for a median is left alone.

    A corrected median never leaves its own quartiles, nor goes below zero unless some figure does.

    If some group has no arm to lend, no median changes and every ``bias`` is NaN: to correct only
    the other group could add bias to a difference.

    A ``"ratio"`` is pooled as a difference of logs, so the formula takes the logs of the quartiles,
    and ``bias`` is on that scale. There an arm whose lower quartile is not above zero borrows.
    """
    n, value, lower, upper = floats(centres.n, centres.value, arms.q1, arms.q3)
    if measure == "ratio":
        value, lower, upper = (np.log(np.where(q > 0, q, np.nan)) for q in (value, lower, upper))
    is_median = np.isfinite(value + n).all(axis=0) & ~centres.is_reported_mean
    own = np.where(is_median, lower + upper - 2 * value, np.nan)
    asymmetry, lenders = present(own, n * np.asarray(counted))
    share = shares(lenders)
    typical = (share * asymmetry).sum(axis=-1, keepdims=True)
    possible = np.isfinite(typical).all(axis=0)

    borrows = is_median & np.isnan(own) & possible
    rate = FACTOR / (n + 1)
    bias = rate * np.where(borrows, typical, own)
    if measure != "ratio":
        figures = floats(value, lower, arms.min, arms.mean)
        can_be_negative = (np.array(figures) < 0).any(axis=(0, 1)).any(axis=-1, keepdims=True)
        lower = np.fmax(lower, np.where(can_be_negative, np.nan, 0))
    bias = np.where(is_median, np.fmax(np.fmin(bias, value - lower), value - upper), 0)
    taken = np.where(possible, bias, 0)
    return centres._replace(
        value=centres.value * np.exp(-taken) if measure == "ratio" else centres.value - taken,
        bias=np.where(possible, bias, np.nan),
        loans=Loans(
            np.where(borrows, rate, 0), np.where(possible, share * (asymmetry - typical), 0)
        ),
    )


@np.errstate(divide="ignore", invalid="ignore")
def lending_terms(effects: Effects) -> Array:
    r"""What to add to the effects so that their residuals show the error of borrowing.

    A lender's asymmetry :math:`S_j` enters the pooled estimate twice: in its own study, and in the
    mean :math:`\bar S = \sum_j a_j S_j` that the others borrow. Its residual shows only the first.
    For group 1 the second is

    .. math::

        d_j = -\frac{L a_j}{w_j} (S_j - \bar S), \qquad
        L = \sum_{\text{borrowers}} \frac{\pi}{4 z^2} \cdot \frac{w_i}{n_i + 1}

    and for group 2 its sign is reversed. As :math:`\sum_j w_j d_j = 0`, the estimate stays as it
    is. The terms are zero if no arm borrows; and with one lender, whose error no data can show.
    """
    if effects.loans is None:
        return np.zeros_like(effects.value)
    _, w = present(effects.value, effects.weight)
    load = (w * effects.loans.borrowed).sum(axis=-1, keepdims=True)
    return np.where(w > 0, -(load * effects.loans.lent).sum(axis=0) / w, 0)


def allowing_for_loans(pool: Pooler) -> Pooler:
    """The same pooling, with the larger of its variances with and without the lending terms."""

    def pool_with_loans(effects: Effects, settings: Settings) -> Pooled:
        pooled = pool(effects, settings)
        if effects.loans is None or not effects.loans.borrowed.any():
            return pooled
        with_terms = pool(effects._replace(value=effects.value + lending_terms(effects)), settings)
        return pooled._replace(variance=np.maximum(pooled.variance, with_terms.variance))

    return pool_with_loans
