"""The terms in which a method is described. ``catalogue`` has an entry in them for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dive.methods.arrays import Array

Reported = Array | float


@dataclass(frozen=True)
class Settings:
    """The choices that a method may consult. ``dive.pool`` documents each."""

    level: float = 0.95
    tau2: str = "dl"
    density_at: str = "reported"
    means_as_medians: bool = False
    correct_bias: bool = False
    rounding: float | str | None = None
    weight_cap: float | None = None
    convert_means: bool = False


class Arms(NamedTuple):
    """What arms report, or NaN. The first axis is the group, and the last is the study."""

    n: Array
    median: Array
    q1: Reported = np.nan
    q3: Reported = np.nan
    min: Reported = np.nan
    max: Reported = np.nan
    mean: Reported = np.nan
    sd: Reported = np.nan
    # The median's confidence limits, and their level.
    ci_low: Reported = np.nan
    ci_high: Reported = np.nan
    ci_level: Reported = 0.95

    @property
    def quantiles(self) -> tuple[Array, Array, Reported, Reported, Reported, Reported]:
        """The size and the five quantiles, in the order that QE and Luo/Wan take them."""
        return self.n, self.median, self.q1, self.q3, self.min, self.max


class Loans(NamedTuple):
    """How arms without quartiles borrowed an asymmetry. The first axis is the group."""

    # What an arm's bias gains from each unit of the borrowed asymmetry; zero if it has its own.
    borrowed: Array
    # An arm's share in the borrowed mean, times its deviation from that mean.
    lent: Array


class Centres(NamedTuple):
    """Each arm's median or mean, with its variance; NaN where there is none."""

    n: Array
    value: Array
    variance: Array
    # Where the value is the mean that the arm reported, or was converted from it.
    is_reported_mean: np.ndarray | np.bool_ = np.False_
    # The distribution fitted to each arm, if any was: an index into ``FAMILIES``.
    family: np.ndarray | None = None
    # What the bias correction took off the value, if it was asked for, and what it borrowed.
    bias: Array | None = None
    loans: Loans | None = None


class Effects(NamedTuple):
    """What each study brings to the pooling."""

    value: Array
    variance: Array
    # The weights that are fixed in advance: the studies' sizes, unless the user gives others.
    weight: Array
    # As for the centres, but ``lent`` has the sign with which its group enters the effect. To
    # reverse the direction, negate ``lent`` with ``value``.
    loans: Loans | None = None


class Pooled(NamedTuple):
    estimate: Array
    variance: Array
    weights: Array
    # The interval of a method that has no variance.
    limits: tuple[Array, Array] | None = None
    # ``tau2``, ``i2_percent`` and ``q``, under the names that a result gives them.
    heterogeneity: Mapping[str, Array] | None = None


@dataclass(frozen=True)
class Basis:
    """What a method needs of an arm, and what it makes of that. Methods may share one."""

    # Ends the sentence "It needs at least two studies with ...".
    needs: str
    estimate: Callable[[Arms, Settings], Centres]
    # ``"median"`` or ``"mean"``.
    centre: str = "median"
    # For a basis that gives variances: each reason why an arm may have none, and which it fits.
    gaps: Callable[[Arms, Centres], dict[str, np.ndarray]] | None = None
    # Whether it needs the medians' confidence limits, which simulated trials do not report.
    needs_limits: bool = False

    @property
    def has_variances(self) -> bool:
        return self.gaps is not None


@dataclass(frozen=True, kw_only=True)
class Method:
    """One method, as an entry of the catalogue."""

    # What ``method=`` and ``--method`` take.
    name: str
    # Its name in tables and plots.
    label: str
    # Its colour in every figure.
    colour: str
    # Its words in a paper's methods, with ``{weighting}``, ``{tau2}`` or ``{density_at}`` to fill.
    phrase: str
    basis: Basis
    pool: Callable[[Effects, Settings], Pooled]
    # The intervals that it has. The first stands in for one that it lacks.
    intervals: tuple[str, ...] = ("t", "z")
    # Satterthwaite's degrees of freedom, from the weights and the studies' sizes.
    effective_df: Callable[[Array, Array], Array] | None = None
    # Whether its weights are fixed in advance, so that the user may give them or cap them.
    takes_weights: bool = False
    # Whether ``correct_bias`` applies to it.
    takes_correction: bool = False
    # Whether ``rounding`` applies to it.
    takes_rounding: bool = False
    # Robust DiVE's own: it weights by effective size, always has this cap and the floor, and is
    # stretched for skew.
    by_effective_size: bool = False
    own_cap: float | None = None
    finds_unit: bool = False
    stretches: bool = False
    least_studies: int = 2
    # Whether one study must hold less than half of the weight.
    needs_minority: bool = False
    # The weights under which a simulation takes the estimate's variance as its target: from each
    # study's size, true within-study variance, and true total variance.
    ideal_weights: Callable[[Array, Array, Array], Array] | None = None

    def cap(self, asked: float | None) -> float | None:
        """The cap on its weights: the one that was asked for, or else its own."""
        return (asked or self.own_cap) if self.takes_weights else None
