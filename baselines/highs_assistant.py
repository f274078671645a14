"""HiGHS at work for another solver: once on the whole problem, and then around the best answer.

On a polynomial with no constraints our own searches find better answers, so HiGHS has only its
first turn there, which gives a proof or a bound.
"""

import dataclasses
import functools
import importlib
import itertools
import math
import time
from typing import Any

import numpy as np

from ..core.machine import worker
from ..core.problem.given import WrappedProblem
from ..core.problem.problem import Problem
from ..core.scores import WORST
from ..core.search import Search
from ..core.solver import Assistant, Status
from ..core.terms import Array
from ..core.transforms.orders import forbidding
from .highs import INFEASIBLE, OPTIMAL, Ending, Highs, Request, options_for
from .program_solver import ProgramOptions

_WHOLE_SHARE, _PART_SHARE = 0.35, 0.04
"""Of the time limit, for the whole model and for each neighbourhood."""
_BOUND_SHARE = 0.7
"""Of the time limit, for a polynomial, where the searches keep a thread of their own."""
_MOST_TERMS_A_BIT, _MOST_TERMS = 10, 50_000
"""On a denser polynomial HiGHS's bound says little, and on a larger one it has none in time.
bench_auto.py guards both."""
_LEAST_SECONDS, _MARGIN = 0.05, 0.1
_FEW_PRODUCTS = 200
"""With no more products than this and its bits, a model is cheaply made linear."""
_OVERRUN = 1.5
"""A call that takes so many times its limit is killed, where the searches wait for its thread."""
_WIDE = 1000
"""HiGHS is far quicker with such integers taken as real. bench_structure.py guards it."""
_GROWTH, _SHRINKING = 1.2, 1.5
_ONLY_BRANCHING = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
"""For a neighbourhood, where these would take most of the time. bench_structure.py guards it."""


