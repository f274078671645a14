"""Gathering a campaign's settings: from its profile, then its TOML file, then the flags.

Each source overrides those before it. `compare` and `overhead` get the result as one dict from
`gather`, and `tune` shares the flags that choose the problems. The settings themselves are declared
in `experiments/campaigns/settings.py`.
"""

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


def add_instances(parser: argparse.ArgumentParser, files_help: str) -> None:
    """Add the arguments that choose the problems. `files_help` is the help of FILE."""
    parser.add_argument("files", nargs="*", metavar="FILE", help=files_help)
    group = parser.add_argument_group("random instances")
    flags.add(group, "classes", "family", "sizes", "instances")
    flags.add_reading(parser)


def add_campaign(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `compare` and `overhead` share."""
    add_instances(parser, "problem files, folders, names such as labs:30, or a campaign's .toml")
    group = parser.add_argument_group("campaign")
    flags.add(
        group, "profile", "reductions", "penalty_scale", "presolve", "hardware", in_campaign=True
    )
    flags.add(group, *settings_of(Embedding, Workers), "out")
    group.add_argument(
        "--dry-run",
        action="store_true",
        help="print the plan and its estimated time, and run nothing",
    )
    group.add_argument("--details", action="store_true", help="print every table and note")


def for_plans(chosen: dict[str, Any]) -> dict[str, Any]:
    """Pick the settings that `make_plans` takes."""
    rest = dict(chosen)
    picked: dict[str, Any] = {}
    for settings_class in PLANNING:
        picked |= take_settings(settings_class, rest)
    return picked


def gather(arguments: argparse.Namespace) -> dict[str, Any]:
    """Merge the profile, the campaign file and the flags into one dict, by the settings' names."""
    settings = _users_settings(arguments)
    profile_name = settings.get("profile", CommandLine.profile)
    if profile_name not in list(PROFILES):  # A file may give a value that cannot be hashed.
        raise InputError(f"unknown profile {profile_name!r}; choose from {', '.join(PROFILES)}")
    profile = dict(PROFILES[profile_name])
    if settings["files"] or "family" in settings:
        profile.pop("classes", None)  # The user's own problems replace the profile's.
    chosen = {"out": CommandLine.out, **profile, **settings}
    is_drawn = "classes" in chosen or "family" in chosen
    if not is_drawn and {"sizes", "instances"} & set(settings):
        raise InputError("--sizes and --instances go with --class or --family")
    return with_commands(chosen, arguments, "solvers" in settings)


def _users_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Lay the flags over the campaign file, if any. Files, sweeps and options add to its own."""
    from_flags = flags.given(arguments, *flags.SETTINGS)
    campaigns = [name for name in arguments.files if name.lower().endswith(".toml")]
    if len(campaigns) > 1:
        raise InputError("give one campaign file at a time")
    settings = _read_toml(Path(campaigns[0])) if campaigns else {}
    files = settings.get("files", []) + [name for name in arguments.files if name not in campaigns]
    sweep = settings.get("sweep", {}) | _swept(from_flags.pop("sweep", []))
    settings |= {**from_flags, "files": files, "sweep": sweep}
    for key, value in flags.assignments(getattr(arguments, "set", [])).items():
        solver, dot, option = key.partition(".")
        if not dot:
            raise InputError(
                f"--set takes SOLVER.OPTION=VALUE here, such as polysimcim.{key}={value}"
            )
        options_by_solver = settings.setdefault("options", {})
        options_by_solver.setdefault(solver, {})[option] = value
    return settings


def _swept(texts: list[str]) -> dict[str, list[Any]]:
    """Parse the KEY=VALUES texts of --sweep. Each value is read as --set would read it."""
    sweep = {}
    for text in texts:
        key, equals, values = text.partition("=")
        if not equals or key in sweep:
            raise InputError(
                f"--sweep takes each key once, as in anneal.steps=10,100; not {text!r}"
            )
        sweep[key] = [flags.assignments([f"v={value}"])["v"] for value in values.split(",")]
    return sweep


def instances(settings: dict[str, Any], first_seed: int) -> list[Entry]:
    """List a campaign's problems: those that are named, then the classes, then the families."""
    if settings["instances"] < 1:
        raise InputError("--instances must be at least 1")
    reading = {name: settings[name] for name in flags.READING if name in settings}
    if not settings["files"] and not settings.get("classes") and not settings.get("family"):
        raise InputError("there is no problem: name a file, or give --class or --family")
    entries = named_instances(settings["files"], reading, terminal.note, Path(settings["out"]))
    sizes = settings["sizes"]
    count = settings["instances"]
    entries += random_instances(settings.get("classes", []), sizes, count, first_seed)
    return entries + family_instances(settings.get("family", []), sizes, count, first_seed)


def _read_toml(path: Path) -> dict[str, Any]:
    """Read a campaign file. Its keys are the flags' names, and its paths count from its folder."""
    document = load_toml(Source(path))
    by_key = dict(flags.SETTINGS)
    for declared in flags.SETTINGS.values():
        if declared.flag_name:
            by_key[declared.flag_name] = declared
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
        """Count a file's name from the campaign's folder, but keep a name such as labs:30."""
        file = path.parent / name
        is_generated = ":" in name and not file.exists()
        return name if is_generated else str(file)

    settings["commands"] = commands_in(path, settings.get("commands", {}))
    return settings | {"files": [beside(name) for name in settings.get("files", [])]}


def _fits(setting: Setting, value: Any) -> bool:
    """Check the type of a value in a campaign file. Ranges and choices are checked later."""
    if setting.is_list:
        item_type = str if setting.kind is Any else setting.kind
        return all(type(item) is item_type for item in value)
    if setting.name == "options":
        return type(value) is dict and all(type(options) is dict for options in value.values())
    if setting.kind in (int, str, bool, dict):
        return type(value) is setting.kind
    return True
