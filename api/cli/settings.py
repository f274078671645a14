"""A campaign's settings, from its profile, then its TOML file, then the flags."""

import argparse
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.output import quoted
from ..experiments.campaigns.instances import (
    Entry,
    family_instances,
    named_instances,
    random_instances,
)
from ..experiments.campaigns.plan import PROFILES
from ..formats.text.nested import load_toml
from ..formats.text.source import Source
from ..problems import BY_SIZE
from ..reduce.embedding import GRAPHS
from . import arguments as flags
from . import terminal
from .programs import commands_in, with_commands

PLANNING = [
    "solvers",
    "reductions",
    "usual_reductions",
    "options",
    "parameters",
    "jobs",
    "scheduler",
    "threads",
    "time_limit",
    "runs",
    "steps",
    "seed",
    "repeats",
    "presolve",
    "hardware",
    "repair",
    "sweep",
    "device",
    "readout",
    "penalty_scale",
    "block_size",
    "vendor_defaults",
    "embed",
    "embed_time_limit",
]
_LISTS = {
    "files": str,
    "classes": int,
    "family": str,
    "sizes": int,
    "solvers": str,
    "reductions": str,
}
_SCALARS = {
    "instances": int,
    "jobs": int,
    "threads": int,
    "seed": int,
    "profile": str,
    "scheduler": str,
    "out": str,
    "parameters": str,
    "options": dict,
    "sweep": dict,
    "commands": dict,
    "block_size": int,
    "vendor_defaults": bool,
}
_KNOWN = {*PLANNING, *_LISTS, *_SCALARS, *flags.READING} - {"usual_reductions"}


def add_instances(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=files)
    group = parser.add_argument_group("random instances")
    group.add_argument(
        "--class",
        dest="classes",
        type=flags.integers,
        metavar="LIST",
        help="the paper's classes 1, 2, 3",
    )
    group.add_argument(
        "--family",
        action="append",
        metavar="NAME",
        help=f"{', '.join(BY_SIZE)}; with any settings, as in wishart,alpha=0.5; may be repeated",
    )
    group.add_argument(
        "--sizes", type=flags.integers, metavar="LIST", help="numbers of variables, such as 10,20"
    )
    group.add_argument("--instances", type=int, metavar="COUNT", help="of each class and size")
    flags.add_reading(parser)


def add_campaign(parser: argparse.ArgumentParser) -> None:
    add_instances(parser, "problem files, folders, names such as labs:30, or a campaign's .toml")
    group = parser.add_argument_group("campaign")
    group.add_argument(
        "--profile", choices=list(PROFILES), help="a set of defaults (default: quick)"
    )
    group.add_argument(
        "--reductions",
        type=flags.names,
        metavar="LIST",
        help="default: qubovert,xbk, with a model fitted, and in the quick profile subproblems",
    )
    group.add_argument(
        "--penalty-scale",
        type=flags.numbers,
        metavar="LIST",
        help="below 1, reductions are not exact; several, such as 0.01,0.1,1, are compared",
    )
    flags.add_presolve(group)
    flags.add_hardware(group, several=True)
    group.add_argument(
        "--embed", choices=list(GRAPHS), help="embed each QUBO on that chip, and save how"
    )
    group.add_argument(
        "--embed-time-limit", type=float, metavar="S", help="for each QUBO (default: 10)"
    )
    group.add_argument("--jobs", type=int, metavar="J", help="tasks at once; they share the cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    group.add_argument(
        "--out", metavar="DIR", help="for the store, tables and figures (default: results)"
    )
    group.add_argument(
        "--dry-run", action="store_true", help="print the plan and its estimated time"
    )


def gather(arguments: argparse.Namespace) -> dict[str, Any]:
    given = flags.given(arguments, *_KNOWN)
    campaigns = [name for name in arguments.files if name.lower().endswith(".toml")]
    if len(campaigns) > 1:
        raise InputError("give one campaign file at a time")
    settings = _read_toml(Path(campaigns[0])) if campaigns else {}
    files = settings.get("files", []) + [name for name in arguments.files if name not in campaigns]
    sweep = settings.get("sweep", {}) | _swept(given.pop("sweep", []))
    settings |= {**given, "files": files, "sweep": sweep}
    for key, value in flags.assignments(getattr(arguments, "set", [])).items():
        solver, dot, option = key.partition(".")
        if not dot:
            raise InputError(
                f"--set takes SOLVER.OPTION=VALUE here, such as polysimcim.{key}={value}"
            )
        settings.setdefault("options", {}).setdefault(solver, {})[option] = value
    if (name := settings.get("profile", "quick")) not in PROFILES:
        raise InputError(f"unknown profile {name!r}; choose from {', '.join(PROFILES)}")
    has_own = files or "family" in settings
    profile = {
        key: value for key, value in PROFILES[name].items() if key != "classes" or not has_own
    }
    chosen = {"out": "results", "seed": 0, **profile, **settings}
    is_drawn = "classes" in chosen or "family" in chosen
    if not is_drawn and {"sizes", "instances"} & set(settings):
        raise InputError("--sizes and --instances go with --class or --family")
    return with_commands(chosen, arguments, "solvers" in settings)


def _swept(given: list[str]) -> dict[str, list[Any]]:
    found = {}
    for text in given:
        key, equals, values = text.partition("=")
        if not equals or key in found:
            raise InputError(
                f"--sweep takes each key once, as in anneal.steps=10,100; not {text!r}"
            )
        found[key] = [flags.assignments([f"v={value}"])["v"] for value in values.split(",")]
    return found


def instances(settings: dict[str, Any], first_seed: int) -> list[Entry]:
    if settings["instances"] < 1:
        raise InputError("--instances must be at least 1")
    reading = {name: settings[name] for name in flags.READING if name in settings}
    if not settings["files"] and not settings.get("classes") and not settings.get("family"):
        raise InputError("there is no problem: name a file, or give --class or --family")
    named = named_instances(settings["files"], reading, terminal.note, Path(settings["out"]))
    drawn = settings["sizes"], settings["instances"], first_seed
    named += random_instances(settings.get("classes", []), *drawn)
    return named + family_instances(settings.get("family", []), *drawn)


def _read_toml(path: Path) -> dict[str, Any]:
    """Keys are the flags' names. Paths count from the file's own folder."""
    document = load_toml(Source(path))
    settings = {}
    for name, value in document.items():
        key = "classes" if name.lower() == "class" else name.lower().replace("-", "_")
        if key not in _KNOWN:
            raise InputError(
                f"{path}: unknown key {name!r}; the keys are 'files', 'options', 'commands' and "
                "the flags of 'pubobench compare'"
            )
        if key in _LISTS:
            value = value if isinstance(value, list) else [value]
            fits = all(type(item) is _LISTS[key] for item in value)
        else:
            fits = type(value) is _SCALARS.get(key, type(value))
        if not fits or (
            key == "options" and not all(isinstance(own, dict) for own in value.values())
        ):
            raise InputError(f"{path}: {name} cannot be {quoted(value)}")
        settings[key] = value

    def beside(name: str) -> str:
        return (
            name if ":" in name and not (path.parent / name).exists() else str(path.parent / name)
        )

    settings |= {
        key: str(path.parent / settings[key]) for key in ("out", "parameters") if key in settings
    }
    settings["commands"] = commands_in(path, settings.get("commands", {}))
    return settings | {"files": [beside(name) for name in settings.get("files", [])]}
