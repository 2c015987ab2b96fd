"""Flags that several commands share."""

from collections.abc import Iterable
from typing import Any

from dive_tools.cli import choices
from dive_tools.outputs import expand

SWITCH: dict[str, Any] = {"action": "store_true"}
SEVERAL: dict[str, Any] = {"action": "extend", "nargs": "+"}


def methods(add: Any, default: str) -> None:
    add(
        "--method",
        action="append",
        choices=choices.METHODS,
        metavar="M",
        help=f"{', '.join(choices.METHODS)}; may be repeated (default: {default})",
    )
    add("--level", type=float, help="the confidence level (default: 0.95)")
    add(
        "--tau2",
        choices=choices.OPTIONS["tau2"],
        help="the estimator of the between-study variance (default: dl)",
    )
    add(
        "--density-at",
        choices=choices.OPTIONS["density_at"],
        help="the median at which QE takes the density (default: reported)",
    )


def rounding_and_cap(add: Any, rounding_help: str) -> None:
    add("--rounding", type=_number_or_word, metavar="UNIT", help=rounding_help)
    add(
        "--weight-cap",
        type=float,
        metavar="K",
        help="no trial weighs more than K times the median trial (Robust DiVE's default: 5)",
    )


def _number_or_word(text: str) -> float | str:
    """The analysis checks either, and says what it takes."""
    try:
        return float(text)
    except ValueError:
        return text


def overwrite(add: Any) -> None:
    add("--overwrite", **SWITCH, help="replace output files that exist; never an input")


def source(add: Any) -> None:
    add(
        "--source",
        type=expand,
        metavar="DIR",
        help="default: the compendium you stand in, else the installed copy",
    )


def take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Move those of the named options that were given into a dictionary of their own."""
    return {name: options.pop(name) for name in names if name in options}
