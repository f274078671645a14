"""The loop of the route `subproblems`.

It frees a block of variables and fixes the rest, has the solver minimise the QUBO that is left,
and judges its answers on the real polynomial. The host never flips a variable by its own choice.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.algebra import scoring
from ...core.algebra.polynomial import Polynomial
from ...core.options import Options, option
from ...core.search import POLL_SECONDS, Search
from ...core.solver import Solver, Status
from ...native.base import WARM_UP, run_keys
from ...native.kernels import fields
from .caller import Caller
from .host import Host

_PATIENCE = 6
"""A run ends once every variable has been free about this often with no gain."""


@dataclass(frozen=True)
class SubproblemOptions(Options):
    """`runs` counts descents from a fresh state, and `reads` a sampler's own runs in each call."""

    runs: int | None = option(None, 1, 2**31)
    reads: int = option(16, 1, 2**20)
    block_size: int | None = option(None, 2, 10_000)
    max_calls: int | None = option(None, 1, 2**62)


class Subproblems(Solver):
    options_class = SubproblemOptions
    default_time_limit = 10.0

    def __init__(self, inner: Solver, options: SubproblemOptions) -> None:
        super().__init__(options)
        self.inner, self.native = inner, inner.native  # type: ignore[misc]
        self.spoils_process, self.remote = inner.spoils_process, inner.remote
        if inner.takes_its_time:
            own: dict[str, list[Any]] = {"block_size": [inner.block_size, 15, 45, 70]}
        else:
            own = {"reads": [SubproblemOptions.reads, 4, 8, 32]}
        self.search_space = {**inner.search_space, **own}

    def parameters_used(self) -> dict[str, Any]:
        return {**self.inner.parameters_used(), **super().parameters_used()}

    def load(self) -> None:
        self.inner.load()
        scoring.load()
        host = Host(WARM_UP)
        walk = host.start(np.uint64(0))
        block = host.free(walk, np.random.default_rng(0), 2)
        host.take(walk, block, np.ones((1, 2), bool))

    def build(self, problem: Polynomial, search: Search) -> None:
        """Laying the problem out is building, as it is for the native solvers."""
        self.host = Host(problem)

    def run(self, search: Search) -> Status | None:
        """Choosing blocks, making their QUBOs and judging answers is on the solver's clock."""
        caller = Caller(self.inner, self.options.block_size, self.options.max_calls, search)

        def draw() -> None:
            while not caller.spent and (runs := search.claim(1)):
                _one_run(self.host, caller, search, runs)

        search.plan(self.options.runs)
        try:
            search.in_threads(draw, None if self.inner.concurrent else 1)
        finally:
            search.solver_share = caller.share
        if caller.spent and not search.complete:
            search.message = f"stopped at max_calls = {search.calls}"
            return "finished"
        return None


def _one_run(host: Host, caller: Caller, search: Search, runs: range) -> None:
    """A run in which the solver never answers has no answer, not even its random start."""
    key = run_keys(search.seed, runs)[0]
    random, walk = np.random.default_rng(key), host.start(key)
    best, lowest, idle, shown = None, math.inf, 0.0, search.elapsed
    while idle < _PATIENCE and not (search.stopped or caller.spent):
        block = host.free(walk, random, caller.most)
        idle += len(block.variables) / host.size
        if block.qubo.blocks:
            answers = caller.solve(block.qubo, int(random.integers(2**62)))
        else:  # On a plateau every answer is as good as any other.
            answers = random.random((1, len(block.variables))) < 0.5
        if answers is None:
            continue
        host.take(walk, block, answers)
        if (energy := walk.energies[fields.ENERGY]) < lowest - host.land.epsilon:
            best, lowest, idle = walk.spins > 0, energy, 0.0
            if search.may_stop_early and search.elapsed > shown + POLL_SECONDS * 10:
                shown = search.elapsed  # In case it is killed, or has reached the target.
                search.offer(best)
    if best is not None and idle >= _PATIENCE:
        search.report(best[None], runs.start)
    elif best is not None:
        search.offer(best)
