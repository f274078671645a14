"""The searches on any model: anneals with mending moves, and a focused search with weights."""

import functools
from collections.abc import Callable

import numpy as np

from ...core import terms as ops
from ...core.algebra.model import Model
from ...core.algebra.polynomial import Polynomial
from ...core.algebra.variables import variables
from ...core.search import Search
from ..base import run_key, run_keys
from ..kernels import constrained, moves
from ..kernels.constrained import Recipe
from .model_layout import lay_out, start
from .schedule import Member, in_slices, luby

_COOLING = (10, 1000)
"""The least and the most by which the temperature falls."""
_FLAT = 0.5


def _recipes(objective: Polynomial) -> list[Recipe]:
    """The first starts at about what a flip costs. Rows may take up most of that."""
    hot, fall = 1.0, float(_COOLING[0])
    if objective.blocks:
        flips = np.sqrt(ops.per_variable(objective.blocks, objective.size, 2))
        hot = float(np.median(flips[flips > 0]))
        fall = float(np.clip(5 * hot / objective.magnitudes.min(), *_COOLING))
    cold = hot / fall
    return [
        Recipe(hot, hot, cold),
        Recipe(hot / 5, hot / 5, cold / 20),
        Recipe(hot / 10, hot / 50, cold / 20, raising=1.015, lowering=0.9),
    ]


class ModelSearch:
    def __init__(self, model: Model) -> None:
        objective = model.objective.minimization()
        self._layout, self._recipes = lay_out(model, objective), _recipes(objective)
        self._linear = ops.linear_weights(objective.blocks, model.size)

    def members(self, sweeps: int) -> list[Member]:
        steps = sweeps * len(self._linear)
        anneals = (functools.partial(self._run, constrained.anneal, each) for each in self._recipes)
        focus = functools.partial(self._run, constrained.focus, self._recipes[0])
        return [
            *(Member(launch, steps, lambda turn: luby(turn) ** 2) for launch in anneals),
            Member(focus, steps // 16 + 1),
        ]

    def _run(
        self,
        kernel: Callable[..., None],
        recipe: Recipe,
        search: Search,
        run: int,
        steps: int,
        turn: int,
    ) -> float:
        key = run_key(search, run)
        bits = np.random.default_rng(key).integers(2, size=len(self._linear), dtype=np.uint8)
        is_focused = kernel is constrained.focus
        if search.initial is not None and turn % 2 == 0:
            bits = search.initial.astype(np.uint8)
        elif is_focused and turn % 3 != 2:  # Most models have few ones in a feasible state.
            bits[:] = 0
        walker = start(self._layout, bits, key, recipe.weight)
        walker.totals[moves.FLAT] = _FLAT * is_focused

        def work(done: int, count: int) -> None:
            kernel(self._layout, walker, recipe, steps, done, count)
            if walker.totals[moves.BEST] == np.inf:
                walker.best[:] = walker.bits

        return in_slices(search, run, steps, work, lambda: walker.totals[moves.BEST], walker.best)


@functools.cache
def load() -> None:
    a, b = variables("a b", "binary")
    layout = lay_out(Model(a * b, [a + b >= 1]), a * b)
    walker = start(layout, np.zeros(2, np.uint8), run_keys(0, range(1)), 1.0)
    for kernel in (constrained.anneal, constrained.focus):
        kernel(layout, walker, Recipe(1.0, 1.0, 1.0), 1, 0, 1)
