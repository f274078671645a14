"""The table of `auto`'s steps, each with its test, and the plan that a problem gets from it.

Start at `WAYS`, near the end. Each entry names a function of this module, which looks at a `Case`
and returns a step from `steps.py`, or None where its method does not apply. `SearchPlan.of` asks
them in order, and `auto.py` runs the steps that it has collected.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.search import Search
from ..core.solver import Status
from ..core.transforms.presolve import presolved
from .exact import integers, model_enumeration, nested
from .exact.enumeration import MAX_VARIABLES
from .exact.model_enumeration import ModelEnumeration
from .exact.solver import Exact, Method, cheapest_method
from .exact.tabulation import Tabulation
from .local import (
    autocorrelation,
    clause_search,
    equations,
    integer_steps,
    model_search,
    permutations,
)
from .local.schedule import Member
from .presolve.structure import Structure
from .steps import (
    Assisted,
    Case,
    Descent,
    General,
    Glance,
    PlanStep,
    Proof,
    Propagation,
    Searches,
    Shrinking,
    Within,
)

# bench_auto.py guards the first of these numbers, and bench_structure.py the others.
_MOST_SHRUNK = 40
"""The most terms for each variable with which a problem counts as sparse, and so is shrunk. Above
that, hardly any variable has few neighbours."""
_MOST_TERMS_A_LITERAL = 4
"""Clauses that multiply out to more terms a literal than this are searched only as clauses."""
_SHORT_CLAUSES = 4
"""The portfolio keeps up only on soft clauses of up to this mean length."""
_MOST_GLANCED = 2000
"""The most variables for a glance. On more, a brief search ends far from the best."""
_QUICK_PROOF = 0.1
"""A proof that is forecast to take at most so many seconds leaves no need for `nested`."""
_SURE_SHARE = 0.1
"""A proof is sure to end if it is forecast to take at most this share of the limit. No machine that
we have met is ten times as slow as a proof's forecast."""
_SECONDS_FOR_A_BOUND = 1.0
"""The shortest limit under which HiGHS is asked for a bound on a polynomial. Under a shorter one,
starting HiGHS would take too much of the time."""
_SWEEPS_A_MOVE = 8
"""A move on a model takes about as long as so many flips."""


def _has_few_terms(case: Case) -> bool:
    """Say whether the problem is a polynomial worth taking by its terms, not only its clauses."""
    problem = case.problem
    if problem.is_model:
        return False
    if not problem.clauses or "clauses" in case.off:
        return True
    return bool(problem.num_terms <= _MOST_TERMS_A_LITERAL * problem.clauses.literals.nnz)


def _is_sparse(case: Case) -> bool:
    terms = sum(block.size for block in case.form.spins + case.form.bits)
    return terms <= _MOST_SHRUNK * case.form.size


def _is_sure(case: Case, seconds: float) -> bool:
    """Say whether a proof that is forecast to take `seconds` needs no searches to fall back on."""
    return case.time_limit is None or seconds <= _SURE_SHARE * case.time_limit


def _proving(method: Method) -> Callable[[Search], Status | None]:
    """Wrap an exact method as the `run` of a `Proof`, which claims the optimum if it ends."""
    return lambda search: "optimal" if method.run(search) else None


def _searches(members: list[Member]) -> PlanStep | None:
    """Make a step of these searches, or None if there are none."""
    return Searches(members) if members else None


def _model_sweeps(case: Case) -> int:
    """Give the sweeps of the shortest anneal on a model, whose moves are slower than flips."""
    return case.sweeps // _SWEEPS_A_MOVE + 1


def _propagation(case: Case) -> PlanStep | None:
    """Plan to take out the bits that a model's rows force, or to call the model infeasible.

    A tiny model is left whole, so that its table shows the nearest state if none is feasible.
    """
    if not len(case.problem.rows) or model_enumeration.is_tiny(case.problem):
        return None
    smaller = presolved(case.problem.numbered(), bits=True)
    if smaller.is_infeasible:
        return Proof(functools.partial(_offer_zeros, case, "infeasible"))
    return Propagation(smaller) if smaller.inverse.parts else None


def _offer_zeros(case: Case, claim: Status | None, search: Search) -> Status | None:
    """Offer the state of all zeros, and return `claim` as it is."""
    search.offer(np.zeros(case.problem.size, np.uint8))
    return claim


def _zeros(case: Case) -> PlanStep | None:
    """Plan to offer all zeros as a first answer. Packing rows, and many others, hold there."""
    if case.problem.is_constrained or case.problem.clauses:
        return Proof(functools.partial(_offer_zeros, case, None), is_last=False)
    return None


def _parabolas(case: Case) -> PlanStep | None:
    """Plan the proof by formula, if the problem is a sum of parabolas in separate integers."""
    if (state := integers.least_state(case.problem)) is None:
        return None

    def offer(search: Search) -> Status:
        search.offer(state)
        return "optimal"

    return Proof(offer)


