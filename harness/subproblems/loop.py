"""The loop of the route `subproblems`, which the harness runs as it would any solver.

It frees a block of variables and fixes the rest, has the solver minimise the QUBO that is left, and
judges its answers on the real polynomial. The host never flips a variable by its own choice.
`Subproblems.solver` makes the `Loop`, and the loop's threads each make one `SubproblemRun` after
another.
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
"""How many blocks of each size are tried, in choosing the size for a chip."""
_IDEAL_READS = 8
"""How many answers the ideal machine gives to each block, in the descent that makes those."""


@dataclass(frozen=True)
class LoopOptions(Options):
    """The loop's own options. All others go to the solver within it."""

    runs: int | None = option(None, 1, 2**31)
    """How many descents to make, each from a fresh state."""
    reads: int = option(16, 1, 2**20)
    """How many runs of its own a sampler makes in each call."""
    block_size: int | None = option(None, 2, 10_000)
    """The most variables in a block. By default that adapts to the problem and the solver."""
    max_calls: int | None = option(None, 1, 2**62)
    """The most calls of the solver, over all descents."""


class Loop(Solver):
    """A solver of any degree, which hands many small QUBOs to the solver `inner`."""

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
        self.inner = inner
        self.native = inner.native  # type: ignore[misc]
        self.spoils_process = inner.spoils_process
        self.remote = inner.remote
        # The choices that `tune` tries for the loop itself, each with the default first.
        if inner.takes_its_time:
            choices: dict[str, list[Any]] = {"block_size": [inner.block_size, 15, 45, 70]}
        else:
            choices = {"reads": [LoopOptions.reads, 4, 8, 32]}
        self.search_space = {**inner.search_space, **choices}

    @property
    def needs_warm_up(self) -> bool:
        """Whether the solver within is a user's, and the user does not count its calls.

        The inner solver's own `max_calls` is set by the route, and so says nothing of the user.
        """
        is_users = isinstance(self.inner, FunctionSolver) or self.inner.needs_warm_up
        return is_users and self.options.max_calls is None

    def settle(self, limits: Limits) -> Limits:
        self.inner.settle(limits)  # It may lack an option.
        return super().settle(limits)

    def parameters_used(self) -> dict[str, Any]:
        return {**self.inner.parameters_used(), **super().parameters_used()}

    def load(self) -> None:
        load_together(self._load_all_but_blocks, [load_blocks])

    def _load_all_but_blocks(self) -> None:
        load_walks()
        scoring.load()
        self.inner.load()

    def build(self, problem: BarePolynomial, search: Search, fit: Fit | None = None) -> None:
        """Lay the problem out, which counts as building, as it does for the native solvers.

        `fit` has the fitted penalties, if `problem` stands for a model.
        """
        self.host = Host(problem)
        self.fit = fit
        self.clique: cliques.Clique | None = None
        if self.hardware and self.hardware.graph:
            self.clique = self._best_clique(self.hardware)

    def _best_clique(self, hardware: Hardware) -> cliques.Clique:
        """Choose the chains for all blocks, by trials on the simulated chip."""
        most = min(self.host.size, self.inner.block_size or self.host.size)
        user_size = self.options.block_size
        sizes = [user_size] if user_size else cliques.sizes_up_to(max(most, 2))
        return cliques.best_clique(hardware, self._typical_blocks, sizes, self.options.reads)

    def _typical_blocks(self, size: int) -> list[BarePolynomial]:
        """Make the blocks of a descent that is thrown away, in which an ideal machine answers."""
        random = np.random.default_rng(size)
        walk = self.host.start(np.uint64(size))
        qubos = []
        for _ in range(2 * _TRIED_BLOCKS):
            block = self.host.free(walk, random, size)
            if block.qubo.blocks:
                answers = simulation.on_ideal_machine(Ising.of(block.qubo), _IDEAL_READS, random)
                self.host.take(walk, block, answers > 0)
                qubos.append(block.qubo)
        return qubos[-_TRIED_BLOCKS:]

    def run(self, search: Search) -> Status | None:
        """Make runs until their number, the time or the calls are used up.

        Choosing blocks, making their QUBOs and judging answers is on the solver's clock.
        """
        options = self.options
        caller = Caller(
            self.inner, options.block_size, options.max_calls, self.hardware, search, self.clique
        )

        def draw() -> None:
            while not caller.spent:
                runs = search.claim(1)
                if not runs:
                    return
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
