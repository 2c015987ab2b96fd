"""The unit to which a review's medians were recorded, found from the figures themselves."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from dive.methods.arrays import Array, floats
from dive.methods.description import Arms

#: Whole days that were written in hours, whole numbers, and decimal places.
USUAL_UNITS = (24, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
#: Another unit is believed only if the odds against a coincidence reach this.
ODDS = 20
#: A unit does not explain ties among values that are all more than this many units apart.
FAR_APART = 10


def recording_unit(arms: Arms) -> Array:
    """The unit to which a review's medians and quartiles seem to have been recorded.

    It is the coarsest usual one (24, 1, 0.1 and so on) that most trials use. They may give halves
    and quarters too, as between two patients. A coarser step, such as 5 or 1/7, wins if it fits
    three values in four and is no coincidence.
    """
    return unit_and_doubt(arms)[0]


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def unit_and_doubt(arms: Arms) -> tuple[Array, np.ndarray]:
    """The unit; and whether none explains the ties, so that it is only the values' least gap."""
    figures = np.abs(np.concatenate(floats(arms.median, arms.q1, arms.q3)))
    usual = found = _usual_unit(figures)
    values, weights = _distinct(np.concatenate([*figures], axis=-1))
    are_tied = 2 * (weights > 0).sum(axis=-1) <= weights.sum(axis=-1)
    gaps = np.diff(values, axis=-1, prepend=0)

    steps = _steps(values, weights, gaps, usual)
    # Each step to try, its tolerance, its chance of fitting a value, and the values spent on it.
    tries = [(step, 1e-4 * step, usual / step, 1) for step in steps]
    for step in steps:
        # A converted unit that was rounded again, as 1/7 to 0.14, fits only to the last digit.
        fitted = np.where(are_tied & (step >= 8 * usual), _refit(values, weights, step), np.nan)
        tries.append((fitted, usual, 2 * usual / fitted, 2))
    for step, tolerance, chance, spent in tries:
        whole = _multiples(values, step, tolerance)
        hits, misses = whole.sum(axis=-1) - spent, (~whole & (weights > 0)).sum(axis=-1)
        rate = hits / (hits + misses)
        log_odds = xlogy(hits, rate / chance) + xlogy(misses, (1 - rate) / (1 - chance))
        fits = (_share(whole, weights) >= 3 / 4) & (rate > chance) & (hits > 0)
        believed = fits & (log_odds >= np.log(ODDS) - 1e-9)
        found = np.where(believed & (step > 1.1 * found), step, found)

    least = np.fmin.reduce(gaps, axis=-1)
    in_doubt = are_tied & (least > (FAR_APART + 1e-6) * found)
    return np.where(in_doubt, least, found), in_doubt


def _usual_unit(figures: Array) -> Array:
    """The first axis has a trial's figures, and the last the trials."""
    found = np.nan_to_num(1e-9 * np.fmax.reduce(figures, axis=(0, -1)))
    for unit in USUAL_UNITS[::-1]:
        # Zero is a whole number, but is no evidence of any other unit.
        values = np.where((figures > 0) | (unit == 1), figures, np.nan)
        given = np.isfinite(values)
        whole, quarters = _are_whole(values / unit), _are_whole(4 * values / unit)
        trials, fitting = given.any(axis=0), (quarters == given).all(axis=0)
        mostly = 2 * (trials & fitting).sum(axis=-1) > trials.sum(axis=-1)
        mostly &= 2 * whole.sum(axis=(0, -1)) >= given.sum(axis=(0, -1))
        # One round value among finer ones, as 1.0 among 0.9 and 1.1, shows nothing.
        highest = np.fmax.reduce(np.where(whole, values, np.nan), axis=(0, -1), keepdims=True)
        several = (whole & (values < highest - unit / 2)).any(axis=(0, -1))
        found = np.where(mostly & (several | (whole == given).all(axis=(0, -1))), unit, found)
    return found


def _are_whole(values: Array) -> np.ndarray:
    return np.abs(values - np.rint(values)) <= 1e-4 * np.minimum(values, 1)


def _distinct(figures: Array) -> tuple[Array, Array]:
    """Each review's different values but zero, ascending and then NaN; and the count of each."""
    values = np.sort(np.where(figures > 0, figures, np.nan), axis=-1)
    is_last = np.isfinite(values) & ~(np.diff(values, axis=-1, append=np.nan) <= 1e-9 * values)
    last = (~is_last).argsort(axis=-1, kind="stable")[..., : max(is_last.sum(axis=-1).max(), 1)]
    values = np.take_along_axis(np.where(is_last, values, np.nan), last, axis=-1)
    return values, np.isfinite(values) * np.diff(last, axis=-1, prepend=-1)


def _steps(values: Array, weights: Array, gaps: Array, usual: Array) -> list[Array]:
    """The greatest common divisor, the least gap, and the gaps among the four commonest values."""
    times = values / usual[..., None]
    counts = np.where(_multiples(values, usual, 1e-4 * usual) & (times < 2**53), np.rint(times), 0)
    commonest = np.take_along_axis(values, (-weights).argsort(kind="stable")[..., :4], axis=-1)
    between = [abs(a - b) for a, b in combinations(np.moveaxis(commonest, -1, 0), 2)]
    divisor = usual * np.gcd.reduce(counts.astype(np.int64), axis=-1)
    return [divisor, np.fmin.reduce(gaps, axis=-1), *between]


def _refit(values: Array, weights: Array, step: Array) -> Array:
    """A rough step, made to divide the commonest value, then fitted to those near its multiples."""
    commonest = np.take_along_axis(values, weights.argmax(axis=-1, keepdims=True), axis=-1)[..., 0]
    step = commonest / np.rint(commonest / step)
    times = np.where(_multiples(values, step, step / 8), np.rint(values / step[..., None]), 0)
    return np.nansum(times * values, axis=-1) / (times**2).sum(axis=-1)


def _multiples(values: Array, unit: ArrayLike, tolerance: ArrayLike) -> np.ndarray:
    """Which values are whole multiples of their review's unit."""
    step, within = (np.asarray(x)[..., None] for x in (unit, tolerance))
    times = np.rint(values / step)
    return (np.abs(values - times * step) < 0.999 * within) & (times > 0)


def _share(chosen: np.ndarray, weights: Array) -> Array:
    return (chosen * weights).sum(axis=-1) / weights.sum(axis=-1)
