"""`pubobench convert`: read a problem, and write it in another format or domain.

The new file's ending chooses its format, and `formats/writing.py` writes it.
"""

import argparse
from pathlib import Path

from ..core.errors import InputError
from ..core.modelling.model import Model, public_problem
from ..formats.writing import write
from . import arguments as flags
from . import terminal

ACCEPTS = flags.PROBLEMS
EXAMPLES = ["labs:8 labs.csv --to-domain binary"]


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_problem(parser)
    parser.add_argument(
        "target",
        nargs="?",
        type=Path,
        metavar="OUT",
        help="the file to write: .json for our own format; .csv, .tsv or .txt for a term list; "
        ".npy or .mtx for a matrix; .lp, .pip or .opb for other solvers",
    )
    parser.add_argument("--out", type=Path, help="another way to name the file to write")
    parser.add_argument(
        "--to-format",
        choices=["terms", "matrix"],
        help="what a .csv, .tsv or .txt file is to hold (default: terms)",
    )
    parser.add_argument(
        "--to-domain",
        choices=["spin", "binary"],
        help="change the variables to spins or to bits, by s = 2x - 1",
    )


def run(arguments: argparse.Namespace) -> None:
    if bool(arguments.target) == bool(arguments.out):
        raise InputError("name one file to write, such as problem.json")
    out = arguments.target or arguments.out
    flags.check_not_input(out, arguments)
    problem = public_problem(flags.problem(arguments))
    if not isinstance(problem, Model):
        problem = problem.to_domain(arguments.to_domain or problem.domain)
    elif arguments.to_domain == "spin":
        raise InputError("a model with constraints or integers is held in bits")
    write(problem, out, arguments.to_format)
    terminal.say(f"{out}: {problem.size:,} {problem.domain} variables, {problem.num_terms:,} terms")
