"""The report on a whole review, laid out as a manuscript."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from dive.errors import check_choice
from dive.text import one_line
from dive_sheets.plan_text import plan_text
from dive_tools.documents import manuscript
from dive_tools.documents.changes import changes
from dive_tools.documents.outcome_section import OutcomeSection
from dive_tools.documents.parts import (
    Heading,
    Listing,
    Notes,
    Paragraph,
    Part,
    Table,
    bullets,
)
from dive_tools.documents.report import versions
from dive_tools.documents.shared_methods import shared_methods
from dive_tools.findings_table import CERTAINTY, summary_of_findings
from dive_tools.requested import Progress, Requested, analyse_all, silently

TITLE = "Meta-analysis report"


class ReviewReport:
    """Every outcome of a review, written up. Each method gives a list of parts for ``show``."""

    def __init__(self, outcomes: list[Requested]) -> None:
        self._outcomes = outcomes
        self._sections = {each.name: OutcomeSection(each) for each in outcomes}

    @classmethod
    def of_plan(cls, plan: str, outcome: str | None = None, **keys: Any) -> "ReviewReport":
        """For a plan's outcomes, or the one that is named. Keys that are given replace its own.

        The plan is looked for from this folder, and then from the one above, since a notebook
        runs in its own.
        """
        path = next((p for p in (Path(plan), Path("..", plan)) if p.exists()), Path(plan))
        given = {name: value for name, value in keys.items() if value not in (None, [])}
        return cls(analyse_all(path.expanduser(), given, for_report=True, only=outcome))

    def section(self, outcome: str | None = None) -> OutcomeSection:
        """One outcome's, or the only one's. Its methods ``result``, ``studies``, ``variation`` and
        ``small_studies`` give its parts."""
        if outcome is None and len(self._sections) == 1:
            (outcome,) = self._sections
        check_choice("outcome", outcome, self._sections)
        return self._sections[str(outcome)]

    def summary(self, for_authors: bool = False) -> list[Part]:
        """The summary of findings. ``for_authors`` adds a column for them to fill in."""
        table, caption = summary_of_findings(self._outcomes)
        note = "Only you can say which analyses were planned in advance, and fill in the certainty."
        return [
            Heading("Summary of findings"),
            *([Notes([note])] if for_authors else []),
            Table(table if for_authors else table.drop(columns=CERTAINTY), caption, "tab-findings"),
        ]

    @cached_property
    def _methods(self) -> list[str]:
        pooled = {
            each.name: (each.analysis, self._sections[each.name].further[0])
            for each in self._outcomes
            if each.main
        }
        if not pooled:
            return ["No outcome had studies enough to be pooled."]
        paragraphs = shared_methods(pooled)
        if len(pooled) < len(self._outcomes):
            paragraphs[0] += " An outcome with fewer than two usable studies was not pooled."
        return paragraphs

    def methods(self) -> list[Part]:
        """One text for all the outcomes."""
        return [Heading("Methods"), *map(Paragraph, self._methods)]

    def changes(self) -> list[Part]:
        """The amendments, and the rows left out."""
        return changes(self._outcomes)

    def references(self) -> list[Part]:
        """The works that the Methods cite."""
        works = manuscript.references(self._methods)
        return [Heading("References"), *(Paragraph(work, "reference") for work in works)]

    def _record(self, command: str) -> list[Part]:
        inputs = [
            f"Input: {one_line(sheet.name)}, with SHA-256 {sheet.digest}."
            for sheet in dict.fromkeys(each.sheet for each in self._outcomes)
        ]
        plans = [each.plan() | {"file": each.sheet.name} for each in self._outcomes]
        return [
            Heading("Data and software"),
            *bullets([*inputs, versions()]),
            Paragraph("This command made the report:"),
            Paragraph(command, "command"),
            Paragraph("The data were read and analysed by this plan:"),
            Listing(plan_text(plans)),
        ]

    def whole(self, command: str, progress: Progress = silently) -> Iterator[Part]:
        """Every section, under a title. An outcome's plots are drawn as its parts are taken."""
        yield Heading(TITLE, 1)
        yield from self.summary(for_authors=True)
        yield from self.methods()
        yield Heading("Results")
        for at, (name, section) in enumerate(self._sections.items(), 1):
            progress("Writing up", at, len(self._sections), name)
            if len(self._sections) > 1:
                yield Heading(one_line(name), 3)
            yield from section.whole()
        yield from self.changes()
        yield from self.references()
        yield from self._record(command)
