"""The three ways from a problem to a solver: as it is, as one QUBO, or as many small ones.

They are `Route`, `OneQubo` and `Subproblems`. Each lists the steps that it takes, and `task.py`
runs a solver through these methods alone. A route's label, such as compact+8bit+repair, is its name
in tables and in the store, and `route_named` makes the route from that label again.
"""

import dataclasses
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, ClassVar, cast

import numpy as np

from ..core.errors import InputError
from ..core.modelling.model import public_problem
from ..core.modelling.polynomial import Polynomial
from ..core.problem.problem import Problem
from ..core.search import Search
from ..core.solver import Solver
from ..core.source_hash import source_hash
from ..core.spelling import setting
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.chain import Chain, HideLabels, Minimise, Stage, Step
from ..core.transforms.clause_model import AsLinearModel
from ..core.transforms.presolve import Presolve
from ..core.transforms.saved import joined
from ..reduce import REDUCTIONS
from ..reduce.chips import walls  # noqa: F401 (It registers a way back that maps and stores hold.)
from ..reduce.chips.placement import chains_in
from ..reduce.hardware import Hardware, from_words, is_word
from ..reduce.hardware_step import OntoHardware
from ..reduce.penalty_step import Penalise
from ..reduce.reduction import FITTED, SUBPROBLEMS, Named, Reduce
from .black_boxes.reduction import UsersReduce
from .black_boxes.reduction_function import as_method, method_name
from .solver_table import is_called, make_solver, option_names

# The words that these settings add to a route's label.
_PRESOLVE = "presolve"
_REPAIR = "repair"


@dataclass(frozen=True)
class Route:
    """The direct route, and the base class of the others.

    On the direct route a solver gets the problem itself, with penalties only if it needs them.
    """

    name: str = "none"
    """The name of the reduction."""
    penalty_scale: float = 1.0
    presolve: bool = False
    """Whether the bits that a model's rows force are taken out. Integers are always narrowed."""
    hardware: Hardware | None = None
    """The machine to whose limits each QUBO must keep, if there is one."""
    repair: bool = False
    """Whether our own search mends and polishes each sample."""
    kind: ClassVar[str] = "direct"
    """Which of the three ways this is, in words."""

    @property
    def label(self) -> str:
        """The route's name in tables and in the store, such as compact+8bit+repair."""
        return f"{self.raw_label}+{_REPAIR}" if self.repair else self.raw_label

    @property
    def raw_label(self) -> str:
        """The label without the repair. Routes with the same one share their QUBO."""
        words = [self.name]
        if self.presolve:
            words.append(_PRESOLVE)
        if self.hardware:
            words += self.hardware.words
        return "+".join(words)

    @cached_property
    def code_hash(self) -> str:
        """A hash of the reduction's code, if that is a user's."""
        return ""

    @property
    def stored_label(self) -> str:
        """The key of the route's QUBO in the store.

        It holds the hash of a user's reduction, so that an edited one never gets an old QUBO.
        """
        return f"{self.raw_label}#{self.code_hash}" if self.code_hash else self.raw_label

    @property
    def keeps_optima(self) -> bool:
        """Whether the solver's minima are optima, as far as that is known before its steps."""
        return True

    @property
    def reduce_seconds(self) -> float:
        """The seconds that it took to make the QUBO which all solvers share."""
        return 0.0

    def with_solver(self, solver: str, comma: str = "") -> str:
        """Name a solver on this route in plain words. `comma` goes between the two."""
        return f"{solver}{comma} with repair" if self.repair else solver

    def entries(self, solver: str) -> list[str]:
        """List a parameter file's keys for this solver. A later one overrides an earlier."""
        return [solver, f"{solver}/{self.name}"]

    def solver(self, named: Any, options: Mapping[str, Any]) -> Solver:
        """Make the solver that runs on this route. `named` is what `split_route` gives."""
        if "block_size" in options:
            raise InputError(f"{setting('block_size')} goes with the reduction {SUBPROBLEMS!r}")
        return make_solver(named, options)

    def named_solver(self, made: Solver) -> Solver:
        """Find the solver that the user named, within what `solver` has made."""
        return made

    def made_for(self, problem: Problem) -> "Route":
        """Do the work that all solvers on this route can share, and give the route with it."""
        return self

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        """Say whether the route has yet to make penalties, on which its scale could act."""
        return problem.is_model and not solver.takes_models

    def steps(self, problem: Problem, solver: Solver, seed: int) -> list[Step]:
        """List the steps from the problem to what the solver is given."""
        if solver.labelled and solver.takes_models and not self.presolve:
            return []  # A user's function may give any value that the user's own bounds allow.
        steps: list[Step] = [Presolve(self.presolve)]
        is_mip_solver = solver.takes_models and not solver.native
        if self.makes_penalties(problem, solver):
            steps += [Penalise(self.penalty_scale), HideLabels()]
        elif problem.clauses and not problem.is_model and is_mip_solver:
            steps.append(AsLinearModel())
        return steps

    def chain(self, problem: Problem, solver: Solver, seed: int) -> Chain:
        """Take the route's steps from a problem that is to be minimised."""
        return Chain.through(problem, self.steps(problem, solver, seed))

    def building_seconds(self, chain: Chain) -> float:
        """Count the time of the steps that were taken for this solver alone."""
        return chain.seconds

    def build(self, solver: Solver, chain: Chain, search: Search) -> None:
        """Have the solver build its own model of the problem at the end of the chain."""
        solver.build(public_problem(chain.problem), search)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        """Say whether wrong ancillas can be told from a feasible sample's energies.

        They can if its energy on the QUBO and on the problem differ for no other reason.
        """
        return False

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        """Say whether a model's rows get proven penalty weights, rather than fitted or none."""
        return self.makes_penalties(problem, solver)


