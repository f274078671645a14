"""Mending and polishing another solver's sample, with a small and fixed amount of search.

The harness applies a `Repair` to each sample of a route that asks for repair. A model's sample is
first mended until its rows hold, then improved by flips and swaps, and then polished by moves that
keep the rows. A polynomial's sample gets a short tabu search.
"""

import functools

import numpy as np

from ...core.problem import judging
from ...core.problem.problem import Problem
from ...core.search import Limits, Search
from ...core.terms import Array
from ..base import run_keys
from ..kernels import constrained, fields, moves, swaps
from ..kernels.constrained import AnnealRecipe
from ..kernels.form import KernelForm
from . import model_layout, model_search, tabu
from .walk import Walk

# bench_hardware.py guards these numbers.
_MENDING_STEPS = 30
"""The most steps of mending for each bit. Mending ends as soon as every row holds."""
_MOST_MENDING_STEPS = 30_000
"""The most steps of mending in all."""
_STRIDE = 32
"""The steps of mending between two checks of whether the rows hold."""
_MOST_SWAPS = 30_000
"""How many flips and swaps the descent may try."""
_POLISHING_SWEEPS = 5
"""The moves of polishing, for each bit."""
_FIRM = 1e6
"""The flips of the objective that a broken row costs in polishing. The temperature is divided by
the same factor, which makes the anneal a descent."""
_FLIPS = 2
"""The flips of the tabu search on a polynomial, for each variable."""


class Repair:
    """A function that turns a state into one that is no worse.

    The same state, seed and number always give the same result.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self._seed = seed
        objective = problem.objective.minimization()
        if problem.is_model and problem.size:
            self._board = model_layout.lay_out(problem, objective)
            self._recipe = model_search.recipes(objective)[0]
        elif objective.blocks:
            self._land = fields.build(KernelForm.of(objective))

    def load(self) -> None:
        """Compile the kernels that any sample may need."""
        self(np.zeros(self.problem.size, np.uint8), 0)

    def __call__(self, state: Array, number: int) -> Array:
        """Repair one 0/1 state. `number` is the sample's, and chooses the random draws."""
        batch = np.array(state[None] != 0, np.uint8)
        state = self.problem.completed(batch)[0]
        if not self.problem.num_terms:
            return np.asarray(state)
        if self.problem.is_model:
            mended = self._mended(state, number)
            repaired = self._polished(self._swapped(mended, number), number)
        else:
            repaired = self._descended(state, number)
        both = np.vstack([state, repaired])
        return np.asarray(both[judging.scores(self.problem, both).best])

    def _walker(self, state: Array, number: int, weight: float) -> moves.ModelWalker:
        """Set up a run at a copy of `state`, in which breaking a row by one flip costs `weight`."""
        key = run_keys(self._seed, range(number, number + 1))
        return model_layout.start(self._board, state.copy(), key, weight)

    def _mended(self, state: Array, number: int) -> Array:
        """Run the focused search until every row holds, or its steps are used up."""
        walker = self._walker(state, number, self._recipe.weight)
        walker.totals[moves.FLAT] = model_search.FLAT
        steps = min(_MENDING_STEPS * len(state), _MOST_MENDING_STEPS)
        recipe = self._recipe._replace(is_focused=True)
        for first in range(0, steps, _STRIDE):
            if walker.totals[moves.BEST] < np.inf:
                break
            constrained.walk(self._board, walker, recipe, steps, first, _STRIDE)
        return model_layout.answer(walker)

    def _swapped(self, state: Array, number: int) -> Array:
        """Descend by flips and swaps. This precedes polishing, which leads most states one way."""
        walker = self._walker(state, number, self._recipe.weight)
        is_feasible = walker.totals[moves.BEST] < np.inf
        # Called with no trials, it is still compiled.
        swaps.descend(self._board, walker, _MOST_SWAPS if is_feasible else 0)
        return model_layout.answer(walker)

    def _polished(self, state: Array, number: int) -> Array:
        """Descend by moves that keep the rows."""
        weight = _FIRM * self._recipe.weight
        cold = self._recipe.cold / _FIRM
        recipe = AnnealRecipe(weight, cold, cold, raising=1.0, lowering=1.0)
        walker = self._walker(state, number, weight)
        steps = _POLISHING_SWEEPS * len(state)
        constrained.walk(self._board, walker, recipe, steps, 0, steps)
        return model_layout.answer(walker)

    def _descended(self, state: Array, number: int) -> Array:
        """Give the best state of a short tabu search on a polynomial, from `state`."""
        search = Search(Limits(seed=self._seed), functools.partial(judging.scores, self.problem))
        steps = _FLIPS * len(state)
        tenure = np.array([tabu.TabuOptions.tenure])
        Walk(self._land, tabu.flips).run(search, range(number, number + 1), steps, tenure, state)
        assert search.best_state is not None
        return search.best_state
