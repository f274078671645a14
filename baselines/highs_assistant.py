"""HiGHS at work for another solver: once on the whole problem, and then around the best answer.

`auto` gives it turns among its own searches. The later turns are a large neighbourhood search: most
columns are held at the best answer's values, and HiGHS solves for the rest. There are three ways to
choose the free columns, and those that have lately gained are chosen more often.

On a polynomial with no constraints our own searches find better answers, so HiGHS has only its
first turn there, which gives a proof or a bound.
"""

import dataclasses
import functools
import importlib
import itertools
import math
import time
from collections.abc import Callable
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

_WHOLE_SHARE = 0.35
"""The share of the time limit for a call on the whole model."""
_PART_SHARE = 0.04
"""The share of the time limit for a call on one neighbourhood."""
_BOUND_SHARE = 0.7
"""The share of the time limit for a polynomial, where the searches keep a thread of their own."""
_MOST_TERMS_A_BIT = 10
"""HiGHS's bound on a denser polynomial says little. bench_auto.py guards this number."""
_MOST_TERMS = 50_000
"""HiGHS has no bound in time on a larger polynomial. bench_auto.py guards this number."""
_LEAST_SECONDS = 0.05
"""The shortest time that is worth a call."""
_MARGIN = 0.1
"""The seconds that are allowed for a call's answer to come back after its own limit."""
_FEW_PRODUCTS = 200
"""A model is cheaply made linear if it has at most so many more products than bits."""
_OVERRUN = 1.5
"""A call that takes so many times its limit is killed, where the searches wait for its thread."""
_WIDE = 1000
"""The range from which an integer counts as wide. HiGHS is far quicker with such integers taken as
real. bench_structure.py guards this number."""
_FIRST_FREE_SHARE = 0.25
"""The share of the columns that each way of choosing a neighbourhood frees at first."""
_GROWTH = 1.2
"""The factor by which that share grows after a neighbourhood is quickly solved."""
_SHRINKING = 1.5
"""The factor by which that share shrinks after a neighbourhood is not solved."""
_MERIT_DECAY = 0.7
"""The part of its merit that a way keeps at each of its turns, so that old gains fade."""
_IDLE_MERIT = 0.1
"""The merit of a turn with no gain, against 1 for a gain. It keeps every way in use."""
_ONLY_BRANCHING = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
"""The options for a neighbourhood. They turn off what would take most of the time there.
bench_structure.py guards them."""


