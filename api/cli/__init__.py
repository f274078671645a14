"""The command line. Each command is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ..core.errors import InputError, PubobenchError
from ..core.output import printable

COMMANDS = {
    "compare": "set solvers head to head, on the polynomial and on its QUBOs",
    "overhead": "measure what reductions cost, and solve nothing",
    "report": "make an HTML report from a folder of results",
    "solve": "solve one problem",
    "reduce": "turn one problem into a QUBO",
    "decode": "score samples of an exported QUBO",
    "convert": "write a problem in another format",
    "info": "describe a problem, and what each reduction would cost",
    "tune": "search for a solver's best options",
    "solvers": "list the solvers and reductions, and how to get those that are missing",
    "fold": "fold a protein on the square lattice",
    "molecule": "find a molecule's ground-state energy",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that -2e-6 is no flag.

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _parse(words: list[str]) -> tuple[Any, argparse.Namespace]:
    if not words or words[0] not in COMMANDS:
        from .. import __version__

        parser = _Parser(
            prog="pubobench", description="Reduce, solve and compare higher-order binary problems."
        )
        parser.add_argument("--version", action="version", version=f"pubobench {__version__}")
        commands = parser.add_subparsers(metavar="COMMAND", required=True)
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        parser.parse_args(words[:1] or ["--help"])
    command = importlib.import_module(f".{words[0]}", __name__)
    parser = _Parser(
        prog=f"pubobench {words[0]}",
        description=f"{COMMANDS[words[0]][0].upper()}{COMMANDS[words[0]][1:]}.",
    )
    command.configure(parser)
    return command, parser.parse_intermixed_args(words[1:])


def _say(kind: str, text: object) -> None:
    print(f"pubobench: {kind}{printable(str(text))}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 no answer or a failed check, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning: ", message)
            command, arguments = _parse(list(sys.argv[1:] if words is None else words))
            code = int(command.run(arguments) or 0)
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
