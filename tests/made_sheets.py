"""Small sheets with known answers, and what the reader makes of them."""

import pytest

import dive

SIZES = [(40, 41), (55, 52), (48, 47), (62, 60)]
MEDIANS = [(6, 8), (5, 8), (7, 8), (9, 11)]
LABELS = ["A 2011", "B 2013", "C 2015", "D 2018"]


def lines(header, *templates):
    """Each template for each study: {s} is its label, {n} and {N} sizes, {m} and {M} medians."""
    studies = zip(LABELS, SIZES, MEDIANS, strict=True)
    rows = [t.format(s=s, n=n, N=N, m=m, M=M) for s, (n, N), (m, M) in studies for t in templates]
    return "\n".join([header, *rows, ""])


def offered(path, **options):
    return [" ".join(offer.arguments) for offer in dive.inspect(path, **options).readings]


def refusal(source, **options):
    with pytest.raises(dive.InputError) as error:
        dive.analyse(source, **options)
    return str(error.value)


def all_figures(analysis):
    """What saving a plan must keep. It adds the recommended analysis to the results, by name."""
    found = analysis.to_dict()
    others = [result for result in found["results"] if result["method"] != "robust-dive"]
    return others, found["recommended"], found["reading"]
