"""The loop of the route `subproblems`.

It frees a block of variables and fixes the rest, has the solver minimise the QUBO that is left,
and judges its answers on the real polynomial. The host never flips a variable by its own choice.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.compiler.second_core import load_together
from ...core.errors import InputError
from ...core.options import Options, option
from ...core.problem import scoring
from ...core.search import Limits, Search
from ...core.solver import Solver, Status
from ...core.spelling import setting
from ...core.terms.bare_polynomial import BarePolynomial
from ...reduce.chips import cliques, simulation
from ...reduce.chips.placement import Ising
from ...reduce.fitted import Fit
from ...reduce.hardware import Hardware
from ..black_boxes.function import FunctionSolver
from .caller import Caller
from .host import Host, load_blocks, load_walks
from .run import SubproblemRun

_TRIED_BLOCKS = 12
"""Of each size, in choosing the size for a chip."""


@dataclass(frozen=True)
class LoopOptions(Options):
    """`runs` counts descents from a fresh state, and `reads` a sampler's own runs in each call."""

    runs: int | None = option(None, 1, 2**31)
    reads: int = option(16, 1, 2**20)
    block_size: int | None = option(None, 2, 10_000)
    max_calls: int | None = option(None, 1, 2**62)


class Loop(Solver):
    options_class = LoopOptions
    default_time_limit = 10.0

    def __init__(self, inner: Solver, options: LoopOptions, hardware: Hardware | None) -> None:
        super().__init__(options)
        if hardware and options.block_size and not hardware.holds(options.block_size):
            raise InputError(
                f"{setting('block_size')} is {options.block_size}, but the hardware holds "
                f"{hardware.size} variables"
            )
        self.hardware = hardware
        self.inner, self.native = inner, inner.native  # type: ignore[misc]
        self.spoils_process, self.remote = inner.spoils_process, inner.remote
        if inner.takes_its_time:
            own: dict[str, list[Any]] = {"block_size": [inner.block_size, 15, 45, 70]}
        else:
            own = {"reads": [LoopOptions.reads, 4, 8, 32]}
        self.search_space = {**inner.search_space, **own}

    @property
    def needs_warm_up(self) -> bool:
        """Whether the solver within is a user's. Its own `max_calls` is ours, and says nothing."""
        is_users = isinstance(self.inner, FunctionSolver) or self.inner.needs_warm_up
        return is_users and self.options.max_calls is None

    def settle(self, limits: Limits) -> Limits:
        self.inner.settle(limits)  # It may lack an option.
        return super().settle(limits)

    def parameters_used(self) -> dict[str, Any]:
        return {**self.inner.parameters_used(), **super().parameters_used()}

    def load(self) -> None:
        load_together(self._load_own, [load_blocks])

    def _load_own(self) -> None:
        load_walks()
        scoring.load()
        self.inner.load()

    def build(self, problem: BarePolynomial, search: Search, fit: Fit | None = None) -> None:
        """Laying the problem out is building, as it is for the native solvers."""
        self.host, self.fit = Host(problem), fit
        self.clique: cliques.Clique | None = None
        if self.hardware and self.hardware.graph:
            self.clique = self._best_clique(self.hardware)

    def _best_clique(self, hardware: Hardware) -> cliques.Clique:
        """Choose the chains for all blocks, by trials on the simulated chip."""
        most = min(self.host.size, self.inner.block_size or self.host.size)
        given = self.options.block_size
        sizes = [given] if given else cliques.sizes_up_to(max(most, 2))
        return cliques.best_clique(hardware, self._typical_blocks, sizes, self.options.reads)

    def _typical_blocks(self, size: int) -> list[BarePolynomial]:
        """Make the blocks of a descent that is thrown away, in which an ideal machine answers."""
        random, walk = np.random.default_rng(size), self.host.start(np.uint64(size))
        made = []
        for _ in range(2 * _TRIED_BLOCKS):
            block = self.host.free(walk, random, size)
            if block.qubo.blocks:
                answers = simulation.on_ideal_machine(Ising.of(block.qubo), 8, random)
                self.host.take(walk, block, answers > 0)
                made.append(block.qubo)
        return made[-_TRIED_BLOCKS:]

    def run(self, search: Search) -> Status | None:
        """Choosing blocks, making their QUBOs and judging answers is on the solver's clock."""
        options = self.options
        caller = Caller(
            self.inner, options.block_size, options.max_calls, self.hardware, search, self.clique
        )

        def draw() -> None:
            while not caller.spent and (runs := search.claim(1)):
                SubproblemRun(self.host, self.fit, caller, search, runs).go()

        search.plan(self.options.runs)
        try:
            search.in_threads(draw, None if self.inner.concurrent else 1)
        finally:
            search.solver_share = caller.share
        notes = [f"blocks of {self.clique.size} bits on the chip"] if self.clique else []
        is_stopped = caller.spent and not search.complete
        if is_stopped:
            notes.append(f"stopped at max_calls = {search.calls}")
        search.message = "; ".join(notes)
        return "finished" if is_stopped else None
