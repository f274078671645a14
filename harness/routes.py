"""The three ways from a problem to a solver: as it is, as one QUBO, or as many small ones."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..core.algebra.clause_model import as_linear_model
from ..core.algebra.model import face
from ..core.algebra.problem import Problem
from ..core.errors import InputError
from ..core.search import Search
from ..core.solver import Solver
from ..core.spelling import setting
from ..core.terms import Array
from ..reduce.fitted import Fit, fit_penalties
from ..reduce.overhead import Overhead
from ..reduce.penalties import Penalised, penalise
from ..reduce.reduction import FITTED, SUBPROBLEMS, Reduction, make_reduction
from .solver_table import make_solver, option_names


@dataclass(frozen=True)
class Prepared:
    """What a route hands to a solver, with the way back from that solver's states."""

    given: Problem
    """To be minimised."""
    size: int
    """Of the problem, whose variables come first."""
    doubt: str = ""
    """Why its minima may not be the problem's optima; empty if they are."""
    overhead: Overhead | None = None
    fit: Fit | None = None

    @classmethod
    def of_penalties(cls, model: Problem, made: Penalised, fit: Fit | None = None) -> "Prepared":
        given = Problem.of(made.polynomial.unlabelled())
        return cls(given, model.size, made.doubt, made.overhead, fit)

    @classmethod
    def of_reduction(cls, made: Reduction) -> "Prepared":
        return cls(Problem.of(made.qubo.unlabelled()), made.source.size, made.doubt, made.overhead)

    def back(self, states: Array) -> Array:
        """States of the problem, from those of what was given."""
        return states[..., : self.size]


@dataclass(frozen=True)
class Route:
    """The direct one: a solver gets the problem itself, with penalties only if it needs them."""

    name: str = "none"
    penalty_scale: float = 1.0
    kind: ClassVar[str] = "direct"

    @property
    def keeps_optima(self) -> bool:
        """As far as that is known before the problem is prepared."""
        return True

    @property
    def reduce_seconds(self) -> float:
        return 0.0

    def entries(self, solver: str) -> list[str]:
        """Where a parameter file has this solver's options. A later entry overrides an earlier."""
        return [solver, f"{solver}/{self.name}"]

    def solver(self, named: Any, options: Mapping[str, Any]) -> Solver:
        if "block_size" in options:
            raise InputError(f"{setting('block_size')} goes with the reduction {SUBPROBLEMS!r}")
        return make_solver(named, options)

    def made_for(self, problem: Problem) -> "Route":
        """With all the work done that the solvers on this route can share."""
        return self

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        """Whether the penalty scale is still to act."""
        return problem.is_model and not solver.takes_models

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        if self.makes_penalties(problem, solver):
            return Prepared.of_penalties(problem, penalise(problem, self.penalty_scale))
        if problem.clauses and not problem.is_model and solver.takes_models and not solver.native:
            return Prepared(as_linear_model(problem), problem.size)
        return Prepared(problem, problem.size)

    def build(self, solver: Solver, prepared: Prepared, search: Search) -> None:
        solver.build(face(prepared.given), search)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        """Whether a feasible sample's two energies differ only where an ancilla is wrong."""
        return False


@dataclass(frozen=True)
class OneQubo(Route):
    seed: int = 0
    made: Prepared | None = None
    kind = "one QUBO"

    @classmethod
    def of(cls, made: Reduction) -> "OneQubo":
        return cls(made.name, made.penalty_scale, made=Prepared.of_reduction(made))

    @property
    def keeps_optima(self) -> bool:
        return not (self.made and self.made.doubt)

    @property
    def reduce_seconds(self) -> float:
        return self.made.overhead.seconds if self.made and self.made.overhead else 0.0

    def entries(self, solver: str) -> list[str]:
        """`neal/qubo` stands for all reductions to one QUBO."""
        return [solver, f"{solver}/qubo", f"{solver}/{self.name}"]

    def made_for(self, problem: Problem) -> "OneQubo":
        if self.made:
            return self
        return self.of(make_reduction(problem, self.name, self.penalty_scale, self.seed))

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        return self.made is None

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        """Its time is that of reducing, and so is not counted again as building."""
        assert self.made
        return dataclasses.replace(self.made, overhead=None)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        return not (problem.is_model and self.name == FITTED)


@dataclass(frozen=True)
class Subproblems(Route):
    name: str = SUBPROBLEMS
    kind = SUBPROBLEMS

    @property
    def keeps_optima(self) -> bool:
        return False

    def entries(self, solver: str) -> list[str]:
        """Nothing that was tuned on whole problems carries over to small ones."""
        return [f"{solver}/{self.name}"]

    def solver(self, named: Any, options: Mapping[str, Any]) -> Solver:
        """The loop, with the named solver within it."""
        from .subproblems.loop import Loop, LoopOptions

        outer = {field.name for field in dataclasses.fields(LoopOptions)}
        loop = LoopOptions(**{name: options[name] for name in outer & set(options)})
        within = {name: value for name, value in options.items() if name not in outer}
        if not isinstance(named, str):
            within |= {"max_calls": 1, "runs": loop.reads}
        elif "runs" in option_names(named):
            within["runs"] = loop.reads
        return Loop(make_solver(named, within), loop)

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        if not problem.is_model:
            return Prepared(problem, problem.size)
        return Prepared.of_penalties(problem, *fit_penalties(problem, self.penalty_scale, seed))

    def build(self, solver: Any, prepared: Prepared, search: Search) -> None:
        solver.build(prepared.given.objective, search, prepared.fit)


def route_named(name: str | None, penalty_scale: float = 1.0, seed: int = 0) -> Route:
    """`seed` is that of the trial anneals of `fitted`."""
    if name in (None, Route.name):
        return Route(penalty_scale=penalty_scale)
    if name == Subproblems.name:
        return Subproblems(penalty_scale=penalty_scale)
    return OneQubo(str(name), penalty_scale, seed)