@dataclass(frozen=True)
class OneQubo(Route):
    """The route through a reduction. Its solvers all share one QUBO, which `made_for` makes."""

    seed: int = 0
    """The seed of the trial anneals that fit the penalties, or the QUBO to its hardware."""
    made: tuple[Stage, ...] = ()
    """The stages that lead to the QUBO, once it is made."""
    method: Any = None
    """A user's class, object or function, which no name leads to."""
    kind = "one QUBO"

    @cached_property
    def code_hash(self) -> str:
        if self.method:
            return source_hash(self.method)
        is_plugin = self.name not in REDUCTIONS.builtin and self.name in REDUCTIONS.names()
        return source_hash(REDUCTIONS.get(self.name)) if is_plugin else ""

    @property
    def keeps_optima(self) -> bool:
        return not any(stage.doubt for stage in self.made)

    @property
    def reduce_seconds(self) -> float:
        return sum(stage.seconds for stage in self.made)

    def with_solver(self, solver: str, comma: str = "") -> str:
        return f"{solver}{comma} on one QUBO by {self.label}"

    def entries(self, solver: str) -> list[str]:
        """List a parameter file's keys. `neal/qubo` stands for all reductions to one QUBO."""
        return [solver, f"{solver}/qubo", f"{solver}/{self.name}"]

    def reduce_step(self) -> Reduce:
        """Make the step that lowers the degree. The work of one that is not ours is checked."""
        if self.method:
            return UsersReduce(self.name, as_method(self.method), self.penalty_scale)
        method = REDUCTIONS.get(self.name)
        if self.name in REDUCTIONS.builtin:
            return Reduce(self.name, method, self.penalty_scale)
        return UsersReduce(self.name, method, self.penalty_scale, is_registered=True)

    def shared_steps(self, problem: Problem) -> list[Step]:
        """List the steps from the problem to the QUBO. They are the same for every solver."""
        reduce = self.reduce_step()
        hardware = self.hardware
        steps: list[Step] = [Presolve(self.presolve)] if problem.is_model else []
        if hardware and hardware.graph and self.name == FITTED:
            return [*steps, _chips().FitToChip(hardware, self.seed, self.penalty_scale)]
        if problem.is_model:
            steps.append(Penalise(self.penalty_scale, reduce.method, self.seed))
        steps.append(reduce)
        if hardware and hardware.graph:
            steps.append(_chips().OntoChip(hardware, self.seed))
        elif hardware:
            steps.append(OntoHardware(hardware, self.seed))
        return steps

    def reduce(self, problem: Problem) -> Chain:
        """Take the steps to the QUBO."""
        return Chain.through(problem, self.shared_steps(problem))

    def made_for(self, problem: Problem) -> "OneQubo":
        if self.made:
            return self
        return dataclasses.replace(self, made=to_share(self.reduce(problem)))

    def makes_penalties(self, problem: Problem, solver: Solver) -> bool:
        return not self.made

    def steps(self, problem: Problem, solver: Solver, seed: int) -> list[Step]:
        """List the steps after the shared ones. Every solver gets the QUBO as it is."""
        return []

    def chain(self, problem: Problem, solver: Solver, seed: int) -> Chain:
        assert self.made
        return Chain(problem, self.made).extended(self.steps(problem, solver, seed))

    def building_seconds(self, chain: Chain) -> float:
        """Count nothing, since the steps' time is already counted as that of reducing."""
        return 0.0

    def build(self, solver: Solver, chain: Chain, search: Search) -> None:
        """Have the solver build its model of the QUBO, with the hardware's noise if it has any.

        Each call gets fresh noise. A solver that makes one call, or does not ask for the next,
        keeps its first noise.
        """
        hardware = self.hardware
        qubo = chain.problem.objective
        if chains := chains_in(chain.inverse):
            qubo = BarePolynomial.assemble(chains.qubits, qubo.piece()[1], qubo.domain)
        if hardware:
            search.betas = hardware.betas
        if not (hardware and hardware.noise) or solver.is_real_machine:
            solver.build(Polynomial.of(qubo), search)
            return

        def with_noise(run: int) -> Polynomial:
            random = np.random.default_rng([search.seed, run])
            return Polynomial.of(hardware.disturbed(qubo, random))

        search.for_call = with_noise
        solver.build(with_noise(0), search)

    def shows_broken_ancillas(self, problem: Problem) -> bool:
        is_changed = self.repair or (self.hardware and self.hardware.changes_weights)
        has_fitted_penalties = problem.is_model and self.name == FITTED
        return not (is_changed or has_fitted_penalties)

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        return problem.is_model and self.name != FITTED


