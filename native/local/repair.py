"""Mending and polishing another solver's sample, with a small and fixed amount of search."""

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
_MENDING_STEPS, _MOST_MENDING_STEPS = 30, 30_000
"""For each bit, and in all. Mending ends as soon as every row holds."""
_STRIDE = 32
_MOST_SWAPS = 30_000
"""How many flips and swaps the descent may try."""
_POLISHING_SWEEPS = 5
_FIRM = 1e6
"""In polishing, a broken row costs so many flips of the objective."""
_FLIPS = 2
"""For each variable of a polynomial."""


class Repair:
    """Gives a state that is no worse. The same state, seed and number give the same one."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self._seed = problem, seed
        objective = problem.objective.minimization()
        if problem.is_model and problem.size:
            self._board = model_layout.lay_out(problem, objective)
            self._recipe = model_search.recipes(objective)[0]
        elif objective.blocks:
            self._land = fields.build(KernelForm.of(objective))

    def load(self) -> None:
        """Compile what it needs, whatever the samples."""
        self(np.zeros(self.problem.size, np.uint8), 0)

    def __call__(self, state: Array, number: int) -> Array:
        state = self.problem.completed(np.array(state[None] != 0, np.uint8))[0]
        if not self.problem.num_terms:
            return np.asarray(state)
        if self.problem.is_model:
            mended = self._mended(state, number)
            found = self._polished(self._swapped(mended, number), number)
        else:
            found = self._descended(state, number)
        both = np.vstack([state, found])
        return np.asarray(both[judging.scores(self.problem, both).best])

    def _walker(self, state: Array, number: int, weight: float) -> moves.ModelWalker:
        key = run_keys(self._seed, range(number, number + 1))
        return model_layout.start(self._board, state.copy(), key, weight)

    def _mended(self, state: Array, number: int) -> Array:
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
        """Descend by flips and swaps. That comes first, as polishing leads most states one way."""
        walker = self._walker(state, number, self._recipe.weight)
        is_feasible = walker.totals[moves.BEST] < np.inf
        # Called with no trials, it is still compiled.
        swaps.descend(self._board, walker, _MOST_SWAPS if is_feasible else 0)
        return model_layout.answer(walker)

    def _polished(self, state: Array, number: int) -> Array:
        """A descent by moves that keep the rows."""
        weight, cold = _FIRM * self._recipe.weight, self._recipe.cold / _FIRM
        walker, steps = self._walker(state, number, weight), _POLISHING_SWEEPS * len(state)
        constrained.walk(
            self._board, walker, AnnealRecipe(weight, cold, cold, 1.0, 1.0), steps, 0, steps
        )
        return model_layout.answer(walker)

    def _descended(self, state: Array, number: int) -> Array:
        search = Search(Limits(seed=self._seed), functools.partial(judging.scores, self.problem))
        steps, tenure = _FLIPS * len(state), np.array([tabu.TabuOptions.tenure])
        Walk(self._land, tabu.flips).run(search, range(number, number + 1), steps, tenure, state)
        assert search.best_state is not None
        return search.best_state
