"""What is measured of a solve, and what else comes of a task.

`Measures` is the one list of measured values. The user's `Result`, the JSON of `pubobench solve`,
the store and `runs.csv` all take their fields from it. `task.py` fills in an `Outcome`, which adds
the states and the trace.
"""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.solver import Status
from ..core.tally import Tallied
from ..core.terms import Array

RESULTS = "results"
"""The name of the store's main table, which keeps each measure that names no other."""


def _kept_in(table: str, default: Any = None) -> Any:
    """Declare a measure that the store keeps in `table`, and not in its main table."""
    return field(default=default, metadata={"table": table})


@dataclass(repr=False)
class Measures:
    """The values that are measured of one solve.

    Each field is in a result, in its JSON, in the store and in runs.csv. The store's table
    `results` has fixed columns, so a new field names a new table of its own. Energies are those of
    the original problem, in its own sense.
    """

    status: Status = "error"
    """Why the solver stopped, or what it has proven."""
    message: str = ""
    """Notes for the user, such as why the solver failed. They are joined by semicolons."""
    energy: float | None = None
    """The objective at the answer. It is None without an answer."""
    samples: int = 0
    """The number of finished runs. An answer with no finished run counts as one."""
    bound: float | None = None
    """A proven bound on the optimum, if there is one."""
    broken_share: float | None = None
    """The share of feasible samples in which an ancilla was wrong, where that can be told."""
    build_seconds: float = 0.0
    """The seconds that it took to build the solver's own model."""
    solve_seconds: float = 0.0
    """The seconds of solving, to which the time limit applies."""
    calls: int | None = _kept_in("calls")
    """The calls of a sampler, a function or a program, or of any solver on `subproblems`."""
    solver_share: float | None = _kept_in("calls")
    """The share of the time on `subproblems` that was the solver's and not the host's."""
    feasible_share: float | None = _kept_in("feasibility")
    """The share of the runs that were feasible, if the problem has constraints."""
    feasible: bool = _kept_in("verdicts", False)
    """Whether there is an answer that keeps every constraint and hard clause."""
    exact_reduction: bool = _kept_in("verdicts", True)
    """Whether the minima of what the solver was given are proven to be the problem's optima."""
    fitted_steps: int | None = _kept_in("lengths")
    """The steps of a run, where the time limit cut them below the usual number."""
    cpu_seconds: float | None = _kept_in("cpu")
    """The CPU time of solving, added up over the threads."""
    call_hit_share: float | None = _kept_in("call_hits")
    """The share of a sampler's, function's or program's whole calls that reached `energy`."""

    def measured(self, table: str | None = None) -> dict[str, Any]:
        """Give the measures by name: all of them, or those that this table of the store keeps."""
        names = TABLES[table] if table else MEASURES
        return {name: getattr(self, name) for name in names}

    def note(self, *notes: str) -> None:
        """Add these notes to the `message`, leaving out the empty ones."""
        self.message = "; ".join(filter(None, [self.message, *notes]))


MEASURES = {measure.name: measure for measure in dataclasses.fields(Measures)}
"""The fields of `Measures`, by name."""
TABLES: dict[str, list[str]] = {}
"""The names of the fields, under the table that keeps them."""
for _name, _field in MEASURES.items():
    TABLES.setdefault(_field.metadata.get("table", RESULTS), []).append(_name)


@dataclass
class Outcome(Measures):
    """All that comes of a task: its measures, its answer, its runs and its trace."""

    state: Array | None = None
    """The answer, as 0 or 1 for each bit of the original problem."""
    violated: list[str] = field(default_factory=list)
    """What the answer breaks. Its `energy` is then the objective alone."""
    energies: Array = field(default_factory=lambda: np.empty(0))
    """The energy of each run. A run that is not feasible is infinitely bad."""
    runs: int = 0
    """How many of the first `energies` are those of finished runs."""
    states: Array | None = None
    """The state behind each of `energies`, if the task asked for them."""
    trace: list[tuple[float, float]] = field(default_factory=list)
    """Each improvement of the best feasible answer, as (seconds, energy)."""
    tallied: list[Tallied] = field(default_factory=list)
    """The best distinct states with their numbers of runs, if the task asked for a tally."""
    interrupted: bool = False
    """Whether Ctrl-C ended the task."""
