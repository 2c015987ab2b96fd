"""The report on one analysis. The command's page and the notebook show the same sections."""

import platform
from collections.abc import Mapping
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dive import plots
from dive.analysis.phrasing import finding, label, label_in_sentence
from dive.analysis.plans import analyse_plan
from dive.analysis.result import Analysis, Result
from dive.analysis.small_studies import LEAST_STUDIES
from dive.errors import InputError
from dive.methods import LABELS
from dive.reporting import findings, tables, wording
from dive.reporting.reading import reading_lines
from dive.reporting.selection import (
    headline,
    led_by_named,
    results_listed,
    results_shown,
    with_recommended,
)
from dive.reporting.studies import studies_key, studies_table
from dive.text import count, listing, one_line
from dive_sheets.formats import SheetFile
from dive_sheets.plan_text import plan_text
from dive_sheets.schema import Reading
from dive_tools.documents import contrasts, manuscript, report_tables, scatter
from dive_tools.documents.alternatives import other_analyses
from dive_tools.documents.command import as_flags, report_command, without_defaults
from dive_tools.documents.influence import fragility, influence
from dive_tools.documents.parts import (
    Bullets,
    Download,
    Heading,
    Listing,
    Paragraph,
    Part,
    Picture,
    Strong,
    Table,
    Text,
    bullets,
    paragraph,
)
from dive_tools.requested import Requested, forest_settings, of_plan
from dive_tools.result_tables import tables_of

DOWNLOADS = {
    "results": "each method's result",
    "studies": "each study's effect and weight, by method",
    "excluded": "the studies left out",
    "leave_one_out": "each method without each study",
    "by_quartiles": "studies with and without quartiles, pooled apart",
    "by_quartiles_test": "studies with and without quartiles, compared",
    "recommended": "the main result",
    "recommended_studies": "each study's part in the main result",
    "recommended_sensitivity": "the main result with one choice changed",
    "recommended_leave_one_out": "the main result without each study",
}


