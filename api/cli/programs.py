"""Users' programs as solvers, from a campaign file or from --command.

`settings.py` calls both functions while it gathers a campaign's settings. Each program becomes a
`Command` in the list of solvers.
"""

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
    """Put the campaign file's programs and those of --command into the settings' solvers.

    A command takes the place of its name among the solvers. One from a flag joins them. So do the
    file's, unless the user has listed the solvers, which `lists_solvers` says.
    """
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
    solvers = [(commands.get(name.lower(), name), reduction) for name, reduction in routes]
    return settings | {"solvers": solvers}


def commands_in(path: Path, tables: dict[str, Any]) -> dict[str, Command]:
    """Make the commands of the campaign file at `path`, by name. Each runs in the file's folder.

    `tables` has, under each name, the command alone or a table with its format and readout too.
    """
    commands = {}
    for name, entry in tables.items():
        if not isinstance(entry, dict):
            entry = {"command": entry}
        if "command" not in entry or set(entry) - {"command", "format", "readout"}:
            raise InputError(
                f"{path}: commands.{name} takes command, and may take format and readout"
            )
        if name.lower() in SOLVERS.names():
            raise InputError(f"{path}: {name!r} is a solver's name; give the command another")
        commands[name.lower()] = Command(name=name.lower(), folder=path.parent, **entry)
    return commands
