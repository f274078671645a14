"""What is measured of a solve, and what else comes of a task."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.solver import Status
from ..core.tally import Tallied
from ..core.terms import Array

RESULTS = "results"


def _kept_in(table: str, default: Any = None) -> Any:
    return field(default=default, metadata={"table": table})


@dataclass(repr=False)
class Measures:
    """Each field here is in a result, in its JSON, in the store and in runs.csv.

    The store's table `results` has fixed columns, so a new field names a new table of its own.
    Energies are those of the original problem, in its own sense; without an answer, None.
    """

    status: Status = "error"
    message: str = ""
    energy: float | None = None
    samples: int = 0
    bound: float | None = None
    broken_share: float | None = None
    """The share of samples in which an ancilla was wrong."""
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    calls: int | None = _kept_in("calls")
    """Of a dimod sampler, or of any solver on the route `subproblems`."""
    solver_share: float | None = _kept_in("calls")
    """On that route, the share of the time that was the solver's and not the host's."""
    feasible_share: float | None = _kept_in("feasibility")
    """With constraints, the share of the runs that were feasible."""
    feasible: bool = _kept_in("verdicts", False)
    """Whether there is an answer that keeps every constraint and hard clause."""
    exact_reduction: bool = _kept_in("verdicts", True)
    """Whether the minima of what the solver was given are proven to be the problem's optima."""
    fitted_steps: int | None = _kept_in("lengths")
    """The steps of a run, where the time limit cut them below the usual number."""
    cpu_seconds: float | None = _kept_in("cpu")
    """Of solving, added up over the threads."""
    call_hit_share: float | None = _kept_in("call_hits")
    """Of a sampler, a function or a program: the share of its whole calls that reached `energy`."""

    def measured(self, table: str | None = None) -> dict[str, Any]:
        """The fields that this table keeps, or all."""
        return {name: getattr(self, name) for name in (TABLES[table] if table else MEASURES)}

    def note(self, *notes: str) -> None:
        self.message = "; ".join(filter(None, [self.message, *notes]))


MEASURES = {each.name: each for each in dataclasses.fields(Measures)}
TABLES: dict[str, list[str]] = {}
"""The names of the fields, under the table that keeps them."""
for _name, _field in MEASURES.items():
    TABLES.setdefault(_field.metadata.get("table", RESULTS), []).append(_name)


@dataclass
class Outcome(Measures):
    state: Array | None = None
    """The answer, in 0 and 1."""
    violated: list[str] = field(default_factory=list)
    """What the answer breaks. Its `energy` is then the objective alone."""
    energies: Array = field(default_factory=lambda: np.empty(0))
    """A run that is not feasible is infinitely bad."""
    runs: int = 0
    """How many of the first `energies` are those of finished runs."""
    states: Array | None = None
    """The state behind each of `energies`, if the task asked for them."""
    trace: list[tuple[float, float]] = field(default_factory=list)
    tallied: list[Tallied] = field(default_factory=list)
    interrupted: bool = False
    """Whether Ctrl-C ended it."""