class HighsAssistant(Assistant):
    """It runs in a worker process, since only a kill is sure to stop it."""

    @classmethod
    def suits(cls, model: Problem) -> bool:
        if not model.is_model:
            return _is_sparse_in_bits(model)
        rows = model.rows
        products = int((np.unique(rows.matrix[~forbidding(rows)].indices) >= rows.size).sum())
        products += sum(block.size for block in model.objective.blocks if block.degree > 1)
        return products <= _FEW_PRODUCTS + model.size

    def __init__(self, model: Problem, search: Search) -> None:
        self._highs = Highs(ProgramOptions())
        self._highs.build(WrappedProblem(model), search)
        self._mip, self._program = self._highs.mip, self._highs.program
        self._tolerance = model.tolerance
        is_wide = self._mip.tops >= _WIDE
        self._loose = is_wide & ~is_wide.all()
        self._random = np.random.default_rng(search.seed)
        self._ways = [self._at_random, self._by_rows, self._by_relaxation]
        self._shares = np.full(len(self._ways), 0.25)
        self._merits = np.ones(len(self._ways))
        self._relaxed: tuple[Array, Array] | None = None
        self._turns, self._seeds = itertools.count(), itertools.count(search.seed + 1)
        self._found, self._failure = WORST, ""
        self._is_late = False
        self.claim: Status | None = None
        self._only_bounds = not model.is_model
        self._has_begun = False
        # A polynomial is often proven before HiGHS's turn, so nobody waits for the worker here.
        if not self._only_bounds:
            with search.paused():
                self._start_worker()

    def _start_worker(self) -> None:
        with worker.borrow() as child:
            child.call(self.load)

    @staticmethod
    def load() -> None:
        importlib.import_module("highspy")

    def threads_wanted(self, search: Search) -> int:
        """A second one while the best answer is its own."""
        if search.remaining <= _MARGIN + _LEAST_SECONDS or self._failure or _is_over(search):
            return 0
        if self._only_bounds:
            return 0 if self._has_begun else 1
        return 2 if self._found == search.best and not search.best.distance else 1

    def take_turn(self, search: Search) -> None:
        try:
            if next(self._turns) == 0:
                self._has_begun = True
                self._start_worker()  # So that starting it does not count against the first call.
                self._solve_whole(search)
            elif search.best.distance:
                self._find_any(search)
            else:
                self._solve_part(search, int((self._merits * self._random.random(3)).argmax()))
        except worker.WorkerDied as error:
            self._failure = "" if _is_over(search) else f"HiGHS failed: {error}"
            if self._is_late:
                self._failure = "HiGHS did not keep to its share of the time, and was stopped"

    def note(self, search: Search) -> str:
        found = "HiGHS found the answer" * (self._found == search.best != WORST)
        has_bound = search.bound is not None and not search.best.distance
        proof = "the proof is HiGHS's" if self.claim else "the bound is HiGHS's" * has_bound
        return "; ".join(filter(None, [found, proof, self._failure]))

    def _call(
        self, search: Search, work: Any, share: float, only_branch: bool = False, **request: Any
    ) -> Any:
        seconds = max(share * (search.time_limit or 0), _LEAST_SECONDS)
        seconds = min(seconds, search.remaining - _MARGIN)
        options = options_for(self._program, next(self._seeds), seconds)
        if only_branch:
            options |= _ONLY_BRANCHING
        # On a thread of its own it harms nobody by overrunning, and may yet bring an answer.
        deadline = (
            search.elapsed + _OVERRUN * seconds + _MARGIN if search.threads == 1 else math.inf
        )

        def give_up() -> bool:
            self._is_late = search.elapsed > deadline
            return self._is_late or _is_over(search)

        with worker.borrow() as child:
            offer = functools.partial(self._offer, search)
            return child.call(work, Request(options, **request), on_event=offer, give_up=give_up)

    def _offer(self, search: Search, values: Array | None) -> None:
        if values is not None:
            state = self._program.spelling.back_one(values)
            if (score := search.score(state).at(0)) < search.best:
                self._found = score
            search.offer(state)

    def _solve_whole(self, search: Search) -> None:
        """Its claims are taken only where its tolerances resolve the rows."""
        start = None if search.best.distance else self._incumbent(search)
        if not self._program.resolved:
            self._improve(search, _WHOLE_SHARE, start=start)
            return
        has_a_thread_to_itself = self._only_bounds and search.threads > 1
        share = _BOUND_SHARE if has_a_thread_to_itself else _WHOLE_SHARE
        ending = self._call(search, self._mip.solve, share, start=start)
        self._offer(search, ending.values)
        if ending.status <= INFEASIBLE:
            claim = self._highs.conclude(search, ending._replace(values=None))
            if search.bound is not None and self._is_refuted(search, search.bound):
                search.bound, search.leeway, claim = None, 0, None
            if search.bound is not None:
                search.floor = max(search.floor, search.bound - search.leeway)
            if claim and (claim == "infeasible") == bool(search.best.distance):
                self.claim = claim
                search.halt()

    def _improve(self, search: Search, share: float, **request: Any) -> Ending:
        """With wide integers taken as real, and then made whole around the other columns."""
        mip, loose = self._mip, self._loose
        ending: Ending = self._call(search, mip.solve, share, loose=loose, **request)
        self._offer(search, values := ending.values)
        if values is not None and (abs(values - np.rint(values))[loose] > 1e-6).any():
            bounds = np.where(loose, 0, np.rint(values)), np.where(loose, mip.tops, np.rint(values))
            whole = self._call(search, mip.solve, _PART_SHARE, bounds=bounds)
            self._offer(search, whole.values)
            if whole.status != OPTIMAL:  # In this model, being whole matters.
                self._loose = np.zeros_like(loose)
        return ending

    def _is_refuted(self, search: Search, bound: float) -> bool:
        """Whether an answer is known that is better than the bound allows."""
        return search.best_energy < bound - search.leeway - self._tolerance

    def _find_any(self, search: Search) -> None:
        aimless = dataclasses.replace(self._mip, costs=0 * self._mip.costs)
        share = 1 if search.threads > 1 else _WHOLE_SHARE
        self._offer(search, self._call(search, aimless.solve, share).values)

    def _incumbent(self, search: Search) -> Array:
        """Its own columns and their products. The squares come after those."""
        state = search.incumbent
        assert state is not None
        own = self._program.spelling.forth(state)
        return np.concatenate([own, *(own[each].all(axis=1) for each in self._program.products)])

    def _solve_part(self, search: Search, way: int) -> None:
        """A way of choosing frees more after a quick proof, and less after running out of time."""
        mip, start = self._mip, self._incumbent(search)
        values = np.pad(start, (0, len(mip.tops) - len(start)))
        order, share = self._ways[way](search, values), self._shares[way]
        free = np.zeros(len(values), bool)
        free[order[: math.ceil(share * len(order))]] = True
        free[self._program.spelling.columns :] = True  # Products and squares follow from the rest.
        free |= (mip.tops > 1) & (mip.tops == 1).any()  # Integers mostly follow the bits.
        bounds = np.where(free, 0, values), np.where(free, mip.tops, values)
        started, before = time.perf_counter(), self._found
        ending = self._improve(search, _PART_SHARE, only_branch=True, bounds=bounds, start=start)
        self._merits[way] = 0.7 * self._merits[way] + (0.1 if self._found == before else 1)
        if ending.status != OPTIMAL:
            self._shares[way] = share / _SHRINKING
        elif time.perf_counter() - started < _PART_SHARE * (search.time_limit or 0) / 3:
            self._shares[way] = min(1, _GROWTH * share)

    def _at_random(self, search: Search, values: Array) -> Array:
        """Those that are not 0 are few, and nothing moves unless some of them do."""
        return np.argsort(self._random.random(len(values)) / np.where(values, 2, 1))

    def _by_rows(self, search: Search, values: Array) -> Array:
        """By how near they are to a few that are not 0, through short rows above all."""
        links = abs(self._mip.matrix).sign()
        nearness = np.zeros(len(values))
        nearness[self._at_random(search, values)[: 1 + len(values) // 200]] = 1
        lengths = np.maximum(links.sum(axis=1), 1)
        for _ in range(4):
            nearness += links.T @ (links @ nearness / lengths**2) * self._random.random(len(values))
        return np.lexsort((self._random.random(len(values)), -nearness))

    def _by_relaxation(self, search: Search, values: Array) -> Array:
        """First those that differ from the linear relaxation, or that it moves the most cheaply."""
        if self._relaxed is None:
            found = self._call(search, self._mip.relaxation, _PART_SHARE)
            self._relaxed = found or (values, np.ones(len(values)))
        relaxed, costs = self._relaxed
        costs = (costs + 0.1 * costs.mean() + 1e-9) * np.where(abs(values - relaxed) > 1e-6, 0.1, 1)
        return np.argsort(costs * self._random.uniform(0.3, 1, len(values)))


def _is_sparse_in_bits(problem: Problem) -> bool:
    """Say whether this is a plain polynomial in bits with so few terms that a bound is of use."""
    if problem.clauses or problem.digits or problem.objective.domain != "binary":
        return False
    objective = problem.objective
    if not objective.is_resolved(Highs.relative_tolerance * float(objective.magnitudes.sum())):
        return False  # Its tolerances would make any claim worthless.
    return bool(problem.num_terms <= min(_MOST_TERMS_A_BIT * problem.size, _MOST_TERMS))


def _is_over(search: Search) -> bool:
    return search.stopped or search.complete
