"""``dive simulate``."""

import argparse
import sys
from pathlib import Path
from typing import Any

import dive
from dive_tools.cli import choices, flags
from dive_tools.cli.console import announce, printing_beside
from dive_tools.outputs import Outputs, expand

PRINTED = ("point_bias_pct", "variance_bias_pct", "z_coverage", "t_coverage", "t_width")


def _size(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def add_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("design: the values given are crossed").add_argument
    add(
        "--distribution",
        **flags.SEVERAL,
        metavar="D",
        help="normal, skew-normal, log-normal, or SciPy's, "
        "as in 'gamma(2, scale=3) vs expon(scale=8)'",
    )
    add(
        "--sizes",
        **flags.SEVERAL,
        type=_size,
        metavar="S",
        help="fixed, varying, or one group size for each study",
    )
    add("--n-studies", **flags.SEVERAL, type=int, metavar="N", help="default: 10 30")
    add("--mean-group-size", **flags.SEVERAL, type=int, metavar="n", help="default: 100 300")
    add("--i2-percent", **flags.SEVERAL, type=float, metavar="I2", help="default: 0 25 50 75")
    add("--shift", **flags.SEVERAL, type=float, help="added to group 1 (default: the paper's)")
    add("--min-group-size", type=int, metavar="n", help="with varying sizes (default: 50)")
    add("--measure", choices=("difference", "ratio"), help="default: difference")
    add = command.add_argument_group("analysis").add_argument
    flags.methods(add, "dive, qe-re and qe-fe")
    add("--correct-bias", **flags.SWITCH, help="correct each median's bias, for dive and rve")
    flags.rounding_and_cap(
        add, "the trials round to this unit, and robust-dive and rve allow for it"
    )
    add = command.add_argument_group("running").add_argument
    add("--replicates", type=int, metavar="R", help=f"default: {choices.REPLICATES}")
    add("--seed", type=int, metavar="S", help=f"default: {choices.SEED}")
    add("--workers", type=int, metavar="W", help="the cores to use (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler; needs the cluster extra")
    add("--out", type=expand, metavar="CSV", help="write the summary here, in place of printing it")
    add("--replicates-out", type=expand, metavar="CSV", help="write every replicate too")
    flags.overwrite(add)


def run(
    out: Path | None = None,
    replicates_out: Path | None = None,
    overwrite: bool = False,
    **options: Any,
) -> int:
    with Outputs(overwrite=overwrite) as outputs:
        outputs.reserve(out, replicates_out)

        from dive.reporting.export import csv_bytes
        from dive.simulation.design import SETTINGS

        scenarios = dive.paper_scenarios(**flags.take(options, SETTINGS))
        runs = dive.simulate(scenarios, keep_replicates=bool(replicates_out), **options)
        contents = {out: csv_bytes(runs.summary)} if out else {}
        if replicates_out:
            contents[replicates_out] = csv_bytes(runs.replicates)
        outputs.commit(contents)
    announce(contents)
    if not out:
        with printing_beside(replicates_out):
            _print(runs)
    if failed := runs.summary["failed"].sum():
        print(f"Warning: {failed:,} results failed; see the column 'failed'.", file=sys.stderr)
    return 0


def _print(runs: "dive.Simulation") -> None:
    from dive.methods import CATALOGUE, LABELS
    from dive.reporting.simulated import figures_table
    from dive.reporting.summary import text_table
    from dive_tools.compendium.audit import DESIGN

    print("Monte Carlo standard errors are in brackets.")
    summary, printed = runs.summary.copy(), list(PRINTED)
    if corrected := summary.loc[summary["correct_bias"], "method"].map(LABELS).unique().tolist():
        print(f"The medians are corrected for bias in {' and '.join(corrected)}.")
    lacks_t = summary["method"].map(lambda name: CATALOGUE[name].intervals == ("satterthwaite",))
    if lacks_t.any():
        summary.loc[lacks_t, ["z_coverage", "t_coverage", "t_width"]] = float("nan")
        printed += ["satterthwaite_coverage", "satterthwaite_width"]
    shown = figures_table(summary, *DESIGN, "method", *printed, "failed")
    print(text_table(shown).replace("−", "-"))
