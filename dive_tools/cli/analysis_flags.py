"""The flags of ``dive analyse`` that say how the studies are pooled."""

import argparse

from dive_tools.cli import choices, flags


def add_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("analysis").add_argument
    flags.methods(add, "dive and qe-re")
    add(
        "--interval",
        choices=choices.OPTIONS["interval"],
        help="default: t, with N - 1 degrees of freedom",
    )
    add(
        "--measure",
        choices=choices.OPTIONS["measure"],
        help="default: difference, or median for one-group data",
    )
    add("--direction", choices=choices.OPTIONS["direction"], help="default: g1_minus_g2")
    add("--weights", metavar="COLUMN", help="fixed weights for Robust DiVE, DiVE and RVE")
    add("--correct-bias", **flags.SWITCH, help="correct skewed medians for bias, in DiVE and RVE")
    flags.rounding_and_cap(add, "the unit of recording, for Robust DiVE and RVE; 'auto' guesses it")
    add("--convert-means", **flags.SWITCH, help="estimate a missing median from the mean and SD")
    add("--means-as-medians", **flags.SWITCH, help="take a mean as the median; biased under skew")
    add("--trial", metavar="COLUMN", help="rows with one value are arms of one trial")
    add("--combine-control", **flags.SWITCH, help="rows with one control's figures are one trial")
    add("--split-control", **flags.SWITCH, help="divide a shared control's size; covers too little")
    add("--subgroup", metavar="COLUMN", help="pool each subgroup, and test their difference")
    add(
        "--moderator",
        action="append",
        metavar="COLUMN",
        help="regress the effects on these numbers or categories; may be repeated",
    )
    add("--leave-one-out", **flags.SWITCH, help="repeat without each study in turn")
