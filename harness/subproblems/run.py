"""One run on the route `subproblems`, from a fresh state."""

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
from .host import Host

_PATIENCE = 6
"""A descent ends once every variable has been free about this often with no gain."""
_RAISES = 12
"""How often a run that has met nothing feasible doubles the weights of the rows that it breaks."""
_SMALLEST_BLOCK = 24
"""Under penalties a small block mends and polishes an answer, and a large one finds a new one."""


class SubproblemRun:
    """A run in which the solver never answers has no answer, not even its random start."""

    def __init__(
        self, host: Host, fit: Fit | None, caller: Caller, search: Search, runs: range
    ) -> None:
        self._host, self._fit, self._caller, self._search = host, fit, caller, search
        self._number, self._key = runs.start, run_keys(search.seed, runs)[0]
        self._random, self._walk = np.random.default_rng(self._key), host.start(self._key)
        self._best: Array | None = None
        self._score, self._shown = WORST, search.elapsed

    def go(self) -> None:
        ended = self._descend()
        for _ in range(_RAISES):
            if ended and self._fit and 0 < self._score.distance < math.inf:
                self._raise_weights(self._fit)
                ended = self._descend()
        if self._best is not None and ended:
            self._search.report(self._best[None], self._number)
        elif self._best is not None:
            self._search.offer(self._best)

    def _descend(self) -> bool:
        """Whether it came to its own end."""
        host, walk, caller, random = self._host, self._walk, self._caller, self._random
        lowest, idle = math.inf, 0.0
        while idle < _PATIENCE and not (self._search.stopped or caller.spent):
            block = host.free(walk, random, self._block_size())
            idle += len(block.variables) / host.size
            if block.qubo.blocks:
                state = walk.spins[block.variables] > 0
                answers = caller.solve(block.qubo, state, int(random.integers(2**62)))
            else:  # On a plateau every answer is as good as any other.
                answers = random.random((1, len(block.variables))) < 0.5
            if answers is None:
                continue
            if self._fit:
                self._judge_on_model(self._fit, block.variables, answers)
            host.take(walk, block, answers)
            if (energy := walk.energies[fields.ENERGY]) < lowest - host.land.epsilon:
                lowest, idle = energy, 0.0
                if not self._fit:
                    self._keep(walk.spins > 0, Score(0, energy))
        return idle >= _PATIENCE

    def _block_size(self) -> int:
        most = self._caller.most
        if not self._fit or self._caller.sized:
            return most
        most = min(most, self._host.size)
        return int(self._random.integers(min(_SMALLEST_BLOCK, most), most + 1))

    def _judge_on_model(self, fit: Fit, free: Array, answers: Array) -> None:
        """Under fitted penalties, the answer that is lowest need not be the best."""
        states = np.tile(self._walk.spins > 0, (len(answers), 1))
        states[:, free] = answers
        scores = judging.scores(fit.shapes.model, states)
        self._keep(states[scores.best], scores.at(scores.best))

    def _keep(self, state: Array, score: Score) -> None:
        search = self._search
        if score < self._score:
            self._best, self._score = state, score
            if search.may_stop_early and search.elapsed > self._shown + POLL_SECONDS * 10:
                self._shown = search.elapsed  # In case it is killed, or has reached the target.
                search.offer(state)

    def _raise_weights(self, fit: Fit) -> None:
        rows, state = fit.shapes.model.rows, self._walk.spins > 0
        broken = rows.excess(state[None, : rows.size].astype(np.uint8))[0] > 0
        ours = broken & np.isnan(rows.stated.weights)
        self._fit = fit.scaled(1.0 + ours[fit.shapes.rows.numbers])
        self._host = Host(self._fit.penalised(0).polynomial)
        self._walk = self._host.start(self._key, state)
