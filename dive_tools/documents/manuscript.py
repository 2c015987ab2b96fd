"""Methods and Results paragraphs for a review (PRISMA 2020, items 13, 14, 20 and 21)."""

import pandas as pd

import dive
from dive.analysis.advice import caution_sentences, turning_point
from dive.analysis.phrasing import equals, finding, formatter, label, label_in_sentence, unit_text
from dive.analysis.result import Analysis, Result
from dive.methods.catalogue import CATALOGUE
from dive.reporting import findings, tables, wording
from dive.reporting.selection import headline, results_shown
from dive.text import count, listing, number, one_line
from dive_sheets.schema import Reading
from dive_tools.documents import contrasts
from dive_tools.documents.influence import influence
from dive_tools.documents.references import REFERENCES

# Public, as dive.notebook.manuscript.
__all__ = ["methods", "references", "results"]

INTERVALS = {
    "t": "the t distribution with one degree of freedom fewer than the studies",
    "z": "the normal distribution",
    "satterthwaite": "the t distribution with Satterthwaite's degrees of freedom",
    "hartung-knapp": "the t distribution with a rescaled variance (Knapp and Hartung 2003)",
    "sign": "interpolated quantiles of the effects, placed by a normal approximation",
}
SELECTING, CORRECTED = "Selecting by", ", on bias-corrected medians"
BORROWED = "; an arm with none took its group's average, scaled to its size"
#: The recommendation's cautions, as a paper would pass them on.
CAUTIONS = {
    "mixed_outcomes": "That result combines rows that may be different outcomes.",
    "medians_not_reached": "Leaving out unreached medians may have biased the result.",
    "shared_controls": "Some comparisons may share a control, which the interval ignores.",
    "unit_unknown": "The unit of recording was a guess, on which the interval depends.",
    "equal_effects": "The study effects were all equal, so the interval reflects only their "
    "rounding.",
    "few_large_studies": "Few studies carried the weight, so the interval is approximate.",
    "below_zero": "The studies were too few or too varied to give a lower limit above zero.",
    "scales_differ": "The studies differed in scale, and the pooled ratio of medians was "
    "{as_ratio}.",
    "uncorrected_small_arms": "If the outcome is skewed, the interval may be too short.",
}
#: Where a sentence that the terminal shares would not suit a paper.
IN_A_PAPER = {
    "On average, the outcome is ": "On average, the outcome was ",
    "conclusion turns on this": "conclusion turned on the",
    ", the result is ": ", the result was ",
    "the evidence is borderline": "the evidence was borderline",
    "interval includes no difference": "interval included no difference",
    "No test: it needs": "Their difference was not tested, as that needs",
    "Not in the test:": "The test left out",
    "Regression of the ": "The meta-regression used the ",
}
CONVERSION = (
    "unreported medians from means and standard deviations (SD) as mean/√(1 + (SD/mean)²), which "
    "assumes a log-normal outcome"
)


def methods(analysis: Analysis, others: list[Result] | None = None) -> list[str]:
    """The paragraphs of a Methods section. ``others`` are any further results that were run."""
    return [" ".join(sentences) for sentences in method_sentences(analysis, others)]


def method_sentences(analysis: Analysis, others: list[Result] | None) -> list[list[str]]:
    main, rest = headline(analysis)
    scale = ", on the log scale" * (main.measure == "ratio")
    synthesis = [
        f"We pooled the {main.estimand}{scale}.",
        *_preparation(analysis, main),
        f"The main analysis used {_described(analysis, main)}.",
        *(_robust_dive(main) if CATALOGUE[main.method].stretches else _additions(main)),
        *(f"We also used {_described(analysis, result)}." for result in rest),
        "Results were shown in a forest plot.",
    ]
    software = (
        f"Analyses used dive-meta {dive.__version__} in Python, an independent implementation of "
        "Direct Variance Estimation (Okuda, Taguri and Hayashi 2026)."
    )
    exploration = [*_exploration(analysis, main), *_sensitivity(analysis, others or []), software]
    return [list(filter(None, sentences)) for sentences in (synthesis, exploration)]


