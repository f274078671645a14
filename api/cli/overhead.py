"""`pubobench overhead`: measure what reductions cost, and solve nothing.

It is a campaign with no solvers, which `compare.py` carries out.
"""

import argparse

from ..core.errors import InputError
from ..experiments.campaigns.settings import PAPERS
from ..harness.routes import Subproblems
from ..reduce.reduction import DEFAULT
from . import arguments as flags
from . import settings
from .compare import carry_out

ACCEPTS = ("reductions", *flags.PROBLEMS)
EXAMPLES = ["--class 1 --sizes 10,20 --instances 1 --reductions xbk,compact"]


def configure(parser: argparse.ArgumentParser) -> None:
    settings.add_campaign(parser)
    flags.add(parser, "seed")


def run(arguments: argparse.Namespace) -> None:
    if arguments.reductions == [Subproblems.name]:
        raise InputError(f"{Subproblems.name!r} adds no bits, so it has no overhead to measure")
    no_solvers: dict[str, object] = {"solvers": [], "options": {}, "sweep": {}, "block_size": None}
    usual = {"usual_reductions": [DEFAULT, *PAPERS]}
    carry_out({**settings.gather(arguments), **no_solvers, **usual}, arguments)
