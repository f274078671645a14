"""The three ways from a problem to a solver: as it is, as one QUBO, or as many small ones."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from ..core.errors import InputError
from ..core.modelling.model import face
from ..core.modelling.polynomial import Polynomial
from ..core.problem.problem import Problem
from ..core.search import Search
from ..core.solver import Solver
from ..core.source_hash import source_hash
from ..core.spelling import setting
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.clause_model import as_linear_model
from ..core.transforms.presolve import Presolved, presolved
from ..core.transforms.way_back import WayBack
from ..reduce import REDUCTIONS
from ..reduce.fitted import Fit, fit_penalties
from ..reduce.hardware import Hardware, from_words, is_word
from ..reduce.method import Method
from ..reduce.overhead import Overhead
from ..reduce.penalties import Penalised, penalise
from ..reduce.reduction import FITTED, SUBPROBLEMS, Named, Reduction, make_reduction, method_name
from .solver_table import is_called, make_solver, option_names

_PRESOLVE, _REPAIR = "presolve", "repair"


@dataclass(frozen=True)
class Prepared:
    """What a route hands to a solver, with the way back from that solver's states."""

    given: Problem
    """To be minimised."""
    back: WayBack
    doubt: str = ""
    """Why its minima may not be the problem's optima; empty if they are."""
    overhead: Overhead | None = None
    fit: Fit | None = None
    objective: BarePolynomial | None = None
    """The problem's own, as presolve has left it. Its numbers may be far smaller than before."""
    scale: float = 1.0
    shift: float = 0.0
    """On hardware, a value of what is given over `scale`, plus this, is in the problem's units."""

    @classmethod
    def of(cls, left: Presolved, given: Problem, **more: Any) -> "Prepared":
        objective = left.problem.objective.unlabelled() if left.way_back.rounds else None
        return cls(given, left.way_back, objective=objective, **more)

    @classmethod
    def of_penalties(cls, left: Presolved, made: Penalised, fit: Fit | None = None) -> "Prepared":
        given = Problem.of(made.polynomial.unlabelled())
        return cls.of(left, given, doubt=made.doubt, overhead=made.overhead, fit=fit)

    @classmethod
    def of_reduction(cls, made: Reduction) -> "Prepared":
        given = Problem.of(made.qubo.unlabelled())
        prepared = cls.of(made.presolved, given, doubt=made.doubt, overhead=made.overhead)
        if not made.on_hardware:
            return prepared
        held = made.on_hardware.held
        return dataclasses.replace(prepared, back=made.way_back, scale=held.scale, shift=held.shift)

    def in_own_units(self, value: float) -> float:
        return value / self.scale + self.shift


@dataclass(frozen=True)
class Route:
    """The direct one: a solver gets the problem itself, with penalties only if it needs them."""

    name: str = "none"
    penalty_scale: float = 1.0
    presolve: bool = False
    """Whether the bits that a model's rows force are taken out. Integers are always narrowed."""
    hardware: Hardware | None = None
    repair: bool = False
    """Whether our own search mends and polishes each sample."""
    kind: ClassVar[str] = "direct"

    @property
    def label(self) -> str:
        """What tables and the store call it."""
        return f"{self.raw_label}+{_REPAIR}" if self.repair else self.raw_label

    @property
    def raw_label(self) -> str:
        """Without the repair. Routes with the same one share their QUBO."""
        words = [self.name, _PRESOLVE] if self.presolve else [self.name]
        return "+".join(words + self.hardware.words if self.hardware else words)

    @cached_property
    def source(self) -> str:
        """A hash of the reduction's code, if that is a user's."""
        return ""

    @property
    def stored_label(self) -> str:
        """What its QUBO is filed under, so that an edited reduction never gets an old one."""
        return f"{self.raw_label}#{self.source}" if self.source else self.raw_label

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

    def named_solver(self, made: Any) -> Solver:
        """The user's choice, within what `solver` has made."""
        return cast(Solver, made)

    def made_for(self, problem: Problem) -> "Route":
        """With all the work done that the solvers on this route can share."""
        return self

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        """Whether the penalty scale is still to act."""
        return problem.is_model and not solver.takes_models

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        left = presolved(problem, self.presolve)
        if self.makes_penalties(problem, solver):
            return Prepared.of_penalties(left, penalise(left.problem, self.penalty_scale))
        if problem.clauses and not problem.is_model and solver.takes_models and not solver.native:
            return Prepared.of(left, as_linear_model(problem))
        return Prepared.of(left, left.problem)

    def build(self, solver: Solver, prepared: Prepared, search: Search) -> None:
        solver.build(face(prepared.given), search)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        """Whether a feasible sample's two energies differ only where an ancilla is wrong."""
        return False

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        return self.makes_penalties(problem, solver)