class HighsAssistant(Assistant):
    """HiGHS as an `Assistant`, in a worker process, since only a kill is sure to stop it."""

    @classmethod
    def suits(cls, model: Problem) -> bool:
        """Say whether the problem is a nearly linear model, or a sparse polynomial in bits."""
        if not model.is_model:
            return _is_sparse_in_bits(model)
        rows = model.rows
        # Rows that forbid products become rows on their factors, and so need no columns.
        columns = np.unique(rows.matrix[~forbidding(rows)].indices)
        products = int((columns >= rows.size).sum())
        products += sum(block.size for block in model.objective.blocks if block.degree > 1)
        return products <= _FEW_PRODUCTS + model.size

    def __init__(self, model: Problem, search: Search) -> None:
        self._highs = Highs(ProgramOptions())
        self._highs.build(WrappedProblem(model), search)
        self._mip = self._highs.mip
        self._program = self._highs.program
        self._tolerance = model.tolerance
        is_wide = self._mip.tops >= _WIDE
        self._loose = is_wide & ~is_wide.all()
        self._random = np.random.default_rng(search.seed)
        self._ways = [self._at_random, self._by_rows, self._by_relaxation]
        self._shares = np.full(len(self._ways), _FIRST_FREE_SHARE)
        self._merits = np.ones(len(self._ways))
        self._relaxed: tuple[Array, Array] | None = None
        self._turns = itertools.count()
        self._seeds = itertools.count(search.seed + 1)
        self._found = WORST
        """The score of HiGHS's last answer that beat all before it."""
        self._failure = ""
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
        """Ask for one thread while there is work, and two while the best answer is HiGHS's."""
        if search.remaining <= _MARGIN + _LEAST_SECONDS or self._failure or _is_over(search):
            return 0
        if self._only_bounds:
            return 0 if self._has_begun else 1
        holds_best_answer = self._found == search.best and not search.best.distance
        return 2 if holds_best_answer else 1

    def take_turn(self, search: Search) -> None:
        """Solve the whole problem at first. Later, seek any feasible state, or improve the best."""
        try:
            if next(self._turns) == 0:
                self._has_begun = True
                self._start_worker()  # So that starting it does not count against the first call.
                self._solve_whole(search)
            elif search.best.distance:
                self._find_any(search)
            else:
                way = int((self._merits * self._random.random(len(self._ways))).argmax())
                self._solve_part(search, way)
        except worker.WorkerDied as error:
            self._failure = "" if _is_over(search) else f"HiGHS failed: {error}"
            if self._is_late:
                self._failure = "HiGHS did not keep to its share of the time, and was stopped"

    def note(self, search: Search) -> str:
        """Say what the result owes to HiGHS, and whether HiGHS failed."""
        notes = []
        is_from_highs = self._found == search.best and search.best != WORST
        if is_from_highs:
            notes.append("HiGHS found the answer")
        if self.claim:
            notes.append("the proof is HiGHS's")
        elif search.bound is not None and not search.best.distance:
            notes.append("the bound is HiGHS's")
        if self._failure:
            notes.append(self._failure)
        return "; ".join(notes)

    def _call(
        self,
        search: Search,
        work: Callable[..., object],
        share: float,
        only_branch: bool = False,
        **request: Any,
    ) -> Any:
        """Call `work`, a method of a `Mip`, in a worker for a `share` of the time limit.

        The keywords in `request` are fields of its `Request`. Return what `work` returns.
        """
        seconds = max(share * (search.time_limit or 0), _LEAST_SECONDS)
        seconds = min(seconds, search.remaining - _MARGIN)
        options = options_for(self._program, next(self._seeds), seconds)
        if only_branch:
            options |= _ONLY_BRANCHING
        # On a thread of its own it harms nobody by overrunning, and may yet bring an answer.
        deadline = math.inf
        if search.threads == 1:
            deadline = search.elapsed + _OVERRUN * seconds + _MARGIN

        def give_up() -> bool:
            self._is_late = search.elapsed > deadline
            return self._is_late or _is_over(search)

        with worker.borrow() as child:
            offer = functools.partial(self._offer, search)
            return child.call(work, Request(options, **request), on_event=offer, give_up=give_up)

    def _offer(self, search: Search, values: Array | None) -> None:
        """Offer the state that these columns' values spell, and note if it is the best yet."""
        if values is None:
            return
        state = self._program.spelling.back_one(values)
        score = search.score(state).at(0)
        if score < search.best:
            self._found = score
        search.offer(state)

    def _solve_whole(self, search: Search) -> None:
        """Give HiGHS the whole problem. Take its claims only if its tolerances resolve the rows."""
        start = None if search.best.distance else self._incumbent(search)
        if not self._program.resolved:
            self._improve(search, _WHOLE_SHARE, start=start)
            return
        has_a_thread_to_itself = self._only_bounds and search.threads > 1
        share = _BOUND_SHARE if has_a_thread_to_itself else _WHOLE_SHARE
        ending = self._call(search, self._mip.solve, share, start=start)
        self._offer(search, ending.values)
        if ending.status <= INFEASIBLE:
            self._take_claim(search, ending)

    def _take_claim(self, search: Search, ending: Ending) -> None:
        """Take HiGHS's bound and proof, unless a known answer contradicts them.

        A proof ends the search.
        """
        claim = self._highs.conclude(search, ending._replace(values=None))
        if search.bound is not None and self._is_refuted(search, search.bound):
            search.bound = None
            search.leeway = 0
            claim = None
        if search.bound is not None:
            search.floor = max(search.floor, search.bound - search.leeway)
        has_no_feasible_state = bool(search.best.distance)
        if claim and (claim == "infeasible") == has_no_feasible_state:
            self.claim = claim
            search.halt()

    def _improve(self, search: Search, share: float, **request: Any) -> Ending:
        """Solve with wide integers taken as real, and return how that call ended.

        If they come out fractional, a second call makes them whole, with the other columns held.
        """
        mip = self._mip
        loose = self._loose
        ending: Ending = self._call(search, mip.solve, share, loose=loose, **request)
        values = ending.values
        self._offer(search, values)
        if values is None:
            return ending
        rounded = np.rint(values)
        is_fractional = abs(values - rounded) > 1e-6
        if is_fractional[loose].any():
            bounds = np.where(loose, 0, rounded), np.where(loose, mip.tops, rounded)
            whole = self._call(search, mip.solve, _PART_SHARE, bounds=bounds)
            self._offer(search, whole.values)
            if whole.status != OPTIMAL:  # In this model, being whole matters.
                self._loose = np.zeros_like(loose)
        return ending

    def _is_refuted(self, search: Search, bound: float) -> bool:
        """Say whether an answer is known that is better than the bound allows."""
        return search.best_energy < bound - search.leeway - self._tolerance

    def _find_any(self, search: Search) -> None:
        """Ask HiGHS for any feasible state, by leaving the objective out."""
        aimless = dataclasses.replace(self._mip, costs=0 * self._mip.costs)
        share = 1 if search.threads > 1 else _WHOLE_SHARE
        self._offer(search, self._call(search, aimless.solve, share).values)

    def _incumbent(self, search: Search) -> Array:
        """Give the best answer as values of the columns that spell it, and of their products.

        The columns for squares, which come after those, are left out.
        """
        state = search.incumbent
        assert state is not None
        values = self._program.spelling.forth(state)
        products = [values[factors].all(axis=1) for factors in self._program.products]
        return np.concatenate([values, *products])

    def _solve_part(self, search: Search, way: int) -> None:
        """Solve one neighbourhood of the best answer, whose free columns `self._ways[way]` picks.

        A way puts the columns in order, and a share of them is freed from the front. That share
        grows after a quick proof, and shrinks after running out of time.
        """
        mip = self._mip
        start = self._incumbent(search)
        values = np.pad(start, (0, len(mip.tops) - len(start)))
        order = self._ways[way](search, values)
        share = self._shares[way]
        free = np.zeros(len(values), bool)
        free[order[: math.ceil(share * len(order))]] = True
        free[self._program.spelling.columns :] = True  # Products and squares follow from the rest.
        free |= (mip.tops > 1) & (mip.tops == 1).any()  # Integers mostly follow the bits.
        bounds = np.where(free, 0, values), np.where(free, mip.tops, values)
        started = time.perf_counter()
        found_before = self._found
        ending = self._improve(search, _PART_SHARE, only_branch=True, bounds=bounds, start=start)
        merit = _IDLE_MERIT if self._found == found_before else 1
        self._merits[way] = _MERIT_DECAY * self._merits[way] + merit
        if ending.status != OPTIMAL:
            self._shares[way] = share / _SHRINKING
        elif time.perf_counter() - started < _PART_SHARE * (search.time_limit or 0) / 3:
            self._shares[way] = min(1, _GROWTH * share)

    def _at_random(self, search: Search, values: Array) -> Array:
        """Order the columns at random, with those that are not 0 tending to come first.

        Those are few, and nothing moves unless some of them do.
        """
        return np.argsort(self._random.random(len(values)) / np.where(values, 2, 1))

    def _by_rows(self, search: Search, values: Array) -> Array:
        """Order the columns by how near they are to a few first ones of `_at_random`.

        Those tend not to be 0. Nearness spreads through the rows, and through short rows above all.
        """
        links = abs(self._mip.matrix).sign()
        nearness = np.zeros(len(values))
        centres = self._at_random(search, values)[: 1 + len(values) // 200]
        nearness[centres] = 1
        lengths = np.maximum(links.sum(axis=1), 1)
        for _ in range(4):
            spread = links.T @ (links @ nearness / lengths**2)
            nearness += spread * self._random.random(len(values))
        return np.lexsort((self._random.random(len(values)), -nearness))

    def _by_relaxation(self, search: Search, values: Array) -> Array:
        """Order the columns by the linear relaxation, with some noise.

        First come those that differ from it, or that it moves the most cheaply.
        """
        if self._relaxed is None:
            relaxation = self._call(search, self._mip.relaxation, _PART_SHARE)
            self._relaxed = relaxation or (values, np.ones(len(values)))
        relaxed, costs = self._relaxed
        differs = abs(values - relaxed) > 1e-6
        costs = (costs + 0.1 * costs.mean() + 1e-9) * np.where(differs, 0.1, 1)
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
