"""The solver's side of the route `subproblems`.

A run hands each block's QUBO to the `Caller`, which all threads share. It puts the QUBO onto the
hardware if there is any, runs a fresh copy of the solver on it, and gives back every state.
"""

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
"""The most variables in a block, if neither the user nor the solver sets a size."""
_CALL_SECONDS = 0.05
"""The time limit of one call, for a solver that would otherwise go on until it had a proof."""
_LEAST_CALL_SECONDS = 1e-3
"""The time that a call gets even if the search has none left."""
_FEWEST_CALLS = 10
"""How many calls should fit into the time limit. After a slower call the blocks shrink."""
_SMALLEST_FOR_SPEED = 8
"""The size below which slow calls shrink the blocks no further."""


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
        """Settle the first size of the blocks.

        `block_size` and `max_calls` are the user's, if any. `clique` has the chains that all
        blocks use on a chip, and fixes their size.
        """
        self._inner = inner
        self._search = search
        self._lock = threading.Lock()
        self._most_calls = max_calls or (1 if inner.remote else math.inf)
        self.most = block_size or inner.block_size or _LARGEST_DEFAULT
        """The most variables that the next block may have."""
        self._hardware = hardware
        if hardware and hardware.block_size and not block_size:
            self.most = min(self.most, hardware.block_size)
        self.sized = bool(block_size) or inner.remote
        """Whether each block is to be as large as it may."""
        self._adapts = block_size is None and search.time_limit is not None
        self._clique = clique
        if clique:
            self.most = clique.size
            self.sized = True
            self._adapts = False
        self._seconds = 0.0
        search.calls = 0

    @property
    def spent(self) -> bool:
        """Whether all the calls that are allowed have been made."""
        return (self._search.calls or 0) >= self._most_calls

    @property
    def share(self) -> float:
        """The share of the threads' time that went into the solver's own building and solving."""
        threads = self._search.threads if self._inner.concurrent else 1
        return min(1.0, self._seconds / (threads * self._search.elapsed))

    def solve(self, qubo: BarePolynomial, state: Array, seed: int) -> Array | None:
        """Call the solver on a block's QUBO, and give all the states that it hands in.

        They are booleans, with a row for each state and a column for each of the block's variables.
        The result is None if there are no states, no calls are left, or a licence refuses this
        size. `state` is the block's present one, near which a machine's rounding is made to cancel.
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
            three_quarters = 3 * qubo.size // 4
            self.most = min(self.most, max(2, three_quarters))
            return None
        finally:
            seconds = time.perf_counter() - started
            with self._lock:
                self._seconds += seconds
            self._shrink_if_slow(qubo.size, seconds)

    def _shrink_if_slow(self, size: int, seconds: float) -> None:
        """Make the blocks an eighth smaller, if a call on this size took too much of the limit."""
        if not self._adapts or self._inner.remote:
            return
        if seconds > (self._search.time_limit or 0) / _FEWEST_CALLS:
            seven_eighths = 7 * size // 8
            self.most = min(self.most, max(_SMALLEST_FOR_SPEED, seven_eighths))

    def _call_on(
        self, hardware: Hardware, qubo: BarePolynomial, state: Array, seed: int
    ) -> Array | None:
        """Put a block onto the machine. It gets all the anchors that it needs and has room for."""
        inverse: Inverse
        if self._clique:
            qubo, inverse = self._clique.placed(qubo)
        else:
            if hardware.is_coarse:
                qubo = with_fields_capped(qubo)
            held = hold(qubo, hardware, anchors_needed(qubo, hardware), state)
            qubo, inverse = held.qubo, held.inverse
        if not self._inner.is_real_machine:
            qubo = hardware.disturbed(qubo, np.random.default_rng(seed))
        answers = self._call(qubo, seed)
        return None if answers is None else inverse.back(answers) > 0

    def _call(self, qubo: BarePolynomial, seed: int) -> Array | None:
        """Run a copy of the solver on one thread, and collect every state that it has scored."""
        solver = copy.copy(self._inner)
        limit = self._search.remaining
        if solver.takes_its_time and not solver.remote:
            limit = min(limit, _CALL_SECONDS)
        time_limit = None if limit == math.inf else max(limit, _LEAST_CALL_SECONDS)
        limits = Limits(time_limit, target=None, seed=seed, threads=1, device="cpu")
        answers = []
        score = judging.judge(qubo)

        def judge(states: Array) -> Scores:
            answers.append(states > 0)
            return score(states)

        search = Search(limits, judge, watched=False, patient=solver.remote)
        search.betas = self._hardware.betas if self._hardware else None
        solver.build(Polynomial.of(qubo), search)
        search.start()
        status = solver.run(search)
        if status in ("error", "unsupported"):
            raise PubobenchError(f"on a block of {qubo.size} variables, {status}: {search.message}")
        return np.vstack(answers) if answers else None
