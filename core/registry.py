"""Tables of lazily imported names, which other packages extend by entry point.

The solvers and the reductions each have such a table, so that naming one imports no other.
"""

import functools
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .errors import InputError, UnavailableError


class Registry:
    """A table from a name to `module:attribute`. A built-in name cannot be replaced.

    Args:
        kind: What a message calls an entry, such as "solver".
        group: The group of entry points through which other packages add names.
        builtin: Our own names, each with its `module:attribute`.
    """

    def __init__(self, kind: str, group: str, builtin: Mapping[str, str]) -> None:
        self._kind = kind
        self._group = group
        self.builtin = {name: EntryPoint(name, path, group) for name, path in builtin.items()}

    @functools.cached_property
    def _plugins(self) -> dict[str, EntryPoint]:
        points = sorted(entry_points(group=self._group), key=lambda point: point.name)
        return {point.name: point for point in points if point.name not in self.builtin}

    def names(self) -> list[str]:
        """List the built-in names, and then those of other packages, without importing any."""
        return [*self.builtin, *self._plugins]

    def get(self, name: str) -> Any:
        """Import and return what this name stands for."""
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
