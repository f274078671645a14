"""Flags that several commands share, and the reading of their values.

Commands import this module as `flags`. They call its `add` functions in `configure`, and the others
in `run`. Most flags are made from a declared setting, as `core/settings.py` describes.
"""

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
"""The declared settings that `add` can make flags for, by name."""
READING = list(settings_of(ReadOptions))
"""The names of the settings that say how a problem's file is read."""
PROBLEMS = ("formats", "generated problems")
"""The lists of names in the help of a command that reads problems. See `accepted_names`."""
SOLVING = ("solvers", "reductions", "routes with no single QUBO")
"""The lists of names in the help of a command that runs solvers."""
FILE_HELP = "a problem file, or a generated problem such as labs:30 or cubic:1,size=50"


# argparse puts the names of these three functions into its errors: "invalid integers value".
def names(text: str) -> list[str]:
    """Parse a list of names with commas between them, into lower case."""
    items = [name.strip().lower() for name in text.split(",") if name.strip()]
    if not items:
        raise argparse.ArgumentTypeError("the list is empty")
    return items


def integers(text: str) -> list[int]:
    """Parse a list of whole numbers, and drop those that are repeated."""
    return list(dict.fromkeys(map(int, names(text))))


def numbers(text: str) -> list[float]:
    return list(map(float, names(text)))


def accepted_names(heading: str) -> list[str]:
    """List the names that a command's help shows under this heading."""
    return {
        "solvers": SOLVERS.names(),
        "reductions": REDUCTIONS.names(),
        "routes with no single QUBO": [Route.name, Subproblems.name],
        "formats": sorted(BY_NAME),
        "generated problems": [example for _, _, example in FAMILIES.values()],
    }[heading]


def add(parser: argparse._ActionsContainer, *names: str, in_campaign: bool = False) -> None:
    """Add the flags of these declared settings to a parser or to a group of its flags.

    A flag that is not given has the value None. With `in_campaign`, a setting that campaigns
    compare takes several values, and the help says what a campaign does with it.
    """
    for name in names:
        add_setting(parser, SETTINGS[name], in_campaign)


def add_setting(
    parser: argparse._ActionsContainer, setting: Setting, in_campaign: bool = False
) -> None:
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
        parse_list = {int: integers, float: numbers}.get(setting.kind, names)
        form = {"type": parse_list, "metavar": "LIST"}
    else:
        parse = setting.kind if setting.kind in (int, float) else str
        form = {"type": parse, "metavar": setting.metavar}
    text = setting.help + setting.in_campaigns if in_campaign else setting.help
    parser.add_argument(setting.flag, dest=setting.name, help=text, **form)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a problem's file."""
    add(parser.add_argument_group("reading files"), *READING)


def add_problem(parser: argparse.ArgumentParser) -> None:
    """Add the argument FILE for one problem, and the flags that say how to read it."""
    parser.add_argument("file", metavar="FILE", help=FILE_HELP)
    add_reading(parser)


def reading(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the values of the flags of `add_reading`, with None for those not given."""
    return {name: getattr(arguments, name) for name in READING}


def problem(arguments: argparse.Namespace) -> Problem:
    """Read or generate the problem that FILE names."""
    return load(arguments.file, reading(arguments), terminal.note).make()


def check_not_input(out: Path, arguments: argparse.Namespace) -> None:
    """Refuse to write over the file that the problem is read from."""
    if out.exists() and os.path.exists(arguments.file) and out.samefile(arguments.file):
        raise InputError(f"{out} is the file that is read; give the new one another name")


def add_samples(parser: argparse.ArgumentParser) -> None:
    """Add the file of samples, and the flags that say how to read it."""
    text = (
        "a file of samples: counts, rows of values, JSON, a dimod sample set, .npy, or a solver's "
        "solution file"
    )
    parser.add_argument("samples", type=Path, metavar="SAMPLES", help=text)
    group = parser.add_argument_group("reading samples")
    for setting in settings_of(SampleOptions).values():
        add_setting(group, setting)


def sample_options(arguments: argparse.Namespace) -> SampleOptions:
    """Collect and check the values of the flags of `add_samples`."""
    return SampleOptions(**given(arguments, *settings_of(SampleOptions)))


def problem_or_export(arguments: argparse.Namespace) -> tuple[Entry, Sampled]:
    """Read FILE as the QUBO of an export if it has a map, and else as a problem."""
    path = Path(arguments.file)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name one problem")
    has_map = path.name and map_path(path).is_file()
    if not has_map:
        entry = named_instances([arguments.file], reading(arguments), terminal.note)[0]
        return entry, Sampled.of_problem(entry.make())
    exported = read_map(path)
    return Entry(path.name, path.name, lambda: exported.subject.chain.source), exported


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_work(parser: argparse._ActionsContainer, set_metavar: str = "OPTION=VALUE") -> None:
    """Add the flags that say how much work a solver does and where, and --set for its options."""
    add(parser, "runs", "steps", "seed", "threads", "device", "readout", "block_size")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar=set_metavar,
        help="set a solver's option, as 'pubobench solvers --json' lists them, or "
        "vendor.NAME for one of the vendor's own; may be repeated",
    )


def add_solver(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the flags of a command that runs one solver. `solving` collects their values."""
    group = parser.add_argument_group("solving")
    group.add_argument(
        "--solver",
        default=default,
        type=str.lower,
        metavar="NAME",
        help=f"the solver to run (default: {default})",
    )
    add_reduction(group)
    add(group, "time_limit", "parameters", "vendor_defaults")
    add_work(group)


def add_reduction(parser: argparse._ActionsContainer) -> None:
    text = "how the solver gets the problem (default: none, or compact for a QUBO solver)"
    parser.add_argument("--reduction", type=str.lower, metavar="NAME", help=text)


def given(arguments: argparse.Namespace, *flags: str) -> dict[str, Any]:
    """Collect the values of these flags, leaving out those that are None or do not exist."""
    values = {flag: getattr(arguments, flag, None) for flag in flags}
    return {flag: value for flag, value in values.items() if value is not None}


def assignments(settings: Iterable[str]) -> dict[str, Any]:
    """Parse the NAME=VALUE texts of --set. A value is read as JSON, or else kept as text."""
    values = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        if text.count("[") + text.count("{") > MAX_NESTING:
            raise TooLargeError(f"--set {name} has more brackets than the limit of {MAX_NESTING}")
        try:
            # JSON has no numbers such as .5.
            values[name] = float(text) if text.startswith(".") else json.loads(text)
        except ValueError:
            values[name] = text
    return values


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the solver's own options from the flags, and check them by making the solver."""
    options = {
        **given(arguments, "runs", "steps", "readout", "block_size"),
        **assignments(arguments.set),
    }
    solver, route = split_route(arguments.solver)
    route_named(route or arguments.reduction).solver(solver, options)
    return options


def solving(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the keywords of `solve` that `add_solver` has flags for."""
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