class Report:
    """An analysis, written up. Each method gives one section, as a list of parts for ``show``.

    ``sheet`` is the file that was read, ``choices`` are the flags or keys that were given, and
    ``command`` makes the report again. ``draw`` is for the forest plot, if no choice names it.
    """

    def __init__(
        self,
        analysis: Analysis,
        sheet: Path | SheetFile,
        choices: Mapping[str, Any],
        command: str,
        draw: str = "all",
    ) -> None:
        if not results_shown(analysis):
            raise InputError(" ".join(skip["reason"] for skip in analysis.skipped))
        if not isinstance(sheet, SheetFile):
            sheet = SheetFile(sheet)
        if Reading.of(analysis.studies).digest not in ("", sheet.digest):
            raise InputError(f"{sheet.name} is not the file that was analysed. Analyse it again.")
        if "method" in without_defaults(choices):
            analysis = led_by_named(analysis)
        self._analysis, self._sheet, self._command = analysis, sheet, command
        self._outcome, self._unit = outcome, unit = choices.get("outcome"), choices.get("unit")
        self._forest = forest_settings(analysis, choices, draw)
        self._choices = {k: v for k, v in without_defaults(choices).items() if k != "leave_one_out"}
        self._labels: dict[str, Any] = {"outcome": outcome, "unit": unit}
        self._main, rest = headline(analysis)
        self._shown = [self._main, *rest]
        self._omissions = (analysis.recommended or analysis).leave_one_out
        self._others, self._further_notes = other_analyses(analysis)

    @classmethod
    def of_plan(cls, plan: str, parameters: Mapping[str, Any]) -> "Report":
        """For a plan's only outcome, or the one that ``outcome`` names. Other parameters that are
        not defaults replace the plan's keys."""
        given = without_defaults(parameters)
        wanted, omits = given.pop("outcome", None), given.pop("leave_one_out", True)
        outcomes = analyse_plan(plan, **given, leave_one_out=omits)
        if len(outcomes) > 1 and wanted not in outcomes:
            names = listing((f"'{name}'" for name in outcomes), 30)
            raise InputError(f"The plan has the outcomes {names}. Name one with outcome.")
        name = str(wanted if len(outcomes) > 1 else next(iter(outcomes)))
        (chosen,) = (each for each in of_plan(outcomes) if each.name == name)
        keys = chosen.choices | ({"outcome": wanted} if wanted else {})
        command = report_command(Path(plan).name, given)
        return cls(chosen.analysis, chosen.sheet, keys, command, "recommended")

    def whole(self) -> list[Part]:
        """Every section, under a title."""
        return [
            Heading("Meta-analysis report", 1),
            *self.answer(),
            *self.results(),
            *self.variation(),
            *self.small_studies(),
            *self.sensitivity(),
            *self.studies(),
            *self.text_to_adapt(),
            *self.inputs(),
            *self.versions(),
        ]

    def answer(self) -> list[Part]:
        """How the sheet was read, the result to report, and what it means."""
        analysis, main, outcome = self._analysis, self._main, self._outcome
        how_read = " ".join(reading_lines(analysis))
        if outcome:
            how_read = how_read.replace("Outcome: not named in the headings. ", "")
        subject = f"{one_line(outcome)}: the" if outcome else "The"
        first = [result for result in analysis.results[:1] if result in self._shown]
        listed = dict.fromkeys([main, *first, *filter(wording.is_the_papers, self._shown)])
        verdict = findings.verdict(analysis, outcome, self._unit)
        advice = list(analysis.recommended.advice) if analysis.recommended else []
        if len(main.excluded):
            rows = count(len(main.excluded), "row", "rows")
            advice.append(f"{rows} of the sheet could not be used.")
        if analysis.warnings:
            advice.append(f"Read the {count(len(analysis.warnings), 'warning', 'warnings')} below.")
        return [
            Paragraph((Strong("How the sheet was read."), f" {how_read}"), "reading"),
            Paragraph(f"{subject} pooled {main.estimand}, is:"),
            Bullets([self._result_line(result) for result in listed]),
            *paragraph(verdict, verdict and fragility(main, self._omissions)),
            *paragraph(*advice),
        ]

    def _result_line(self, result: Result) -> Text:
        role = ", the paper's method" if wording.is_the_papers(result) else ""
        found = finding(result, self._unit)
        if result is self._main:
            found = Strong(found)
            if self._analysis.recommended:
                role = ", recommended"
        return f"{label(result)}{role}: ", found, f", from {wording.counts(result)}."

    def results(self) -> list[Part]:
        """Any warnings, each method's result, the forest plot and the summary of findings."""
        analysis, main, shown = self._analysis, self._main, self._shown
        notes = [
            f"{LABELS[skip['method']]} gave no result. {skip['reason']}"
            for skip in analysis.skipped
        ]
        notes += [
            f"{label(result)}: {wording.technicalities(result)} {findings.bias(result)}".strip()
            for result in shown
        ]
        summary = f"Summary of findings, by {label_in_sentence(main)}."
        if main.measure != "median":
            summary += " The typical median is the middle one among the studies."
        return [
            *_section("Warnings", bullets(list(analysis.warnings))),
            Heading("Results"),
            Table(
                report_tables.results_table(shown, variants=True),
                f"The pooled {main.estimand}. {wording.abbreviations(shown)}",
                "tab-report-results",
            ),
            *bullets(notes),
            *paragraph(contrasts.gap(analysis)),
            Picture(
                partial(plots.forest, analysis, **self._forest),
                "Forest plot of each study and the pooled results.",
                "Forest plot with a square for each study and a diamond for each method. The "
                "values are in the tables beside it.",
                "fig-report-forest",
            ),
            Table(
                report_tables.summary_of_findings(analysis, self._outcome, self._unit),
                summary,
                "tab-report-findings",
            ),
        ]

    def variation(self) -> list[Part]:
        """Heterogeneity, and any subgroups and meta-regression."""
        return [
            *_section("Heterogeneity", paragraph(*findings.heterogeneity(self._main))),
            *_section("Subgroups", self._subgroups()),
            *_section("Meta-regression", self._regression()),
        ]

    def _subgroups(self) -> list[Part]:
        analysis = self._analysis
        if analysis.subgroups is None:
            return []
        parts = tables.parts_table(with_recommended(analysis, "subgroups"), self._main)
        tests = with_recommended(analysis, "subgroup_tests")
        return [
            Table(parts, f"Subgroups by {one_line(analysis.subgroup)}.", "tab-report-subgroups"),
            *bullets(wording.difference_sentences(tests)),
        ]

    def _regression(self) -> list[Part]:
        analysis = self._analysis
        if analysis.regression is None:
            return []
        terms = tables.regression(analysis.regression, analysis.options.level)
        return [
            Table(terms, findings.regression_caption(analysis), "tab-report-regression"),
            Picture(
                partial(scatter.bubble, analysis, **self._labels),
                "Each study's effect against the moderator, with circles sized by weight. The line "
                "is the fit, with any other moderator at its mean, and the shading is its "
                "confidence interval.",
                "Bubble plot of the studies' effects against each moderator, with the fitted "
                "values.",
                "fig-report-bubble",
            ),
        ]

    def small_studies(self) -> list[Part]:
        """The test of small-study effects, with the funnel plot if there are studies enough."""
        parts = paragraph(findings.small_studies(self._analysis))
        if self._main.n_studies >= LEAST_STUDIES:
            funnel = Picture(
                partial(scatter.funnel, self._analysis, **self._labels),
                "Funnel plot of each study's effect against its size. The dashed line is the "
                "pooled estimate. Small studies should scatter more widely, and to both sides "
                "alike.",
                "Scatter plot of the studies' effects against their numbers of participants.",
                "fig-report-funnel",
            )
            parts.append(funnel)
        return _section("Small-study effects", parts)

    def sensitivity(self) -> list[Part]:
        """The result without each study, and by other intervals and methods."""
        main, others = self._main, self._others
        parts = [
            *paragraph(*influence(main, self._omissions)),
            Table(
                report_tables.influence(main, self._omissions),
                f"Each study's influence on {label_in_sentence(main)}."
                + " A study far from the estimate adds much to the variance; a heavy one close to "
                "it keeps the variance small." * (not main.widened),
                "tab-report-omitted",
            ),
            *paragraph(contrasts.quartile_comparison(self._analysis)),
        ]
        if others:
            caption = (
                "Other intervals and other methods, each on the studies that it can use. "
                + wording.abbreviations(others)
            )
            rows = report_tables.results_table(others, variants=True)
            parts.append(Table(rows, caption, "tab-report-methods"))
        return _section("Sensitivity analyses", [*parts, *bullets(self._further_notes)])

    def studies(self) -> list[Part]:
        """Each study's inputs and weights, and what was combined or left out."""
        analysis = self._analysis
        groups, listed = Reading.of(analysis.studies).groups, results_listed(analysis)
        is_named = groups != Reading.groups and self._main.measure != "median"
        key = f" 1 is {groups[0]} and 2 is {groups[1]}." if is_named else ""
        caption = f"Inputs and weights.{key} {studies_key(listed)}"
        parts: list[Part] = [
            Table(studies_table(listed, marks=True), caption, "tab-report-studies")
        ]
        if len(combined := report_tables.comparisons(analysis)):
            caption = "The rows of the trials whose arms were combined."
            parts.append(Table(combined, caption, "tab-report-arms"))
        if len(left_out := report_tables.excluded(analysis)):
            parts.append(Table(left_out, "What was left out, and why.", "tab-report-excluded"))
        return _section("The studies", parts)

    def text_to_adapt(self) -> list[Part]:
        """Methods and Results paragraphs for a manuscript, with their references."""
        methods = manuscript.methods(self._analysis, self._others)
        results = manuscript.results(self._analysis, self._others, self._outcome, self._unit)
        return [
            Heading("Text to adapt"),
            Paragraph(
                "The numbers are this report's. Only you can say which analyses were planned in "
                "advance, and how certain the evidence is."
            ),
            Heading("Methods", 3),
            *(Paragraph(text, "quote") for text in methods),
            Heading("Results", 3),
            *(Paragraph(text, "quote") for text in results),
            Heading("References", 3),
            *bullets(manuscript.references(methods)),
        ]

    def inputs(self) -> list[Part]:
        """The sheet's checksum, how it was read, and every table to download."""
        notes = [f"Input: {one_line(self._sheet.name)}, with SHA-256 {self._sheet.digest}."]
        downloads = [
            Download(table, f"{name}.csv", f"Download: {DOWNLOADS.get(name, _in_words(name))}")
            for name, table in tables_of(self._analysis).items()
            if len(table)
        ]
        notes += Reading.of(self._analysis.studies).notes
        if recommended := self._analysis.recommended:
            notes.append(f"The recommended analysis, by name: {as_flags(recommended.options)}.")
        keys = Requested("", self._analysis, self._sheet, self._choices).plan()
        plan: list[Part] = [
            Paragraph(
                "This plan reads the sheet in just the same way, with nothing left to guess:"
            ),
            Listing(plan_text([keys | {"file": self._sheet.name}])),
        ]
        return _section("Reproducing this report", [*bullets(notes), *downloads, *plan])

    def versions(self) -> list[Part]:
        """The software's versions, and the command that makes the report again."""
        return [
            Paragraph(versions()),
            Paragraph("This command makes the report again, from the folder that holds the sheet:"),
            Paragraph(self._command, "command"),
        ]


def versions() -> str:
    names = ("dive-meta", "numpy", "scipy", "pandas")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    return f"Versions: Python {'.'.join(platform.python_version_tuple()[:2])}, {packages}."


def _in_words(name: str) -> str:
    return name.replace("_", " ")


def _section(title: str, parts: list[Part]) -> list[Part]:
    """A section with nothing to show is left out."""
    return [Heading(title), *parts] if parts else []
