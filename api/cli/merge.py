"""`pubobench merge`: join folders of results from several people or machines.

`experiments/merging.py` does the work. This module prints what it did with each clash.
"""

import argparse
from pathlib import Path

from ..experiments.campaigns.provenance import run_as_command
from ..experiments.merging import merge
from . import terminal

ACCEPTS = ()
EXAMPLES = ["results --out joined"]


def configure(parser: argparse.ArgumentParser) -> None:
    text = "the folders to join, each the --out of a comparison; they are only read"
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help=text)
    text = "the folder that gets all the results; it may have results of its own"
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=text)


def run(arguments: argparse.Namespace) -> None:
    with run_as_command(arguments.words):
        notes = merge(arguments.folders, arguments.out)
    for note in notes:
        terminal.paragraph(note)
    terminal.say(f"Report: {arguments.out / 'report.html'}")
