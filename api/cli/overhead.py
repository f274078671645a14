"""pubobench overhead"""

import argparse

from . import settings
from .compare import carry_out


def configure(parser: argparse.ArgumentParser) -> None:
    settings.add_campaign(parser)
    parser.add_argument(
        "--seed", type=int, metavar="N", help="of the first random instance (default: 0)"
    )


def run(arguments: argparse.Namespace) -> None:
    carry_out({**settings.gather(arguments), "solvers": [], "options": {}}, arguments.dry_run)
