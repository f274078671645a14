"""Flags that several commands share."""

import argparse
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..core.errors import InputError, TooLargeError
from ..core.problem.problem import Problem
from ..core.settings import Setting, settings_of
from ..experiments.campaigns.instances import Entry, load, named_instances
from ..experiments.campaigns.settings import PLANNING, CommandLine
from ..formats.catalogue import BY_NAME
from ..formats.exports.map_file import map_path
from ..formats.origin import ReadOptions
from ..formats.samples.samples import SampleOptions
from ..formats.text.source import MAX_NESTING
from ..harness.maps import Sampled, read_map
from ..harness.routes import Route, Subproblems, route_named
from ..harness.solver_table import SOLVERS, split_route
from ..problems import FAMILIES
from ..reduce import REDUCTIONS
from . import terminal

SETTINGS = settings_of(*PLANNING, CommandLine, ReadOptions)
READING = list(settings_of(ReadOptions))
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


def add(parser: Any, *names: str, in_campaign: bool = False) -> None:
    """Add the flags of these declared settings. One that is not given is None."""
    for name in names:
        add_setting(parser, SETTINGS[name], in_campaign)


def add_setting(parser: Any, setting: Setting, in_campaign: bool = False) -> None:
    """Add a setting's flag, in the form that its declaration asks for."""
    takes_several = setting.is_list or setting.kind is dict or (setting.is_compared and in_campaign)
    form: dict[str, Any]
    if setting.has_negative:
        form = {"action": argparse.BooleanOptionalAction}
    elif setting.kind is bool:
        form = {"action": "store_true", "default": None}
    elif setting.choices:
        form = {"choices": setting.choices}
    elif takes_several and setting.is_repeated:
        form = {"action": "append", "metavar": setting.metavar}
    elif takes_several:
        form = {"type": {int: integers, float: numbers}.get(setting.kind, names), "metavar": "LIST"}
    else:
        parse = setting.kind if setting.kind in (int, float) else str
        form = {"type": parse, "metavar": setting.metavar}
    text = setting.help + setting.in_campaigns if in_campaign else setting.help
    parser.add_argument(setting.flag, dest=setting.name, help=text, **form)


def add_reading(parser: argparse.ArgumentParser) -> None:
    add(parser.add_argument_group("reading files"), *READING)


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


def add_samples(parser: argparse.ArgumentParser) -> None:
    """Add the file of samples, and the flags that say how to read it."""
    text = "counts, rows of values, JSON, a dimod sample set, .npy, or a solver's solution file"
    parser.add_argument("samples", type=Path, metavar="SAMPLES", help=text)
    group = parser.add_argument_group("reading samples")
    for setting in settings_of(SampleOptions).values():
        add_setting(group, setting)


def sample_options(arguments: argparse.Namespace) -> SampleOptions:
    return SampleOptions(**given(arguments, *settings_of(SampleOptions)))


def problem_or_export(arguments: argparse.Namespace) -> tuple[Entry, Sampled]:
    """Read FILE as the QUBO of an export if it has a map, and else as a problem."""
    path = Path(arguments.file)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name one problem")
    if not (path.name and map_path(path).is_file()):
        entry = named_instances([arguments.file], reading(arguments), terminal.note)[0]
        return entry, Sampled.of_problem(entry.make())
    exported = read_map(path)
    return Entry(path.name, path.name, lambda: exported.subject.chain.source), exported


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_work(parser: Any, setting: str = "OPTION=VALUE") -> None:
    add(parser, "runs", "steps", "seed", "threads", "device", "readout", "block_size")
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
    add_reduction(group)
    add(group, "time_limit", "parameters", "vendor_defaults")
    add_work(group)


def add_reduction(parser: Any) -> None:
    text = "default: none, or compact for a QUBO solver"
    parser.add_argument("--reduction", type=str.lower, metavar="NAME", help=text)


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
