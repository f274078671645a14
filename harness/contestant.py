"""From a solver as the user names it to what really runs. `solve` and `compare` both ask here."""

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
    """A solver on a route. Each source of options here overrides those before it."""

    named: Any
    """A name or a sampler, as `split_route` gives it."""
    route: Route
    defaults: Mapping[str, Any] = field(default_factory=dict)
    tuned: Sequence[Table] = ()
    given: Table = field(default_factory=dict)
    """Under the solver's name, or under that with its reduction, such as `neal/xbk`."""

    @property
    def name(self) -> str:
        return solver_name(self.named)

    def solver(self, on_model: bool) -> Solver:
        return self.route.solver(self.named, self.options(on_model))

    def options(self, on_model: bool) -> dict[str, Any]:
        """On a model, a tuned entry such as `neal/subproblems/models` replaces the usual one."""
        sources = [self.defaults]
        for table in self.tuned:
            for entry in self.route.entries(self.name):
                is_special = on_model and f"{entry}/models" in table
                sources.append(table.get(f"{entry}/models" if is_special else entry, {}))
        sources += [
            self.given.get(key, {}) for key in (self.name, f"{self.name}/{self.route.name}")
        ]
        return {name: value for source in sources for name, value in flattened(source).items()}
