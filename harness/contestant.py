"""Resolving a solver's options, from the solver as the user names it to what really runs.

Options come from defaults, from parameter files and from the user. `solve` and `compare` both merge
them here, so that they agree on which source wins.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..core.options import flattened
from ..core.solver import Solver
from .parameter_files import Table
from .routes import Route
from .solver_table import solver_name


@dataclass(frozen=True)
class Contestant:
    """A solver on a route, with all the sources of its options.

    The user's `given` options override the `tuned` ones, and those override the `defaults`.
    """

    named: Any
    """The solver as `split_route` gives it: a name, or a user's own solver."""
    route: Route
    defaults: Mapping[str, Any] = field(default_factory=dict)
    tuned: Sequence[Table] = ()
    """The tables of parameter files. A later table overrides an earlier one."""
    given: Table = field(default_factory=dict)
    """The user's options, under the solver's name or under a route's, such as `neal/xbk`."""

    @property
    def name(self) -> str:
        return solver_name(self.named)

    def solver(self, on_model: bool) -> Solver:
        """Make the solver with its options, for a model or else for a plain polynomial."""
        return self.route.solver(self.named, self.options(on_model))

    def options(self, on_model: bool) -> dict[str, Any]:
        """Merge the options of all sources.

        On a model, a tuned entry such as `neal/subproblems/models` replaces the usual one.
        """
        sources = [self.defaults]
        for table in self.tuned:
            for entry in self.route.entries(self.name):
                if on_model and f"{entry}/models" in table:
                    sources.append(table[f"{entry}/models"])
                else:
                    sources.append(table.get(entry, {}))
        for entry in (self.name, f"{self.name}/{self.route.name}"):
            sources.append(self.given.get(entry, {}))

        merged: dict[str, Any] = {}
        for source in sources:
            merged.update(flattened(source))
        return merged
