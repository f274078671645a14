"""The searches on any model: anneals with mending moves, and a focused search with weights."""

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
"""The least and the most by which the temperature falls."""
FLAT = 0.5
"""In the focused search, a broken row costs so many flips more than its excess."""
_FOCUS_COST = 16
"""A focused step takes about as long as so many of an anneal. bench_structure.py guards these."""


def recipes(objective: BarePolynomial) -> list[AnnealRecipe]:
    """The first starts at about what a flip costs. Rows may take up most of that."""
    hot, fall = 1.0, float(_COOLING[0])
    if objective.blocks:
        flips = np.sqrt(ops.per_variable(objective.blocks, objective.size, 2))
        hot = float(np.median(flips[flips > 0]))
        fall = float(np.clip(5 * hot / objective.magnitudes.min(), *_COOLING))
    cold = hot / fall
    return [
        AnnealRecipe(hot, hot, cold),
        AnnealRecipe(hot / 5, hot / 5, cold / 20),
        AnnealRecipe(hot / 10, hot / 50, cold / 20, raising=1.015, lowering=0.9),
    ]


def members(model: Problem, sweeps: int) -> list[Member]:
    objective = model.objective.minimization()
    board, own = model_layout.lay_out(model, objective), recipes(objective)

    def kind(recipe: AnnealRecipe) -> Resumable:
        return Resumable(constrained.walk, functools.partial(_begin, board, recipe))

    steps = sweeps * model.size
    anneals = [Member(kind(each), steps, squared_luby) for each in own]
    return [*anneals, Member(kind(own[0]._replace(is_focused=True)), steps // _FOCUS_COST + 1)]


def _begin(board: MoveTables, recipe: AnnealRecipe, start: Start) -> KernelRun:
    bits, is_focused = start.bits(len(board.owners)), recipe.is_focused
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
