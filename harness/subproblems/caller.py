"""The solver's side of the route `subproblems`."""

import copy
import math
import threading
import time

import numpy as np

from ...core.errors import LicenseLimitError, PubobenchError
from ...core.inverse import Inverse
from ...core.modelling.polynomial import Polynomial
from ...core.problem import judging
from ...core.scores import Scores
from ...core.search import Limits, Search
from ...core.solver import Solver
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ...reduce.anchors import anchors_needed, hold, with_fields_capped
from ...reduce.chips.cliques import Clique
from ...reduce.hardware import Hardware

_LARGEST_DEFAULT = 1000
_CALL_SECONDS = 0.05
"""For a solver that would otherwise go on until it had a proof."""


class Caller:
    """Calls the solver, counts the calls, and shrinks the blocks to what it can take."""

    def __init__(
        self,
        inner: Solver,
        block_size: int | None,
        max_calls: int | None,
        hardware: Hardware | None,
        search: Search,
        clique: Clique | None = None,
    ) -> None:
        self._inner, self._search, self._lock = inner, search, threading.Lock()
        self._most_calls = max_calls or (1 if inner.remote else math.inf)
        self.most = block_size or inner.block_size or _LARGEST_DEFAULT
        self._hardware = hardware
        if hardware and hardware.block_size and not block_size:
            self.most = min(self.most, hardware.block_size)
        self.sized = bool(block_size) or inner.remote
        """Whether each block is to be as large as it may."""
        self._adapts = block_size is None and search.time_limit is not None
        self._clique = clique
        if clique:
            self.most, self.sized, self._adapts = clique.size, True, False
        self._seconds = 0.0
        search.calls = 0

    @property
    def spent(self) -> bool:
        return (self._search.calls or 0) >= self._most_calls

    @property
    def share(self) -> float:
        """Of the threads' time, that within the solver's own building and solving."""
        threads = self._search.threads if self._inner.concurrent else 1
        return min(1.0, self._seconds / (threads * self._search.elapsed))

    def solve(self, qubo: BarePolynomial, state: Array, seed: int) -> Array | None:
        """All the states that the solver hands in. None if there are none, or no calls are left.

        `state` is the block's present one, near which a machine's rounding is made to cancel.
        """
        with self._lock:
            if self.spent:
                return None
            self._search.count_call()
        started = time.perf_counter()
        try:
            if self._hardware:
                return self._call_on(self._hardware, qubo, state, seed)
            return self._call(qubo, seed)
        except LicenseLimitError:
            if qubo.size <= 2:
                raise
            self.most = min(self.most, max(2, 3 * qubo.size // 4))
            return None
        finally:
            seconds = time.perf_counter() - started
            with self._lock:
                self._seconds += seconds
            if (
                self._adapts
                and seconds > (self._search.time_limit or 0) / 10
                and not self._inner.remote
            ):
                self.most = min(self.most, max(8, 7 * qubo.size // 8))

    def _call_on(
        self, hardware: Hardware, qubo: BarePolynomial, state: Array, seed: int
    ) -> Array | None:
        """Put a block onto the machine. It gets all the anchors that it needs and has room for."""
        inverse: Inverse
        if self._clique:
            qubo, inverse = self._clique.placed(qubo)
        else:
            qubo = with_fields_capped(qubo) if hardware.is_coarse else qubo
            held = hold(qubo, hardware, anchors_needed(qubo, hardware), state)
            qubo, inverse = held.qubo, held.inverse
        if not self._inner.is_real_machine:
            qubo = hardware.disturbed(qubo, np.random.default_rng(seed))
        answers = self._call(qubo, seed)
        return None if answers is None else inverse.back(answers) > 0

    def _call(self, qubo: BarePolynomial, seed: int) -> Array | None:
        solver, limit = copy.copy(self._inner), self._search.remaining
        if solver.takes_its_time and not solver.remote:
            limit = min(limit, _CALL_SECONDS)
        limits = Limits(None if limit == math.inf else max(limit, 1e-3), None, seed, 1, "cpu")
        answers, score = [], judging.judge(qubo)

        def judge(states: Array) -> Scores:
            answers.append(states > 0)
            return score(states)

        search = Search(limits, judge, watched=False, patient=solver.remote)
        search.betas = self._hardware.betas if self._hardware else None
        solver.build(Polynomial.of(qubo), search)
        search.start()
        if (status := solver.run(search)) in ("error", "unsupported"):
            raise PubobenchError(f"on a block of {qubo.size} variables, {status}: {search.message}")
        return np.vstack(answers) if answers else None