def method_phrase(method: str, tau2: str, density_at: str, weights: str | None = None) -> str:
    """A method and its options, as a paper's methods section would name them."""
    weighting = "weights proportional to sample size"
    if weights:
        weighting = f"fixed weights from the column '{one_line(weights)}'"
    estimator = {"dl": "DerSimonian–Laird", "reml": "REML"}[tau2]
    return CATALOGUE[method].phrase.format(
        weighting=weighting, tau2=estimator, density_at=density_at
    )


def _described(analysis: Analysis, result: Result) -> str:
    options = analysis.options
    phrase = method_phrase(result.method, options.tau2, options.density_at, options.weights)
    if CATALOGUE[result.method].stretches:
        return phrase
    corrected = CORRECTED * result.bias_corrected
    split = ", with a shared control's size divided among its comparisons"
    split *= bool(result.studies["control_split"].any())
    capped = f", capped at {number(result.weight_cap, None)} times the median study's"
    capped *= bool(result.n_capped)
    return f"{phrase}{capped}{corrected}{split}; its interval came from {_interval(result)}"


def _interval(result: Result) -> str:
    if result.widened:
        return f"{INTERVALS['z']}, with a standard error set by a floor for rounding"
    return INTERVALS[result.interval]


def _preparation(analysis: Analysis, main: Result) -> list[str]:
    said = [f"Studies were eligible if they gave {CATALOGUE[main.method].basis.needs}."]
    if (reading := Reading.of(analysis.studies)).where:
        dropped = count(reading.rows_dropped, "row", "rows")
        said.append(f"{SELECTING} {listing(reading.where, 30)} dropped {dropped} of the data.")
    if stand_ins := int(main.studies["mean_as_median"].sum()):
        said.append(f"Means stood in for unreported medians in {count(stand_ins)}.")
    if converted := int(main.studies["mean_converted"].sum()):
        said.append(f"In {count(converted)} we estimated {CONVERSION}.")
    if main.studies["arms_combined"].any():
        said.append(
            "Where a trial had several eligible arms we combined them (Higgins, Eldridge and Li "
            "2024), averaging their medians by size, so that each participant counted once."
        )
    return said


def _robust_dive(main: Result) -> list[str]:
    """Its definition, which is the same whichever of its parts came into play."""
    weights = "effective size, 4n₁n₂/(n₁ + n₂)" if main.measure != "median" else "size"
    if main.weights_column:
        weights = f"the column '{one_line(main.weights_column)}'"
    return [
        f"It averages the effects as reported, weighted by {weights}, and capped at "
        f"{number(main.weight_cap, None)} times the median study's weight.",
        "Its interval comes from robust variance estimation (Bell and McCaffrey 2002, Tipton "
        "2015), is never narrower than the error that rounding could cause, and, where two studies "
        "give quartiles, also covers that of medians corrected for skew (Miller 1988).",
        _recorded(main),
    ]


def _recorded(main: Result) -> str:
    nearest = "whole unit" if main.rounding == 1 else unit_text(main)
    is_wider = main.widened and main.level < 0.95
    kept = ", and kept the error from rounding at its 95% width" * is_wider
    return f"We took the outcome as recorded to the nearest {nearest}{kept}." * bool(main.rounding)


def _additions(main: Result) -> list[str]:
    """Those that were asked of another method."""
    correction = (
        "We subtracted from each median its bias under skew (Miller 1988), 1.726 (q1 + q3 − 2 × "
        "median)/(n + 1), with quartiles q1 and q3 and size n; an arm without quartiles took its "
        "group's average asymmetry."
    )
    floor = "The interval was never narrower than the error that rounding could cause."
    said = [correction * main.bias_corrected, _recorded(main), floor * bool(main.rounding)]
    return [*said, "That is the software's own, and has not been peer reviewed." * any(said)]


