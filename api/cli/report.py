"""pubobench report"""

import argparse
from pathlib import Path

from ..experiments.report.page import report
from . import terminal

ACCEPTS = ()
EXAMPLES = ["results"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the --out of 'pubobench compare'")
    parser.add_argument(
        "--campaign",
        type=int,
        metavar="N",
        help="whose protocol to report (default: the last one run)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: the same folder")


def run(arguments: argparse.Namespace) -> None:
    terminal.say(str(report(arguments.folder, arguments.campaign, arguments.out)))
