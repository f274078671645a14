"""`pubobench report`: make an HTML report from a folder of results.

`experiments/report/page.py` writes the page, and this module prints its path.
"""

import argparse
from pathlib import Path

from ..experiments.report.page import report
from . import terminal

ACCEPTS = ()
EXAMPLES = ["results"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="the folder of results, as --out of 'pubobench compare' names it",
    )
    parser.add_argument(
        "--campaign",
        type=int,
        metavar="N",
        help="the number of the campaign whose limits and seed to report (default: the last "
        "one run)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder to write the report to (default: that of the results)",
    )


def run(arguments: argparse.Namespace) -> None:
    terminal.say(str(report(arguments.folder, arguments.campaign, arguments.out)))
