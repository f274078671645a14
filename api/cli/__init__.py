"""The command line.

Each command is a module with `configure(parser)`, `run(arguments)`, `EXAMPLES`, and `ACCEPTS`:
the kinds of names that its help lists.
"""

import gc
import importlib
import importlib.metadata
import itertools
import os
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType

from ..core.collector import without_collector
from ..core.errors import InputError, PubobenchError
from ..core.spelling import as_flags
from . import terminal
from .parser import Parser

COMMANDS = {
    "compare": "set solvers head to head, on the polynomial and on its QUBOs",
    "overhead": "measure what reductions cost, and solve nothing",
    "record": "add samples and times from elsewhere to a comparison",
    "report": "make an HTML report from a folder of results",
    "merge": "join folders of results from several people or machines",
    "solve": "solve one problem",
    "reduce": "turn one problem into a QUBO",
    "decode": "score samples of an exported QUBO, or of a problem",
    "convert": "write a problem in another format",
    "info": "describe a problem, and what each reduction would cost",
    "tune": "search for a solver's best options",
    "solvers": "list the solvers and reductions, and how to get those that are missing",
    "gpu": "check a GPU's results against the CPU's, and time both",
    "fold": "fold a protein on the square lattice",
    "molecule": "find a molecule's ground-state energy",
}


def _overview() -> Parser:
    """Make the parser for `pubobench --help`, which lists the commands and imports none."""
    description = "Reduce, solve and compare higher-order binary problems."
    parser = Parser(prog="pubobench", description=description)
    parser.add_argument(
        "--version",
        action="version",
        version=f"pubobench {importlib.metadata.version(parser.prog)}",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.explain({}, ["solve labs:12", "compare --help"])
    return parser


def _load(name: str) -> tuple[ModuleType, Parser, list[str]]:
    """Import a command. Gives its module, its parser, and the names that its flags accept."""
    with without_collector():  # It would go through all that the imports make, again and again.
        command = importlib.import_module(f".{name}", __name__)
        from .arguments import accepted_names
    summary = COMMANDS[name]
    parser = Parser(prog=f"pubobench {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.configure(parser)
    accepted = {kind: accepted_names(kind) for kind in command.ACCEPTS}
    parser.explain(accepted, command.EXAMPLES)
    return command, parser, list(itertools.chain.from_iterable(accepted.values()))


def _run(words: list[str]) -> int:
    """Run the command that the first word names, and give its exit code."""
    if not words or words[0] not in COMMANDS:
        _overview().parse_args(words[:1] or ["--help"])  # This prints and exits, or raises.
    command, parser, accepted = _load(words[0])
    parser.check_lists(words[1:], accepted)
    arguments = parser.parse_intermixed_args(words[1:])
    arguments.words = words
    if words == sys.argv[1:]:
        gc.freeze()  # What is imported stays until the process ends, and need not be searched.
    with as_flags(parser.flags()):
        return int(command.run(arguments) or 0)


def _say(kind: str, text: object) -> None:
    terminal.note(f"pubobench: {kind}{text}")


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit code.

    That is 0 when done, 1 for no answer or a failed check, 2 for bad input, and 130 for Ctrl-C.
    """
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning: ", message)
            code = _run(list(sys.argv[1:] if words is None else words))
        sys.stdout.flush()
    except PubobenchError as error:
        _say("error: ", error)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        _say("", "interrupted")
        return 130
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return code
