"""Several comparisons from one trial, combined so that each participant counts once.

Comparisons that share an arm are one *experiment*. A trial may hold several, each with its own
control. Inside, a batch of reviews is laid out flat, as if it were one with many trials.
"""

import numpy as np
from numpy.typing import ArrayLike

from dive.methods.arrays import Array, floats
from dive.methods.description import Arms, Centres, Loans


def counted_once(arms: Arms, trial: ArrayLike) -> np.ndarray:
    """False for an arm that an earlier row of its trial has already given.

    ``trial`` has a label for each row. A control is repeated if all that it reports is. Two treated
    arms can match by chance, so a group 1 arm is a repeat only where it faces another control.
    """
    return is_first(arm_numbers(arms, trial))


def arm_numbers(arms: Arms, trial: ArrayLike) -> np.ndarray:
    """A number for each arm, which it shares with its repeats: see :func:`counted_once`."""
    reported = np.stack(floats(*arms))
    shape, trials = reported.shape[1:], _flat_trials(trial, reported.shape[2:])
    if shape[0] == 1 or len(np.unique(trials)) == len(trials):
        return np.broadcast_to(np.arange(len(trials)).reshape(shape[1:]), shape)
    treated, control = (_numbered(trials, *_flat(reported[:, group])) for group in (0, 1))
    pairs = _numbered(treated, control)
    order = np.argsort(pairs, kind="stable")
    times_before = np.empty_like(pairs)
    times_before[order] = np.arange(len(pairs)) - np.searchsorted(pairs[order], pairs[order])
    return np.reshape([_numbered(treated, times_before), control], shape)


def is_first(numbers: np.ndarray) -> np.ndarray:
    """True where a group's number occurs for the first time."""
    flat = _flat(numbers)
    first = np.zeros(flat.shape, bool)
    for group, own in enumerate(flat):
        first[group, np.unique(own, return_index=True)[1]] = True
    return first.reshape(numbers.shape)


@np.errstate(divide="ignore", invalid="ignore")
def combine_arms(
    centres: Centres,
    trial: ArrayLike,
    counted: ArrayLike,
    measure: str = "difference",
    numbers: np.ndarray | None = None,
) -> Centres:
    r"""One centre for each group of each trial, in the order in which the trials first appear.

    The centre is :math:`\sum_j a_j M_j`, and its variance :math:`\sum_j a_j^2 \sigma_j^2`. Within
    an experiment, a group's arms have shares :math:`a_j` by their sizes. An experiment's share is
    by its total size, and is the same in both groups, so each difference is taken against its own
    control. For a ``"ratio"``, the experiments are averaged on the log scale.

    ``counted`` comes from :func:`counted_once`. An arm that is not counted repeats the first with
    its size and centre, unless ``numbers`` says which arms are the same. A NaN in an arm gives NaN
    for its trial, so leave out first any row that cannot be used.
    """
    shape = np.shape(centres.value)
    trials = _flat_trials(trial, shape[1:])
    n, value, variance, once = (_flat(np.broadcast_to(x, shape)) for x in (*centres[:3], counted))
    if numbers is None:
        alike = [_numbered(trials, *group) for group in zip(n, value, strict=True)]
        firsts = [_first_of(group)[group] for group in alike]
        numbers = np.where(once, np.arange(len(trials)), firsts)
    numbers = _flat(numbers)
    experiments, within, between = comparison_shares(n, numbers, trials)

    def total(values: ArrayLike) -> Array:
        terms = np.where(once, np.reshape(values, n.shape), 0)
        return _sums(trials, terms).reshape(*shape[:-1], -1)

    own = _average(experiments, within, value)[:, experiments]
    share = np.array([np.bincount(group, within * between)[group] for group in numbers])
    if measure == "ratio":
        base = own[:, _first_of(trials)]
        centre = base * np.exp(_sums(trials, within * between * np.log(own / base[:, trials])))
        slope = share * centre[:, trials] / own
    else:
        centre, slope = _average(trials, within * between, own), share
    bias, loans = centres.bias, centres.loans
    return Centres(
        total(n),
        centre.reshape(*shape[:-1], -1),
        total(slope**2 * variance),
        is_reported_mean=total(np.broadcast_to(centres.is_reported_mean, shape)) > 0,
        bias=None if bias is None else total(share * _flat(bias)),
        loans=loans and Loans(total(share * _flat(loans.borrowed)), total(loans.lent)),
    )


def comparison_shares(
    n: Array, numbers: np.ndarray, trials: np.ndarray
) -> tuple[np.ndarray, Array, Array]:
    """Each row's experiment; its share in that; and that experiment's share in its trial.

    A row weighs as the product of its arms' sizes. Where rows share one arm, that is as the size
    of the other.
    """
    experiments, before = np.arange(len(trials)), np.empty(0, int)
    while not np.array_equal(experiments, before):  # rows that share an arm take the lowest number
        before = experiments
        for group in numbers:
            lowest = np.full(group.max() + 1, len(trials))
            np.minimum.at(lowest, group, experiments)
            experiments = lowest[group]
    experiments = _numbered(experiments)
    pairs, people = n.prod(axis=0), np.where(is_first(numbers), n, 0).sum(axis=0)
    within = pairs / np.bincount(experiments, pairs)[experiments]
    between = np.bincount(experiments, people)[experiments] / np.bincount(trials, people)[trials]
    return experiments, within, between


def _average(parts: np.ndarray, shares: Array, values: Array) -> Array:
    """Taken about each part's first value, so that equal values average to exactly that."""
    base = values[:, _first_of(parts)]
    return base + _sums(parts, shares * (values - base[:, parts]))


def _sums(parts: np.ndarray, values: Array) -> Array:
    return np.array([np.bincount(parts, group) for group in values])


def _first_of(parts: np.ndarray) -> np.ndarray:
    return np.unique(parts, return_index=True)[1]


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1)


def _numbered(*keys: np.ndarray) -> np.ndarray:
    """One number, from 0, for the rows that agree in every key. NaN agrees with NaN."""
    table = np.nan_to_num(np.array(keys, dtype=float), nan=np.inf)
    order = np.lexsort(table)
    is_new = (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0)
    numbers = np.zeros(len(order), int)
    numbers[order[1:]] = is_new.cumsum()
    return numbers


def _flat_trials(trial: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Every review's trials, numbered on from 0 in the order in which they first appear."""
    _, first, codes = np.unique(np.asarray(trial), return_index=True, return_inverse=True)
    in_order = np.argsort(np.argsort(first))[codes]
    reviews = np.arange(np.prod(shape[:-1], dtype=int))
    return (len(first) * reviews[:, None] + in_order).ravel()