def _table(case: Case) -> PlanStep | None:
    """Plan to try every state of a tiny problem, which needs no kernel."""
    problem = case.problem
    if not problem.is_model:
        table = Tabulation.plan(problem.objective)
        return Proof(_proving(table)) if table else None
    if model_enumeration.is_tiny(problem):
        return Proof(lambda search: model_enumeration.offer_all(problem, search))
    return None


def _descent(case: Case) -> PlanStep | None:
    return Descent(case) if _has_few_terms(case) else None


def _glance(case: Case) -> PlanStep | None:
    """Plan a brief search where a proof may follow, so that a good answer need not wait for it."""
    if not _has_few_terms(case) or case.problem.size > _MOST_GLANCED:
        return None
    may_get_a_proof = case.problem.size <= MAX_VARIABLES or _is_sparse(case)
    return Glance(case) if may_get_a_proof else None


def _nested(case: Case) -> PlanStep | None:
    """Plan a proof by Russian doll search, for a sparse polynomial in bits of degree 3 or more.

    That search has no forecast, so it is tried where no other proof is quick, and may give up.
    """
    objective = case.problem.objective
    if not _has_few_terms(case) or objective.degree < 3 or not nested.suits(objective):
        return None
    if not objective.is_resolved(case.leeway) or cheapest_method(objective, _QUICK_PROOF):
        return None

    def run(search: Search) -> Status | None:
        if not nested.prove(objective, case.proof_seconds, search):
            return None
        search.leeway = case.leeway
        return "optimal"

    return Proof(run, nested.load, is_last=False)


def _proof(case: Case) -> PlanStep | None:
    """Plan a proof by enumeration or by elimination, if one is forecast to fit the time.

    A problem that shrinking would help is left to that step, which proves what remains of it.
    """
    problem = case.problem
    objective = problem.objective
    if problem.is_model:
        enumeration = ModelEnumeration.plan(problem, case.proof_seconds)
        if not enumeration:
            return None
        is_sure = _is_sure(case, enumeration.seconds)
        return Proof(enumeration.run, model_enumeration.load, is_last=is_sure)
    if _has_few_terms(case):
        # A product of bits makes many terms in spins, so shrinking would not help it.
        has_products = objective.domain == "binary" and objective.degree > 2
        may_shrink = "shrinking" not in case.off and _is_sparse(case)
        if may_shrink and not has_products and objective.is_resolved(case.leeway):
            return None
    elif problem.size > MAX_VARIABLES:
        return None
    method = cheapest_method(objective, case.proof_seconds)
    if not method:
        return None
    return Proof(_proving(method), Exact(None).load, is_last=_is_sure(case, method.seconds))


def _shrinking(case: Case) -> PlanStep | None:
    return Shrinking(case) if _has_few_terms(case) and _is_sparse(case) else None


def _clauses(case: Case) -> PlanStep | None:
    clauses = clause_search.as_clauses(case.problem)
    return _searches(clause_search.members(clauses)) if clauses else None


def _permutations(case: Case) -> PlanStep | None:
    if not case.problem.is_model:
        return None
    return _searches(permutations.members(case.problem, _model_sweeps(case)))


def _lattice(case: Case) -> PlanStep | None:
    return _searches(equations.members(case.problem))


def _mending(case: Case) -> PlanStep | None:
    if not case.problem.is_model:
        return None
    return _searches(model_search.members(case.problem, _model_sweeps(case)))


def _independent_set(case: Case) -> PlanStep | None:
    if case.problem.is_model or case.problem.degree != 2 or not case.portfolio.graph:
        return None
    return _searches(clause_search.for_graph(case.portfolio.graph))


def _integer_steps(case: Case) -> PlanStep | None:
    """Plan the descent by whole steps of wide integers.

    The search on a model moves whole integers too. So a model gets this step only if that search's
    sums cannot tell values apart.
    """
    problem = case.problem
    if problem.is_model and problem.objective.sum_error < 0.5:
        return None
    return _searches(integer_steps.members(problem.digits, problem.size))


def _undo_penalties(case: Case) -> PlanStep | None:
    """Plan the searches on the problem that a QUBO seems to have been made from by penalties."""
    if case.problem.is_model or case.problem.digits:
        return None
    if not (structure := Structure.of(case.problem.objective)):
        return None
    ways = [way for way in WAYS if way.name in _WITHOUT_PENALTIES]
    steps = SearchPlan.of(replace(case, problem=structure.problem), ways).steps
    return Within(list(steps.values()), structure, structure.counts)


def _labs(case: Case) -> PlanStep | None:
    if case.problem.is_model or case.problem.digits:
        return None
    return _searches(autocorrelation.members(case.problem.objective))


