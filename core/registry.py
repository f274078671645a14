"""Tables of lazily imported names, which other packages extend by entry point."""

import functools
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .errors import InputError, UnavailableError


class Registry:
    """Maps a name to `module:attribute`. A built-in name cannot be replaced."""

    def __init__(self, kind: str, group: str, builtin: Mapping[str, str]) -> None:
        self._kind, self._group = kind, group
        self.builtin = {name: EntryPoint(name, path, group) for name, path in builtin.items()}

    @functools.cached_property
    def _plugins(self) -> dict[str, EntryPoint]:
        found = sorted(entry_points(group=self._group), key=lambda point: point.name)
        return {point.name: point for point in found if point.name not in self.builtin}

    def names(self) -> list[str]:
        return [*self.builtin, *self._plugins]

    def get(self, name: str) -> Any:
        if name in self.builtin:
            return self.builtin[name].load()
        if name not in self._plugins:
            raise InputError(
                f"unknown {self._kind} {name!r}; choose from {', '.join(self.names())}"
            )
        try:
            return self._plugins[name].load()
        except Exception as error:
            raise UnavailableError(f"the {self._kind} {name!r} fails to load: {error}") from error