@dataclass(frozen=True)
class Unreduced(OneQubo):
    """The route of `quadratize(problem, "none")`: penalties and no ancillas, for gate machines."""

    def with_solver(self, solver: str, comma: str = "") -> str:
        return Route.with_solver(self, solver, comma)

    def shared_steps(self, problem: Problem) -> list[Step]:
        if problem.is_model:
            return [Presolve(self.presolve), Penalise(self.penalty_scale)]
        return [Minimise()]


def _chips() -> ModuleType:
    """Import the steps onto a chip, once a route needs them."""
    from ..reduce.chips import steps  # It brings the compiler.

    return steps


@dataclass(frozen=True)
class Subproblems(Route):
    """The route on which a solver gets many small QUBOs, from the loop in `subproblems/`."""

    name: str = SUBPROBLEMS
    kind = SUBPROBLEMS

    @property
    def keeps_optima(self) -> bool:
        return False

    def with_solver(self, solver: str, comma: str = "") -> str:
        return f"{solver}{comma} on many small QUBOs{self.label.removeprefix(self.name)}"

    def entries(self, solver: str) -> list[str]:
        """List only this route's key, as nothing that was tuned on whole problems carries over."""
        return [f"{solver}/{self.name}"]

    def solver(self, named: Any, options: Mapping[str, Any]) -> Solver:
        """Make the loop, with the named solver within it, and give each its own options."""
        from .subproblems.loop import Loop, LoopOptions

        loop_names = {field.name for field in dataclasses.fields(LoopOptions)}
        loop_options = LoopOptions(**{name: options[name] for name in loop_names & set(options)})
        inner_options = {name: value for name, value in options.items() if name not in loop_names}
        if is_called(named):
            inner_options |= {"max_calls": 1, "runs": loop_options.reads}
        elif "runs" in option_names(named):
            inner_options["runs"] = loop_options.reads
        return Loop(make_solver(named, inner_options), loop_options, self.hardware)

    def named_solver(self, made: Any) -> Solver:
        return cast(Solver, made.inner)

    def has_proven_weights(self, problem: Problem, solver: Solver) -> bool:
        return False

    def steps(self, problem: Problem, solver: Solver, seed: int) -> list[Step]:
        if not problem.is_model:
            return []
        penalise = Penalise(self.penalty_scale, REDUCTIONS.get(FITTED), seed)
        return [Presolve(self.presolve), penalise, HideLabels()]

    def build(self, solver: Any, chain: Chain, search: Search) -> None:
        from ..reduce.fitted import FittedPenalties  # It brings the compiler.

        fitted = chain.find(FittedPenalties)
        solver.build(chain.problem.objective, search, fitted.fit if fitted else None)