def _portfolio(case: Case) -> PlanStep | None:
    """Plan the general searches, unless hard or long clauses are better searched as clauses."""
    if not _has_few_terms(case):
        return None
    clauses = case.problem.clauses
    if clauses and "clauses" not in case.off:
        is_long = clauses.literals.nnz > _SHORT_CLAUSES * len(clauses.weights)
        if is_long or case.problem.hard_weight:
            return None
    return General(case, may_shrink="shrinking" not in case.off and _is_sparse(case))


def _highs(case: Case) -> PlanStep | None:
    """Plan HiGHS's turns. It searches a model; on a polynomial it only proves or bounds."""
    if not case.assistant or case.time_limit is None:
        return None
    is_bound_wanted = "proof" not in case.off and case.time_limit >= _SECONDS_FOR_A_BOUND
    if not case.problem.is_model and not is_bound_wanted:
        return None
    return Assisted(case.assistant, case.problem) if case.assistant.suits(case.problem) else None


class Way(NamedTuple):
    """An entry in the table of steps: one way to attack a problem, and when to use it."""

    name: str
    """The step's name, which is also that of the option that turns it off, if it has one."""
    about: str
    """The words with which a plan is described to the user."""
    find: Callable[[Case], PlanStep | None]
    """The function that makes the step, or returns None where the step does not apply."""
    unless: tuple[str, ...] = ()
    """The earlier steps that, if they are in the plan, keep this one out of it."""
    is_needed: bool = False
    """True if a solve cannot do without the step. Any other is left out if planning it fails."""
    is_for_a_proof: bool = False
    """True if the option `proof=False` turns the step off."""


WAYS = [
    Way(
        "parabolas", "a formula for a sum of parabolas in integers", _parabolas, is_for_a_proof=True
    ),
    Way("propagation", "taking out the bits that the rows force", _propagation),
    Way("table", "the values of all states", _table, is_for_a_proof=True),
    Way("zeros", "the state of all zeros", _zeros),
    Way("descent", "one quick descent", _descent),
    Way("glance", "a brief tabu search", _glance, is_for_a_proof=True),
    Way(
        "nested", "a proof by branching, on more and more of the bits", _nested, is_for_a_proof=True
    ),
    Way("proof", "a proof by enumeration or by elimination", _proof),
    Way("shrinking", "taking out variables, and proving small components", _shrinking, ("proof",)),
    Way("clauses", "walks on the clauses, in which broken ones gain weight", _clauses),
    Way("permutations", "anneals over permutations", _permutations, ("clauses",)),
    Way(
        "mending",
        "anneals that mend the rows they break",
        _mending,
        ("clauses", "permutations"),
        is_needed=True,
    ),
    Way("lattice", "a search of the lattice that dense equations span", _lattice),
    Way("independent_set", "a search for an independent set", _independent_set, ("clauses",)),
    Way(
        "integer_steps",
        "descent by whole steps of integers",
        _integer_steps,
        ("clauses", "permutations", "independent_set"),
    ),
    Way(
        "undo_penalties",
        "the searches on what this QUBO looks made from",
        _undo_penalties,
        ("clauses", "independent_set"),
    ),
    Way("labs", "tabu search on a sequence's correlations", _labs, ("clauses",)),
    Way("portfolio", "tabu search and annealing", _portfolio, is_needed=True),
    Way("highs", "HiGHS, on the whole problem, and on a model around the best answer", _highs),
]
"""All the steps that `auto` can take, in the order in which they are planned and run."""
_WITHOUT_PENALTIES = ("clauses", "permutations", "mending", "lattice", "labs", "portfolio")
"""The steps that may search the problem which is found by undoing a QUBO's penalties."""


@dataclass(frozen=True)
class SearchPlan:
    """The steps that `auto` takes on one problem."""

    steps: dict[str, PlanStep]
    """The steps by name, in the order in which they run."""
    failures: list[str]
    """A message for each step that is left out because planning it raised an error."""

    @classmethod
    def of(cls, case: Case, ways: Sequence[Way] = WAYS) -> "SearchPlan":
        """Ask each way in turn for its step, and stop after one that is sure to settle the case."""
        plan = cls({}, [])
        for way in ways:
            if way.name in case.off or plan.steps.keys() & set(way.unless):
                continue
            try:
                step = way.find(case)
            except Exception as error:
                if way.is_needed:
                    raise
                plan.failures.append(f"the step {way.name} is left out: {error!r}")
                case = replace(case, off=case.off | {way.name})
                continue
            if step:
                plan.steps[way.name] = step
                case = step.planned_for(case)
                if step.is_last:
                    break
        return plan

    @property
    def described(self) -> dict[str, str]:
        """The name and the description of each step in the plan."""
        return {way.name: way.about for way in WAYS if way.name in self.steps}
