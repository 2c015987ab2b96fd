"""Made-up reviews that are as awkward as real ones, and the sheets that they are typed into."""

import csv
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hypothesis import assume
from hypothesis import strategies as st

AWKWARD = ["Null", "no", "1e3", "#4", "~", "007", "=A1", "a: b", "O'Neil, J", "田中", "[x]", "On"]
SURNAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gorse", "Hazel", "Ivy"]
LABELLING = ("study", "year", "within", "arm")


class Arm(NamedTuple):
    name: str
    n: int
    median: float | None
    q1: float | None = None
    q3: float | None = None


class Experiment(NamedTuple):
    name: str
    treated: tuple[Arm, ...]
    control: Arm


class Paper(NamedTuple):
    label: str
    year: int
    experiments: tuple[Experiment, ...]


@dataclass(frozen=True)
class Review:
    papers: tuple[Paper, ...]
    #: Whether a row is an arm, and not a comparison.
    is_long: bool
    control: str = "placebo"
    #: The heading of each column that is not headed by its own name.
    headings: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def comparisons(self):
        experiments = (each for paper in self.papers for each in paper.experiments)
        return [(arm, each.control) for each in experiments for arm in each.treated]

    def with_experiments(self, change):
        papers = (p._replace(experiments=tuple(map(change, p.experiments))) for p in self.papers)
        return replace(self, papers=tuple(papers))

    def with_arms(self, change):
        return self.with_experiments(
            lambda e: Experiment(e.name, tuple(map(change, e.treated)), change(e.control))
        )

    def rows(self):
        """Each row's cells, by what they hold."""
        for paper in self.papers:
            for name, treated, control in paper.experiments:
                whose = {"study": paper.label, "year": paper.year, "within": name}
                for arm in treated:
                    beside = {} if self.is_long else _cells(control, "_g2")
                    yield whose | {"arm": arm.name} | _cells(arm, "_g1" * bool(beside)) | beside
                if self.is_long:
                    yield whose | {"arm": self.control} | _cells(control, "")

    def sheet(self):
        rows = list(self.rows())
        return Sheet(rows, {slot: self.headings.get(slot, slot) for slot in rows[0]})


def _cells(arm, ending):
    return {name + ending: getattr(arm, name) for name in Arm._fields[1:]}


@dataclass(frozen=True)
class Sheet:
    rows: list
    #: The columns in their order, each with its heading.
    headings: dict
    titles: int = 0

    def write(self, path):
        cells = ([row.get(slot) for slot in self.headings] for row in self.rows)
        with path.open("w", encoding="utf-8", newline="") as file:
            titles = [["Our review"]] * self.titles
            csv.writer(file).writerows([*titles, self.headings.values(), *cells])
        return path

    def letter(self, slot):
        return chr(ord("A") + list(self.headings).index(slot))

    def number(self, row):
        return next(at for at, each in enumerate(self.rows, self.titles + 2) if each is row)


@st.composite
def arms(draw, name, level, has_quartiles):
    """In whole days. At a low level, many medians and quartiles are zero."""
    n = draw(st.sampled_from([10, 10, 20, 33, 48, 60, 75, 400]))
    median = max(0, level + draw(st.integers(-2, 2)))
    if not has_quartiles:
        return Arm(name, n, median)
    below, above = draw(st.integers(0, 4)), draw(st.integers(0, 12))
    return Arm(name, n, median, max(0, median - below), median + above)


@st.composite
def papers(draw, label, year):
    """A paper's experiments may differ widely in their level."""
    has_quartiles, experiments = draw(st.sampled_from([True, True, False])), []
    for name in ["young", "old"][: draw(st.sampled_from([1, 1, 2]))]:
        level = draw(st.sampled_from([0, 0, 4, 9, 40]))
        names = ["low", "high"][: draw(st.sampled_from([1, 1, 2]))]
        *treated, control = (draw(arms(arm, level, has_quartiles)) for arm in [*names, ""])
        experiments.append(Experiment(name, tuple(treated), control))
    return Paper(label, year, tuple(experiments))


@st.composite
def reviews(draw):
    """Two papers may have one label, and then their years differ."""
    labels = draw(st.lists(st.sampled_from(SURNAMES[:5] + AWKWARD[:4]), min_size=4, max_size=6))
    own = tuple(draw(papers(label, year)) for year, label in enumerate(labels, 2001))
    assume(len({row[:3] for paper in own for row in paper.experiments[0].treated}) > 2)
    options = draw(st.sampled_from([{}, {}, {"measure": "ratio"}, {"tau2": "reml", "level": 0.9}]))
    return Review(own, draw(st.booleans()), options=options)
