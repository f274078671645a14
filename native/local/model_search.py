"""The searches on any model: anneals with mending moves, and a focused search with weights.

This is the step `mending` of `auto`. A mending move follows a flip with others that mend the rows
which it broke. The focused search works on the broken rows. Both are in `kernels/constrained.py`;
this module chooses their temperatures and their starts.
"""

import functools

import numpy as np

from ...core import terms as ops
from ...core.problem.problem import Problem
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels import constrained, moves
from ..kernels.constrained import AnnealRecipe
from ..kernels.moves import MoveTables
from . import model_layout
from .run import KernelRun, Resumable, Start
from .schedule import Member, squared_luby

_COOLING = (10, 1000)
"""The least and the greatest factor by which the first recipe's temperature falls."""
FLAT = 0.5
"""In the focused search, a broken row costs so many flips more than its excess."""
_FOCUS_COST = 16
"""A focused step takes about as long as so many of an anneal.

bench_structure.py guards this number and the two above.
"""


def recipes(objective: BarePolynomial) -> list[AnnealRecipe]:
    """Choose the temperatures and the rows' weights of three anneals, from hot to cool.

    The first starts at about what a flip costs. The others start cooler, since rows may take up
    most of that cost.
    """
    hot = 1.0
    fall = float(_COOLING[0])
    if objective.blocks:
        flip_costs = np.sqrt(ops.per_variable(objective.blocks, objective.size, 2))
        hot = float(np.median(flip_costs[flip_costs > 0]))
        fall = float(np.clip(5 * hot / objective.magnitudes.min(), *_COOLING))
    cold = hot / fall
    return [
        AnnealRecipe(hot, hot, cold),
        AnnealRecipe(hot / 5, hot / 5, cold / 20),
        AnnealRecipe(hot / 10, hot / 50, cold / 20, raising=1.015, lowering=0.9),
    ]


def members(model: Problem, sweeps: int) -> list[Member]:
    """Give an anneal for each recipe, of `sweeps` moves a bit or more, and the focused search."""
    objective = model.objective.minimization()
    board = model_layout.lay_out(model, objective)
    anneal_recipes = recipes(objective)

    def launch_for(recipe: AnnealRecipe) -> Resumable:
        return Resumable(constrained.walk, functools.partial(_begin, board, recipe))

    steps = sweeps * model.size
    anneals = [Member(launch_for(recipe), steps, squared_luby) for recipe in anneal_recipes]
    focused_recipe = anneal_recipes[0]._replace(is_focused=True)
    return [*anneals, Member(launch_for(focused_recipe), steps // _FOCUS_COST + 1)]


def _begin(board: MoveTables, recipe: AnnealRecipe, start: Start) -> KernelRun:
    """Begin a run at the user's state or at random; or, for most focused runs, at all zeros."""
    bits = start.bits(len(board.owners))
    is_focused = recipe.is_focused
    if start.initial is not None:
        bits = start.initial.astype(np.uint8)
    elif is_focused and start.turn % 3 != 2:  # Most models have few ones in a feasible state.
        bits[:] = 0
    walker = model_layout.start(board, bits, start.key, recipe.weight)
    walker.totals[moves.FLAT] = FLAT if is_focused else 0

    def lowest() -> float:
        return float(walker.totals[moves.BEST])

    advance = functools.partial(constrained.walk, board, walker, recipe, start.steps)
    return KernelRun(advance, lambda: model_layout.answer(walker), lowest)
