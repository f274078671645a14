"""A campaign's settings, from its profile, then its TOML file, then the flags."""

import argparse
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.output import quoted
from ..core.settings import Setting, settings_of, take_settings
from ..experiments.campaigns.instances import (
    Entry,
    family_instances,
    named_instances,
    random_instances,
)
from ..experiments.campaigns.settings import PLANNING, PROFILES, CommandLine, Embedding, Workers
from ..formats.text.nested import load_toml
from ..formats.text.source import Source
from . import arguments as flags
from . import terminal
from .programs import commands_in, with_commands


def add_instances(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=files)
    group = parser.add_argument_group("random instances")
    flags.add(group, "classes", "family", "sizes", "instances")
    flags.add_reading(parser)


def add_campaign(parser: argparse.ArgumentParser) -> None:
    add_instances(parser, "problem files, folders, names such as labs:30, or a campaign's .toml")
    group = parser.add_argument_group("campaign")
    flags.add(
        group, "profile", "reductions", "penalty_scale", "presolve", "hardware", in_campaign=True
    )
    flags.add(group, *settings_of(Embedding, Workers), "out")
    group.add_argument(
        "--dry-run", action="store_true", help="print the plan and its estimated time"
    )
    group.add_argument("--details", action="store_true", help="print every table and note")


def for_plans(chosen: dict[str, Any]) -> dict[str, Any]:
    """Pick the settings that `make_plans` takes."""
    rest = dict(chosen)
    return {name: value for kind in PLANNING for name, value in take_settings(kind, rest).items()}


def gather(arguments: argparse.Namespace) -> dict[str, Any]:
    given = flags.given(arguments, *flags.SETTINGS)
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
    if (name := settings.get("profile", CommandLine.profile)) not in list(PROFILES):
        raise InputError(f"unknown profile {name!r}; choose from {', '.join(PROFILES)}")
    has_own = files or "family" in settings
    profile = {
        key: value for key, value in PROFILES[name].items() if key != "classes" or not has_own
    }
    chosen = {"out": CommandLine.out, **profile, **settings}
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
    by_key = dict(flags.SETTINGS)
    by_key |= {each.flag_name: each for each in flags.SETTINGS.values() if each.flag_name}
    settings: dict[str, Any] = {}
    for key, value in document.items():
        setting = by_key.get(key.lower().replace("-", "_"))
        if setting is None:
            raise InputError(
                f"{path}: unknown key {key!r}; the keys are 'files', 'options', 'commands' and "
                "the flags of 'pubobench compare'"
            )
        if setting.is_list and not isinstance(value, list):
            value = [value]
        if not _fits(setting, value):
            raise InputError(f"{path}: {key} cannot be {quoted(value)}")
        settings[setting.name] = str(path.parent / value) if setting.is_path else value

    def beside(name: str) -> str:
        return (
            name if ":" in name and not (path.parent / name).exists() else str(path.parent / name)
        )

    settings["commands"] = commands_in(path, settings.get("commands", {}))
    return settings | {"files": [beside(name) for name in settings.get("files", [])]}


def _fits(setting: Setting, value: Any) -> bool:
    """Check the type of a value in a campaign file. Ranges and choices are checked later."""
    if setting.is_list:
        kind = str if setting.kind is Any else setting.kind
        return all(type(item) is kind for item in value)
    if setting.name == "options":
        return type(value) is dict and all(type(own) is dict for own in value.values())
    if setting.kind in (int, str, bool, dict):
        return type(value) is setting.kind
    return True