def _exploration(analysis: Analysis, main: Result) -> list[str]:
    said = []
    if main.n_with_spread:
        said.append(
            "We estimated τ² and I² by the method of moments with the same weights (DerSimonian "
            "and Kacker 2007)."
        )
        said.append(f"Within-study variances came from {_spreads(analysis, main)}.")
    elif main.tau2 is not None:
        said.append("We described heterogeneity by τ², I² and Cochran's Q.")
    if main.usual_prediction_low is not None:
        said.append(
            "We calculated a prediction interval from τ², and a more cautious one that counted all "
            "scatter between studies as heterogeneity."
        )
    elif main.prediction_low is not None:
        said.append("The prediction interval counted all scatter between studies as heterogeneity.")
    if analysis.subgroup is not None:
        said.append(
            f"We pooled subgroups by {one_line(analysis.subgroup)}, and where they were "
            "independent compared them by Welch's test."
        )
    if fit := analysis.meta_regression:
        effects = "bias-corrected" if fit.bias_corrected else "uncorrected"
        said.append(
            f"We regressed the {effects} effects on {listing(m.name for m in fit.moderators)} by "
            "weighted least squares, with robust standard errors (Tipton 2015)."
        )
    test = analysis.small_study_test
    if test and not test["note"]:
        effects = "bias-corrected effects" if test["bias_corrected"] else "effects"
        said.append(
            "To assess the risk of bias from missing results we drew a funnel plot of effect "
            f"against study size, and regressed the {effects} on 1/√n with robust standard errors."
        )
    else:
        said.append(
            "We did not test for small-study effects, which calls for at least ten studies that "
            "differ in size and in effect (Sterne et al. 2011)."
        )
    return said


def _spreads(analysis: Analysis, main: Result) -> str:
    """Only the sources that these studies offered."""
    rows = analysis.studies[pd.Series(analysis.trials).isin(main.studies["study"])]
    sources = {
        "^(q1|min)_g": "the reported quantiles, by quantile estimation (McGrath et al. 2020)",
        "^ci_low_g": "the medians' confidence limits",
    }
    used = [words for name, words in sources.items() if rows.filter(regex=name).count().any()]
    used += ["the reported SDs"] * bool(main.studies.filter(regex="^mean_(as|con)").any(axis=None))
    return listing(used) + BORROWED * ((main.n_with_spread or 0) < main.n_studies)


def sensitivity_steps(analysis: Analysis) -> list[str]:
    done = []
    if _omissions(analysis) is not None:
        done.append("left out each study in turn")
    if recommended := analysis.recommended:
        done += ["pooled the ratio of medians"] * bool(recommended.as_ratio)
    if analysis.by_quartiles is not None:
        done.append("compared the studies with and without quartiles")
    return done


def _sensitivity(analysis: Analysis, others: list[Result]) -> list[str]:
    done, recommended = sensitivity_steps(analysis), analysis.recommended
    if others:
        options = analysis.options
        known = {result.method for result in results_shown(analysis)}
        phrases = [
            method_phrase(name, options.tau2, options.density_at, options.weights)
            for name in dict.fromkeys(result.method for result in others)
            if name not in known
        ]
        phrases += [_form(result, analysis) for result in others if result.method in known]
        done.append(f"repeated the pooling by: {'; '.join(phrases)}")
    said = [f"In sensitivity analyses we {listing(done)}."] * bool(done)
    if recommended and recommended.with_means:
        said.append(f"To add the studies that gave only means, we also estimated {CONVERSION}.")
    return said


def _form(result: Result, analysis: Analysis) -> str:
    """How a result differs from the one by the same method that was described before it."""
    described = [r for r in results_shown(analysis) if r.method == result.method]
    if all(r.bias_corrected != result.bias_corrected for r in described):
        return f"{label(result)} without the bias correction"
    return f"{label_in_sentence(result)} with an interval from {_interval(result)}"


def _omissions(analysis: Analysis) -> pd.DataFrame | None:
    omissions = (analysis.recommended or analysis).leave_one_out
    return omissions if omissions is not None and omissions["estimate"].notna().any() else None


def results(
    analysis: Analysis,
    others: list[Result] | None = None,
    outcome: str | None = None,
    unit: str | None = None,
) -> list[str]:
    """The paragraphs of a Results section."""
    main, rest = headline(analysis)
    subject = f"For {wording.in_sentence(outcome)}, the" if outcome else "The"
    synthesis = [
        f"The main analysis included {listing(wording.counts(main).split(', '))}.",
        *_left_out(main),
        *(_tally(main, name) for name in main.shown),
        f"{subject} pooled {main.estimand}, was {finding(main, unit)}.",
        findings.verdict(analysis, outcome, unit),
        turning_point(main, unit),
        *_limitations(analysis, unit),
        *findings.heterogeneity(main),
    ]
    for result in rest:
        synthesis.append(
            f"{label(result)}, on {count(result.n_studies)}, gave {finding(result, unit)}."
        )
        synthesis += _left_out(result, main)
    checks = [
        *_subgroups(analysis, main),
        *_regression(analysis),
        findings.small_studies(analysis),
        *influence(main, _omissions(analysis)),
        contrasts.quartile_comparison(analysis),
        *_other_methods(main, others or []),
    ]
    return [_in_a_paper(" ".join(filter(None, sentences))) for sentences in (synthesis, checks)]


