"""Flags that several commands share."""

import argparse
import dataclasses
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..core.errors import InputError, TooLargeError
from ..core.problem.problem import Problem
from ..core.terms.labels import ENCODINGS
from ..experiments.campaigns.instances import load
from ..formats.catalogue import BY_NAME
from ..formats.exports.sample_set import BIT_ORDERS
from ..formats.origin import ReadOptions
from ..formats.text.source import MAX_NESTING
from ..harness.routes import Route, Subproblems, route_named
from ..harness.solver_table import SOLVERS, split_route
from ..problems import FAMILIES
from ..reduce import REDUCTIONS
from ..reduce.hardware import FLOATS
from . import terminal

READING = [field.name for field in dataclasses.fields(ReadOptions)]
PROBLEMS = ("formats", "generated problems")
SOLVING = ("solvers", "reductions", "routes with no single QUBO")
FILE_HELP = "a problem file, or a generated problem such as labs:30 or cubic:1,size=50"


def names(text: str) -> list[str]:
    found = [name.strip().lower() for name in text.split(",") if name.strip()]
    if not found:
        raise argparse.ArgumentTypeError("the list is empty")
    return found


def integers(text: str) -> list[int]:
    return list(dict.fromkeys(map(int, names(text))))


def numbers(text: str) -> list[float]:
    return list(map(float, names(text)))


def accepted_names(kind: str) -> list[str]:
    return {
        "solvers": SOLVERS.names(),
        "reductions": REDUCTIONS.names(),
        "routes with no single QUBO": [Route.name, Subproblems.name],
        "formats": sorted(BY_NAME),
        "generated problems": [example for _, _, example in FAMILIES.values()],
    }[kind]


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    group.add_argument(
        "--domain", choices=["spin", "binary"], help="needed where the file does not say"
    )
    group.add_argument("--maximize", action="store_true", default=None, help="default: minimise")
    group.add_argument("--format", help="one of those below (default: recognised)")
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1251")
    group.add_argument(
        "--delimiter", choices=["comma", "semicolon", "tab", "space"], help="between cells"
    )
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark")
    group.add_argument("--coefficient", choices=["first", "last"], help="its place in a row")
    group.add_argument(
        "--tensor", choices=["upper", "full"], help="of a symmetric matrix: each pair once, or x'Qx"
    )
    group.add_argument("--diagonal", choices=["fields", "squares"], help="what (i, i) is in spins")
    group.add_argument("--header", choices=["yes", "no"], help="whether row 1 heads the columns")
    group.add_argument("--index", choices=["yes", "no"], help="whether column 1 names the rows")
    group.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
    group.add_argument(
        "--real-step", type=float, metavar="X", help="put continuous variables on this grid"
    )
    group.add_argument("--integers", choices=ENCODINGS, help="their bits (default: binary)")


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=FILE_HELP)
    add_reading(parser)


def reading(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in READING}


def problem(arguments: argparse.Namespace) -> Problem:
    return load(arguments.file, reading(arguments), terminal.note).make()


def check_not_input(out: Path, arguments: argparse.Namespace) -> None:
    if out.exists() and os.path.exists(arguments.file) and out.samefile(arguments.file):
        raise InputError(f"{out} is the file that is read; give the new one another name")


def add_presolve(parser: Any) -> None:
    parser.add_argument(
        "--presolve",
        action="store_true",
        default=None,
        help="take out the bits that the rows force",
    )


def add_hardware(parser: Any, several: bool = False) -> None:
    text = "a machine, such as precision=8,domain=spin,size=1000,noise=0.01; each is optional"
    more = f". Repeat it for several, with {FLOATS} for none" if several else ""
    action = "append" if several else "store"
    parser.add_argument("--hardware", action=action, metavar="LIMITS", help=text + more)


def add_repair(parser: Any, text: str) -> None:
    parser.add_argument("--repair", action="store_true", default=None, help=text)


def add_bit_order(parser: argparse.ArgumentParser) -> None:
    text = "where x0 stands in a bit string; Qiskit has it last"
    parser.add_argument("--bit-order", choices=BIT_ORDERS, help=text)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_work(parser: Any, setting: str = "OPTION=VALUE") -> None:
    parser.add_argument("--runs", type=int, metavar="R", help="a fixed number of runs")
    parser.add_argument("--steps", type=int, metavar="K", help="steps, sweeps or flips in a run")
    parser.add_argument("--seed", type=int, metavar="N", help="of all randomness (default: 0)")
    parser.add_argument(
        "--threads", type=int, metavar="T", help="for each solver (default: all cores)"
    )
    parser.add_argument(
        "--device",
        metavar="NAME",
        help="auto (the default), cpu, cuda, cuda:N or mps, for the continuous solvers",
    )
    parser.add_argument(
        "--readout", choices=["final", "best"], help="which state of a run is its answer"
    )
    parser.add_argument(
        "--block-size",
        type=int,
        metavar="K",
        help="the largest QUBO on 'subproblems' (default: adapted)",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar=setting,
        help="a solver's option, as 'pubobench solvers --json' lists them, or "
        "vendor.NAME for one of the vendor's own; may be repeated",
    )


def add_solver(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_argument_group("solving")
    group.add_argument(
        "--solver", default=default, type=str.lower, metavar="NAME", help=f"default: {default}"
    )
    group.add_argument(
        "--reduction",
        type=str.lower,
        metavar="NAME",
        help="default: none, or compact for a QUBO solver",
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds of solving")
    add_parameters(group)
    add_work(group)


def add_parameters(parser: Any) -> None:
    parser.add_argument("--parameters", metavar="FILE", help="from 'pubobench tune'")
    parser.add_argument(
        "--vendor-defaults",
        action="store_true",
        default=None,
        help="leave out the tuned settings that pubobench ships",
    )


def given(arguments: argparse.Namespace, *flags: str) -> dict[str, Any]:
    return {flag: value for flag in flags if (value := getattr(arguments, flag, None)) is not None}


def assignments(settings: Iterable[str]) -> dict[str, Any]:
    found = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        if text.count("[") + text.count("{") > MAX_NESTING:
            raise TooLargeError(f"--set {name} has more brackets than the limit of {MAX_NESTING}")
        try:
            found[name] = json.loads(text) if not text.startswith(".") else float(text)
        except ValueError:
            found[name] = text
    return found


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {
        **given(arguments, "runs", "steps", "readout", "block_size"),
        **assignments(arguments.set),
    }
    solver, route = split_route(arguments.solver)
    route_named(route or arguments.reduction).solver(solver, options)
    return options


def solving(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `solve` that `add_solver` has flags for."""
    flags = (
        "reduction",
        "time_limit",
        "parameters",
        "vendor_defaults",
        "seed",
        "threads",
        "device",
    )
    return {**given(arguments, *flags), **solver_options(arguments)}
