"""One run on the route `subproblems`, from a fresh state.

A run descends block by block, until the energy has not fallen for a while. If a model's run has
then met nothing feasible, it doubles the penalties of the broken rows and descends again from where
it is. It reports the best state that it has met.
"""

import math

import numpy as np

from ...core.problem import judging
from ...core.scores import WORST, Score
from ...core.search import POLL_SECONDS, Search
from ...core.terms import Array
from ...native.base import run_keys
from ...native.kernels import fields
from ...reduce.fitted import Fit
from .caller import Caller
from .host import FreeBlock, Host

_PATIENCE = 6
"""How often each variable is freed with no gain, on average, before a descent ends.

More patience makes runs longer and fewer.
"""
_RAISES = 12
"""How often a run that has met nothing feasible doubles the weights of the rows that it breaks."""
_SMALLEST_BLOCK = 24
"""The least of the sizes that are drawn at random for blocks under penalties.

There a small block mends and polishes an answer, and a large one finds a new one.
"""
_OFFER_SECONDS = POLL_SECONDS * 10
"""The least time between two offers of a run's best state, each of which has to be scored."""


class SubproblemRun:
    """A single run of the loop, with its own walker, random numbers and best state.

    A run in which the solver never answers has no answer, not even its random start.
    """

    def __init__(
        self, host: Host, fit: Fit | None, caller: Caller, search: Search, runs: range
    ) -> None:
        """Start at a random state. `runs` holds this run's number, and `fit` a model's weights."""
        self._host = host
        self._fit = fit
        self._caller = caller
        self._search = search
        self._number = runs.start
        self._key = run_keys(search.seed, runs)[0]
        self._random = np.random.default_rng(self._key)
        self._walk = host.start(self._key)
        self._best: Array | None = None
        self._score = WORST
        self._offered_at = search.elapsed

    def go(self) -> None:
        """Make the run. If it is cut short, its best state is offered but counts as no run."""
        has_ended = self._descend()
        for _ in range(_RAISES):
            best_is_infeasible = 0 < self._score.distance < math.inf
            if has_ended and self._fit and best_is_infeasible:
                self._raise_weights(self._fit)
                has_ended = self._descend()
        if self._best is None:
            return
        if has_ended:
            self._search.report(self._best[None], self._number)
        else:
            self._search.offer(self._best)

    def _descend(self) -> bool:
        """Solve block after block. Return True if the gains ran out, and False if stopped."""
        host = self._host
        walk = self._walk
        lowest = math.inf
        idle_rounds = 0.0  # The variables freed since the last gain, over the number of all.
        while idle_rounds < _PATIENCE and not (self._search.stopped or self._caller.spent):
            block = host.free(walk, self._random, self._block_size())
            idle_rounds += len(block.variables) / host.size
            answers = self._answers_to(block)
            if answers is None:
                continue
            if self._fit:
                self._judge_on_model(self._fit, block.variables, answers)
            host.take(walk, block, answers)
            energy = walk.energies[fields.ENERGY]
            if energy < lowest - host.land.epsilon:
                lowest = energy
                idle_rounds = 0.0
                if not self._fit:
                    self._keep(walk.spins > 0, Score(0, energy))
        return idle_rounds >= _PATIENCE

    def _answers_to(self, block: FreeBlock) -> Array | None:
        """Get the solver's states for a block, as rows of booleans over its variables."""
        if not block.qubo.blocks:  # On a plateau every answer is as good as any other.
            return self._random.random((1, len(block.variables))) < 0.5
        state = self._walk.spins[block.variables] > 0
        seed = int(self._random.integers(2**62))
        return self._caller.solve(block.qubo, state, seed)

    def _block_size(self) -> int:
        """Choose the next block's largest size. Under penalties it is drawn, unless it is set."""
        most = self._caller.most
        if not self._fit or self._caller.sized:
            return most
        most = min(most, self._host.size)
        return int(self._random.integers(min(_SMALLEST_BLOCK, most), most + 1))

    def _judge_on_model(self, fit: Fit, free: Array, answers: Array) -> None:
        """Score a block's answers on the model itself, and keep the best.

        Under fitted penalties, the answer that is lowest need not be the best.
        """
        states = np.tile(self._walk.spins > 0, (len(answers), 1))
        states[:, free] = answers
        scores = judging.scores(fit.shapes.model, states)
        self._keep(states[scores.best], scores.at(scores.best))

    def _keep(self, state: Array, score: Score) -> None:
        """Keep a state if it is this run's best, and show it to the search from time to time."""
        search = self._search
        if score < self._score:
            self._best, self._score = state, score
            if search.may_stop_early and search.elapsed > self._offered_at + _OFFER_SECONDS:
                self._offered_at = search.elapsed
                search.offer(state)  # In case the run is killed, or has reached the target.

    def _raise_weights(self, fit: Fit) -> None:
        """Double the weights of the rows that the walker breaks, unless the user has set them."""
        rows = fit.shapes.model.rows
        state = self._walk.spins > 0
        model_bits = state[None, : rows.size].astype(np.uint8)
        are_broken = rows.excess(model_bits)[0] > 0
        are_raised = are_broken & np.isnan(rows.stated.weights)
        factors = np.where(are_raised[fit.shapes.rows.numbers], 2.0, 1.0)
        self._fit = fit.scaled(factors)
        self._host = Host(self._fit.penalised(0).polynomial)
        self._walk = self._host.start(self._key, state)
