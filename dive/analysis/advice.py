"""The recommendation in words: which result to report, why, and with what cautions."""

from dataclasses import replace

from dive.analysis.cautions import rests_on_means
from dive.analysis.phrasing import finding, unit_text
from dive.analysis.result import Recommendation, Result
from dive.methods.catalogue import CATALOGUE
from dive.text import count, listing

CAUTIONS = {
    "mixed_outcomes": "The overall result mixes rows that seem to be different outcomes. If they "
    "are, report only the subgroups.",
    "medians_not_reached": "Leaving out studies whose median was not reached biases the result: "
    "consider pooling hazard ratios.",
    "shared_controls": "Some rows seem to share a control arm. If they do, this interval is too "
    "short until --trial names their trial.",
    "unit_unknown": "The values are tied, but do not show the unit to which they were recorded, so "
    "the interval rests on a guess. Give the unit to --rounding: for days in weeks, 0.142857.",
    "equal_effects": "The studies' effects are all equal, so the interval reflects rounding "
    "alone, and may be far too short. Check the figures, and show each study's own result.",
    "few_large_studies": "With so few studies, or one that holds half of the weight, the "
    "interval is only a rough guide: show each study's own result too.",
    "below_zero": "The interval reaches below zero, though no study does. If the outcome cannot "
    "be negative, these studies give no useful lower limit.",
    "scales_differ": "The studies differ in scale, so one difference may describe them poorly. "
    "Give the ratio of medians too: {as_ratio}.",
    "uncorrected_small_arms": "With this many small studies, the interval covers too little if "
    "the outcome is skewed: look for quartiles.",
}


def write_advice(recommended: Recommendation) -> list[str]:
    """Which result to report and why; what its conclusion turns on; then any cautions."""
    result = recommended.result
    said = [
        "Report Robust DiVE, whose interval allows for few or unequal studies, skew and rounding. "
        "It is this project's extension of the paper's method, and not its authors'.",
        turning_point(result),
    ]
    if with_means := recommended.with_means:
        added = with_means.studies["mean_converted"].sum()
        said.append(
            f"{count(added)} {'gives' if added == 1 else 'give'} only means. As a sensitivity "
            f"analysis, with medians estimated from those (--convert-means), the result is "
            f"{finding(with_means)}."
        )
    if rests_on_means(result.studies):
        said.append("This result rests on converted means, and so on a log-normal outcome.")
    if recommended.rule == "confidence_limits":
        said.append(
            "Every study gives confidence limits for its medians, so add Wald-RE, which uses them, "
            "as a sensitivity analysis: --method robust-dive --method wald-re."
        )
    return [sentence for sentence in said if sentence] + caution_sentences(recommended, CAUTIONS)


def caution_sentences(
    recommended: Recommendation, words: dict[str, str], unit: str | None = None
) -> list[str]:
    """Each caution in these words, with the result that it calls for."""
    as_ratio = recommended.as_ratio and finding(recommended.as_ratio, unit)
    return [words[name].format(as_ratio=as_ratio) for name in recommended.cautions]


def turning_point(result: Result, unit: str | None = None) -> str:
    """Which of our additions decides whether the interval includes no effect, if any does."""
    by_effective_size = CATALOGUE[result.method].by_effective_size and not result.weights_column
    names = {
        "weights": ["the effective sizes"] * by_effective_size
        + ["the cap on weights"] * bool(result.n_capped),
        "floor": [f"the floor for rounding to {unit_text(result)}"],
        "stretch": ["the stretch for skew"],
    }
    clauses = []
    for other in result.turns_on:
        additions = listing(name for key in other["without"] for name in names[key])
        figures = {name: value for name, value in other.items() if name != "without"}
        clauses.append(
            f"without {additions}, the result is {finding(replace(result, **figures), unit)}"
        )
    lead = "The conclusion turns on this software's own additions"
    return f"{lead}: {'; '.join(clauses)}." if clauses else ""