def _in_a_paper(text: str) -> str:
    for shared, own in IN_A_PAPER.items():
        text = text.replace(shared, own)
    return text


def _left_out(result: Result, beyond: Result | None = None) -> list[str]:
    excluded = result.excluded
    if beyond is not None:
        excluded = excluded[~excluded["study"].isin(beyond.excluded["study"])]
    reasons = without_advice(excluded["reason"])
    parts = [
        f"{listing(studies, 30)} ({reason})"
        for reason, studies in excluded["study"].groupby(reasons, sort=False)
    ]
    return [f"It left out {'; '.join(parts)}."] * bool(parts)


def without_advice(reasons: pd.Series) -> pd.Series:
    """A reason for leaving a study out may end with the flag that would bring it in."""
    return reasons.str.replace("; --.*", "", regex=True)


def _tally(result: Result, name: str) -> str:
    """A shown column, such as risk of bias, if it has few enough values to count."""
    tally = result.studies[name].replace("", "not given").value_counts(sort=False)
    values = listing(f"{value} in {n:,}" for value, n in tally.items())
    return f"Among the studies, {name} was {values}." if len(tally) <= 5 else ""


def _limitations(analysis: Analysis, unit: str | None) -> list[str]:
    """The results beside the main one, and the cautions that a paper must pass on."""
    recommended = analysis.recommended
    if recommended is None:
        return []
    said = []
    if with_means := recommended.with_means:
        added = count(with_means.studies["mean_converted"].sum())
        said.append(f"Adding the {added} with only means gave {finding(with_means, unit)}.")
    return said + caution_sentences(recommended, CAUTIONS, unit)


def _subgroups(analysis: Analysis, main: Result) -> list[str]:
    source = analysis.recommended or analysis
    if source.subgroups is None or source.subgroup_tests is None:
        return []
    parts = [
        f"{part.subgroup} ({count(part.n_studies)}) {contrasts.part_finding(part, main)}"
        for part in source.subgroups[source.subgroups["method"] == main.method].itertuples()
    ]
    test = source.subgroup_tests.iloc[0]
    tested = "" if pd.isna(test.p_value) else f"For their difference, p {equals(test.p_value)}."
    return [f"By {one_line(analysis.subgroup)}, {listing(parts, 12)}.", tested, test.note]


def _regression(analysis: Analysis) -> list[str]:
    fit = analysis.meta_regression
    if fit is None:
        return []
    table = tables.regression(fit.terms, fit.level)
    terms = [
        f"{estimate} for '{term}' ("
        + ("no interval" if ends == "–" else f"{table.columns[3]} {ends}; {df} df")
        + ")"
        for term, estimate, _, ends, df, _ in table.values[1:]
    ]
    said = [findings.regression_caption(analysis), f"The terms were {listing(terms, 30)}."]
    if len(fit.excluded):
        said.append(f"It left out {listing(fit.excluded['study'], 30)}, for lack of a value.")
    if (fit.terms["df"][1:] < 4).any():
        said.append("Intervals on under 4 degrees of freedom are unreliable.")
    return said


def _other_methods(main: Result, others: list[Result]) -> list[str]:
    centre, show = CATALOGUE[main.method].basis.centre, formatter(main)
    alike = [r.estimate for r in others if CATALOGUE[r.method].basis.centre == centre]
    said = []
    if alike:
        least, most = show(min(alike)), show(max(alike))
        span = least if least == most else f"estimates from {least} to {most}"
        said.append(f"The other analyses of {centre}s gave {span}.")
    return said + [
        f"{label(result)}, on {count(result.n_studies)}, gave {finding(result)}."
        for result in others
        if CATALOGUE[result.method].basis.centre != centre
    ]


def references(paragraphs: list[str]) -> list[str]:
    """The works that the paragraphs cite, in the order of the alphabet."""
    text = " ".join(paragraphs)
    return sorted(work for citation, work in REFERENCES.items() if citation in text)
