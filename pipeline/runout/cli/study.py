"""Reruns a paper's experiment with Runout's models, and writes a page, CSV tables and plots.

The page sets the paper's figures beside ours. Only unedited files of the same study are ever replaced.
"""

import argparse
import textwrap
from importlib import import_module
from pathlib import Path

from runout.cli.options import published
from runout.cli.terminal import command_line, harmless
from runout.workspace import Workspace

STUDIES = {
    "cato": "safety stock for a last buy",
    "silver": "modified Silver against UICP",
    "supply": "unreliable suppliers",
    "ling": "a chain under heavy-tailed demand",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices = "; ".join(f"{name}: {subject}" for name, subject in STUDIES.items())
    parser.add_argument("name", metavar="NAME", choices=STUDIES, help=choices)
    parser.add_argument("--to", metavar="DIR", type=Path, default="runout-studies", help="default runout-studies")
    parser.add_argument(
        "--on", metavar="WORKSPACE", type=Workspace.at, help="take a sample of parts from its published plan"
    )
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="another seed makes other draws")


def run(arguments: argparse.Namespace) -> None:
    from runout.studies.files import Folder, rendered
    from runout.studies.trial import Trial, sample_of

    study, sample = import_module(f"runout.studies.{arguments.name}"), None
    if arguments.on:
        with published(arguments.on) as release:
            sample = sample_of(release, study.MOST_PARTS, arguments.seed)
    folder = Folder(arguments.to.expanduser().absolute(), arguments.name)
    folder.prepare()

    from runout.cli.progress import Progress

    with Progress() as progress:
        trial = Trial(arguments.seed, sample, started=progress.started)
        report = study.run(trial)
        progress.started("Drawing and writing")
        contents = rendered(arguments.name, report, trial)
        folder.write(contents)
    paragraphs = [f"Run on {sample.origin}"] if sample else []
    for text in [report.title, *paragraphs, *(section.findings[0] for section in report.sections)]:
        print(f"\n{textwrap.fill(harmless(text), 100)}")
    print(f"\nWrote {command_line(folder.page)}, and {len(contents) - 1} tables and plots beside it.")