def to_share(chain: Chain) -> tuple[Stage, ...]:
    """Keep what a solver's process needs of a chain: no labels, and no problem that is unused.

    The stages that only simplify stay apart. All later ones are joined into one, which holds the
    last problem.
    """
    simplifying = list(itertools.takewhile(lambda stage: stage.only_simplifies, chain.stages))
    kept = [
        dataclasses.replace(stage, problem=stage.problem.numbered())
        for stage in simplifying
        if stage.problem is not chain.source
    ]
    rest = chain.stages[len(simplifying) :]
    return (*kept, joined(rest, chain.problem.numbered()))


def one_qubo(reduction: Named, **settings: Any) -> OneQubo:
    """Make the route through a reduction, which is a name or a user's own."""
    name = method_name(reduction)
    if reduction == Route.name:
        if settings.get("hardware"):
            raise InputError(_needs_reduction())
        return Unreduced(name, **settings)
    if isinstance(reduction, str):
        return OneQubo(name, **settings)
    if name in (Route.name, SUBPROBLEMS, *REDUCTIONS.builtin):
        raise InputError(f"{name!r} is the name of one of ours; give yours another")
    return OneQubo(name, method=reduction, **settings)


def route_named(
    label: Named | None,
    penalty_scale: float = 1.0,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
    repair: bool = False,
) -> Route:
    """Make the route that a label stands for, such as compact+8bit+spin, or a user's class.

    The label's own words add to these settings. `seed` is that of trial anneals.
    """
    settings: dict[str, Any] = {
        "penalty_scale": penalty_scale,
        "presolve": presolve,
        "hardware": hardware,
        "repair": repair,
    }
    if label is not None and not isinstance(label, str):
        return one_qubo(label, seed=seed, **settings)
    name, words = _name_and_words(label or Route.name)
    settings["presolve"] = presolve or _PRESOLVE in words
    label_hardware = from_words(words)
    # The word for a user's own chip does not hold its wiring, so the object that is given stays.
    is_same_machine = hardware and label_hardware and hardware.words == label_hardware.words
    if label_hardware and not is_same_machine:
        settings["hardware"] = label_hardware
    settings["repair"] = repair or _REPAIR in words
    if name == SUBPROBLEMS:
        return Subproblems(name, **settings)
    if name != Route.name:
        return one_qubo(name, seed=seed, **settings)
    if settings["hardware"]:
        raise InputError(_needs_reduction())
    return Route(name, **settings)


def _needs_reduction() -> str:
    """Word the error for hardware on the direct route."""
    return f"{setting('hardware')} takes a QUBO, and so needs a reduction"


def _name_and_words(label: str) -> tuple[str, list[str]]:
    """Split the words off the end of a label. A plug-in's name may have a + of its own."""
    parts = label.split("+")
    end = len(parts)
    while end > 1 and (parts[end - 1] in (_PRESOLVE, _REPAIR) or is_word(parts[end - 1])):
        end -= 1
    return "+".join(parts[:end]), parts[end:]


def shown_label(stored: str) -> str:
    """Drop the hash from a `Route.stored_label`, which leaves the label that users see."""
    return stored.partition("#")[0]
