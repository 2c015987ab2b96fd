"""Values that are written once for several rows: a guess at which empty cells mean "as above"."""

from dive_sheets.checks.excluded_rows import meaning
from dive_sheets.formats.grid import Grid
from dive_sheets.plan import AS_ABOVE, Amendment, Plan
from dive_sheets.reading.page import Page
from dive_sheets.words.headings import parse_heading
from dive_sheets.words.kinds import DIVIDING, says_outcome
from dive_sheets.words.vocabulary import ARM_HEADINGS, headed


class DittoPage(Page):
    """A page on which to try guesses. What they rest on is then written into the plan."""

    def __init__(self, grid: Grid, plan: Plan) -> None:
        self._dittos: dict[int, list[str]] = {}
        self._fills: dict[int, bool | list[Amendment]] = {}
        self._is_ready = False
        super().__init__(grid, plan)
        self._is_ready = True

    def texts(self, column: int) -> list[str]:
        if column not in self._dittos:
            if not (self._is_ready and 0 <= column < self.width):
                return super().texts(column)
            as_written = (*self.study, *self.year, *headed(self.header, ARM_HEADINGS))
            is_as_written = column in as_written or parse_heading(self.header.full[column]).field
            self._dittos[column] = super().texts(column) if is_as_written else self.ditto(column)
        return self._dittos[column]

    def ditto(self, column: int) -> list[str]:
        """What is written once for a study, or for a run of rows, holds for all of them."""
        values, labels = list(super().texts(column)), self.labels
        if all(values):
            return values
        meant = meaning(self.heading(column))
        if meant and not (meant[1] and self._marks_whole_studies(values)):
            return values  # beside a tick, an empty cell means no
        if self._is_written_in_full(values):
            return values
        written = list(filter(None, values))
        heads_runs = (
            says_outcome(self.heading(column))
            and len(set(written)) == len(written)
            and len(set(labels)) < len(labels)
        )
        for at in range(1, len(values)):
            if not values[at] and (heads_runs or labels[at] == labels[at - 1]):
                values[at] = values[at - 1]
        return values

    def filling(self, column: int, values: list[str]) -> bool | list[Amendment]:
        """How a plan gives a column these values: by filling it down, or else cell by cell."""
        if column not in self._fills:
            written = super().texts(column)
            gaps = [at for at in range(1, len(values)) if not written[at] and values[at - 1]]
            self._fills[column] = (bool(gaps) and all(values[at] for at in gaps)) or [
                Amendment(cell=self.address(at, column), value=values[at], why=AS_ABOVE)
                for at in gaps
                if values[at]
            ]
        return self._fills[column]

    def _marks_whole_studies(self, values: list[str]) -> bool:
        """Whether only a study's first row is ever marked, and its others are arms or outcomes."""
        later = (at for at in range(1, len(values)) if self.labels[at] == self.labels[at - 1])
        has_parts = headed(self.header, ARM_HEADINGS) or headed(self.header, DIVIDING)
        return bool(has_parts) and not any(values[at] for at in later)

    def _is_written_in_full(self, values: list[str]) -> bool:
        """Whether an empty cell is no ditto: a study's rows repeat values, and some begin empty."""
        repeats = starts_late = is_open = False
        for at, value in enumerate(values):
            if at == 0 or self.labels[at] != self.labels[at - 1]:
                is_open = not value
            elif value:
                repeats |= value == values[at - 1]
                starts_late |= is_open
        return repeats and starts_late
