"""``dive new``."""

import argparse
import os
import sys
from pathlib import Path

from dive.errors import InputError
from dive_sheets.shell import shell_command
from dive_tools.cli.console import print_warnings, progress_of
from dive_tools.outputs import Outputs, check_folder, check_writable, expand, real

TITLE = "A meta-analysis of medians"


def add_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("folder", type=expand, metavar="DIR", help="a new or empty folder")
    add("--plan", type=expand, required=True, metavar="FILE", help="the review's plan (.yaml)")
    add("--title", help=f"the book's title (default: {TITLE})")


def run(folder: Path, plan: Path, title: str = TITLE) -> int:
    check_folder(folder)
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} is in use, and dive new replaces nothing. Name a new folder.")
    check_writable(real(folder), folder)

    from dive_tools import requested
    from dive_tools.compendium.own_review import compendium_files

    if not requested.is_plan(plan):
        raise InputError(
            "--plan takes a plan, whose name ends in .yaml. To write one for a sheet, add "
            "--save-plan review.yaml to its dive analyse command."
        )
    progress = progress_of(len(requested.sheets_of(plan)))
    outcomes = requested.analyse_all(plan, {}, for_report=False, progress=progress)
    contents = {
        folder / name: content
        for name, content in compendium_files(outcomes, title, progress).items()
    }
    with Outputs() as outputs:
        outputs.reserve(*contents)
        outputs.commit(contents)

    print_warnings({each.name: each.analysis.warnings for each in outcomes}, "Warning")
    for sheet in dict.fromkeys(each.sheet for each in outcomes):
        print(
            f"The whole of {sheet.name} was copied, with every row, column, worksheet and comment. "
            "Look through it before you share the folder.",
            file=sys.stderr,
        )
    print(f"Wrote a compendium in {folder}. To build it, and to check it:")
    for command in ("book", "verify"):
        print(f"  {shell_command(['dive', command, f'--source={folder}'])}")
    return 0
