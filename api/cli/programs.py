"""Users' programs as solvers, from a campaign file or from --command."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..experiments.campaigns.settings import USUAL_SOLVERS
from ..harness.black_boxes.command import Command
from ..harness.solver_table import SOLVERS, split_name


def with_commands(
    settings: dict[str, Any], arguments: argparse.Namespace, lists_solvers: bool
) -> dict[str, Any]:
    """A command takes the place of its name among the solvers. One from a flag joins them."""
    commands: dict[str, Command] = settings.pop("commands", {})
    joining = [] if lists_solvers else list(commands)
    for text in getattr(arguments, "command", None) or ():
        command = Command(text, arguments.command_format)
        name = str(command.name).lower()
        if name in SOLVERS.names():
            name = f"my_{name}"
        if name in commands:
            raise InputError(f"two commands have the name {name!r}; name them in a campaign file")
        commands[name] = dataclasses.replace(command, name=name)
        joining.append(name)
    if not commands:
        return settings
    routes = list(map(split_name, settings.get("solvers", USUAL_SOLVERS)))
    routes += [(name, None) for name in joining if name not in dict(routes)]
    return settings | {"solvers": [(commands.get(name.lower(), name), own) for name, own in routes]}


def commands_in(path: Path, tables: dict[str, Any]) -> dict[str, Command]:
    """Each runs in the campaign file's folder."""
    found = {}
    for name, own in tables.items():
        own = own if isinstance(own, dict) else {"command": own}
        if "command" not in own or set(own) - {"command", "format", "readout"}:
            raise InputError(
                f"{path}: commands.{name} takes command, and may take format and readout"
            )
        if name.lower() in SOLVERS.names():
            raise InputError(f"{path}: {name!r} is a solver's name; give the command another")
        found[name.lower()] = Command(name=name.lower(), folder=path.parent, **own)
    return found
