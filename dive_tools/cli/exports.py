"""The plots and tables that ``dive analyse`` writes. With several outcomes, each has its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dive.errors import InputError
from dive.reporting.export import csv_bytes
from dive_tools.findings_table import findings_figures
from dive_tools.requested import Progress, Requested, file_stems
from dive_tools.result_tables import tables_of


class Drawing(NamedTuple):
    outcome: Requested
    #: "forest", "funnel" or "bubble".
    kind: str
    paths: list[Path]


def table_files(outcomes: list[Requested], folder: Path) -> dict[Path, bytes]:
    """Several outcomes have a folder each, and a summary."""
    files, folders = {}, [folder]
    if len(outcomes) > 1:
        files[folder / "summary_of_findings.csv"] = csv_bytes(findings_figures(outcomes))
        folders = [folder / stem for stem in file_stems(outcomes)]
    for each, own in zip(outcomes, folders, strict=True):
        tables = tables_of(each.advised or each.analysis) if each.main else {}
        files |= {own / f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    return files


def drawings(outcomes: list[Requested], asked: Mapping[str, Sequence[Path]]) -> list[Drawing]:
    """Among several outcomes, ``forest.pdf`` becomes ``forest-1-hospital-stay.pdf``."""
    if asked["bubble"] and not any(each.choices.get("moderator") for each in outcomes):
        raise InputError("--bubble plots a meta-regression. Name a column with --moderator.")
    found = []
    for each, stem in zip(outcomes, file_stems(outcomes), strict=True):
        for kind, paths in asked.items():
            if len(outcomes) > 1:
                paths = [path.with_stem(f"{path.stem}-{stem}") for path in paths]
            if paths and each.main and (kind != "bubble" or each.analysis.meta_regression):
                found.append(Drawing(each, kind, list(paths)))
    return found


def plot_files(
    wanted: list[Drawing], draw: str, narrow: bool, progress: Progress
) -> dict[Path, bytes]:
    if not wanted:
        return {}
    from dive import plots
    from dive.plots.style import render

    files: dict[Path, bytes] = {}
    for at, (outcome, kind, paths) in enumerate(wanted, 1):
        progress("Drawing", at, len(wanted), outcome.name)
        settings: dict[str, Any] = {name: outcome.choices.get(name) for name in ("outcome", "unit")}
        if kind == "forest":
            settings = outcome.forest_settings(draw) | {"narrow": narrow}
        figure = getattr(plots, kind)(outcome.analysis, **settings)
        files |= {path: render(figure, path.suffix[1:].lower()) for path in paths}
    return files
