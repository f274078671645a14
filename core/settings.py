"""Declaring a setting once, for its keyword, its flag and its key in a campaign file.

A setting is a field of a dataclass. Its annotation says what values it takes, and `declared` adds
what the command line needs.
"""

import dataclasses
import types
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .options import option


def declared(
    default: Any,
    help: str,
    metavar: str | None = None,
    *,
    within: tuple[float, float] | None = None,
    **spelling: Any,
) -> Any:
    """Make the field of a setting. `within` is the range of a number.

    `help`, `metavar` and `spelling` become the fields of that name in its `Setting`.
    """
    metadata = dict(option(default, *within).metadata) if within else {}
    metadata["setting"] = {"help": help, "metavar": metavar, **spelling}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Setting:
    """A declared setting, as the command line and the reader of campaign files need it."""

    name: str
    kind: Any
    """The type of its value, or of each item of a list: a class, or a `Literal`."""
    is_list: bool
    help: str
    metavar: str | None
    """The word that stands for its value in the help."""
    flag_name: str | None = None
    """Its name as a flag and in a campaign file, where that is not `name`."""
    is_repeated: bool = False
    """Whether its flag is given once for each item, since an item may hold commas."""
    has_negative: bool = False
    """Whether a switch can also be turned off, by a flag that starts with --no-."""
    is_path: bool = False
    """Whether a campaign file gives it from the file's own folder."""
    is_compared: bool = False
    """Whether a campaign takes several values, and runs with each."""
    in_campaigns: str = ""
    """What the help adds for a campaign."""

    @property
    def flag(self) -> str:
        """The flag on the command line, such as --time-limit."""
        return "--" + (self.flag_name or self.name).replace("_", "-")

    @property
    def choices(self) -> tuple[str, ...]:
        """The values that it takes, if they can be listed."""
        if typing.get_origin(self.kind) is Literal:
            return typing.get_args(self.kind)
        return ()


def settings_of(*classes: type) -> dict[str, Setting]:
    """Collect the settings that these dataclasses declare, by name."""
    settings = {}
    for cls in classes:
        hints = typing.get_type_hints(cls)
        for field in dataclasses.fields(cls):
            if "setting" in field.metadata:
                kind, is_list = _kind_of(hints[field.name])
                settings[field.name] = Setting(
                    field.name, kind, is_list, **field.metadata["setting"]
                )
    return settings


def take_settings(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    """Move the fields of this dataclass out of `given`. A value of None counts as not given."""
    names = [field.name for field in dataclasses.fields(kind)]
    taken = {name: given.pop(name, None) for name in names}
    return {name: value for name, value in taken.items() if value is not None}


def _kind_of(hint: Any) -> tuple[Any, bool]:
    """Find the type of a value or of a list's items, and whether it is a list."""
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is Sequence:
        return typing.get_args(hint)[0], True
    if typing.get_origin(hint) is Mapping:
        return dict, False
    return hint, False