@dataclass(frozen=True)
class OneQubo(Route):
    seed: int = 0
    made: Prepared | None = None
    method: type[Method] | None = None
    """A user's class, which no name leads to."""
    kind = "one QUBO"

    @cached_property
    def source(self) -> str:
        if self.method:
            return source_hash(self.method)
        is_plugin = self.name not in REDUCTIONS.builtin and self.name in REDUCTIONS.names()
        return source_hash(REDUCTIONS.get(self.name)) if is_plugin else ""

    @classmethod
    def of(cls, made: Reduction) -> "OneQubo":
        hardware = made.on_hardware.hardware if made.on_hardware else None
        prepared = Prepared.of_reduction(made)
        return cls(made.name, made.penalty_scale, made.takes_out_bits, hardware, made=prepared)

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
        settings = self.penalty_scale, self.seed, self.presolve, self.hardware
        made = make_reduction(problem, self.method or self.name, *settings)
        return dataclasses.replace(self, made=Prepared.of_reduction(made))

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        return self.made is None

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        """Its time is that of reducing, and so is not counted again as building."""
        assert self.made
        return dataclasses.replace(self.made, overhead=None)

    def build(self, solver: Solver, prepared: Prepared, search: Search) -> None:
        """A solver that makes one call, or does not ask for the next, keeps its first noise."""
        hardware, qubo = self.hardware, prepared.given.objective
        if hardware and hardware.noise:
            seed = search.seed
            search.for_call = lambda run: hardware.disturbed(
                qubo, np.random.default_rng([seed, run])
            )
        qubo = search.for_call(0) if search.for_call else qubo
        solver.build(Polynomial.of(qubo), search)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        is_changed = self.repair or (self.hardware and self.hardware.is_coarse)
        return not (is_changed or (problem.is_model and self.name == FITTED))

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        return problem.is_model and self.name != FITTED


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
        if is_called(named):
            within |= {"max_calls": 1, "runs": loop.reads}
        elif "runs" in option_names(named):
            within["runs"] = loop.reads
        return Loop(make_solver(named, within), loop, self.hardware)

    def named_solver(self, made: Any) -> Solver:
        return cast(Solver, made.inner)

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        return False

    def prepare(self, problem: Problem, solver: Solver, seed: int) -> Prepared:
        left = presolved(problem, self.presolve)
        if not problem.is_model:
            return Prepared.of(left, problem)
        return Prepared.of_penalties(left, *fit_penalties(left.problem, self.penalty_scale, seed))

    def build(self, solver: Any, prepared: Prepared, search: Search) -> None:
        solver.build(prepared.given.objective, search, prepared.fit)


def route_named(
    label: Named | None,
    penalty_scale: float = 1.0,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
    repair: bool = False,
) -> Route:
    """The label's own words add to these settings. `seed` is that of trial anneals."""
    if label is not None and not isinstance(label, str):
        if (name := method_name(label)) in (Route.name, SUBPROBLEMS, *REDUCTIONS.builtin):
            raise InputError(f"{name!r} is the name of one of ours; give the class another")
        return OneQubo(name, penalty_scale, presolve, hardware, repair, seed, method=label)
    name, words = label or Route.name, list[str]()
    while (word := name.rpartition("+")[2]) != name and (
        word in (_PRESOLVE, _REPAIR) or is_word(word)
    ):
        name, words = name.removesuffix(f"+{word}"), [word, *words]
    hardware = from_words(words) or hardware
    settings = penalty_scale, presolve or _PRESOLVE in words, hardware, repair or _REPAIR in words
    if name == Route.name and hardware:
        raise InputError(f"{setting('hardware')} takes a QUBO, and so needs a reduction")
    if name == Route.name:
        return Route(name, *settings)
    return Subproblems(name, *settings) if name == SUBPROBLEMS else OneQubo(name, *settings, seed)


def shown_label(stored: str) -> str:
    """The inverse of `Route.stored_label`."""
    return stored.partition("#")[0]
