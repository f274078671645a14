"""A descent on a model by single flips and by swaps, which keeps every row.

A swap is a flip that breaks a row, and a second flip that mends it. Each is judged by its true
change of the objective, whatever the degree. `local/repair.py` calls `descend`.
"""

from typing import Any

import numpy as np

from ...core.compiler.draws import pick
from ...core.compiler.jit import inner, kernel, pointer_to
from . import moves
from .constrained import mend
from .moves import OBJECTIVE, RISE, Index, ModelWalker, MoveContext, MoveTables

_LEAST_GAIN = 1e-12
"""The least gain that counts, as a share of the objective. A smaller one may be rounding."""


@inner
def _settle(context: MoveContext) -> bool:
    """Let the rows' slack follow the move. Keep it if it is feasible and gains, or else undo it."""
    _, walker = context[0]
    mend(context, np.int64(0))
    has_gained = walker.totals[RISE] < -_LEAST_GAIN * abs(walker.totals[OBJECTIVE])
    if has_gained and walker.broken.size[0] == 0:
        moves.keep(context)
        return True
    moves.undo(context)
    return False


@inner
def _improve_with(context: MoveContext, bit: Index) -> tuple[bool, Any]:
    """Make the first move that starts at this bit and gains.

    Return whether there was one, and the number of moves that were tried.
    """
    _, walker = context[0]
    moves.begin(walker)
    moves.flip(context, bit)
    if walker.broken.size[0] == 0:
        return _settle(context), 1
    # The row and its helpers are only known while the flip stands, so they are read first.
    row = np.int64(walker.broken.items[0])
    first, last = moves.helpers(context, row)
    if _settle(context):
        return True, 1
    count = np.int64(last) - np.int64(first)
    start = pick(walker.random, count) if count else 0
    for trial in range(count):
        moves.begin(walker)
        moves.flip(context, bit)
        partner = moves.helping_bit(context, row, first + (start + trial) % count)
        if partner >= 0:
            moves.mend_with(context, row, partner)
        if _settle(context):
            return True, trial + 2
    return False, count + 1


@kernel
def descend(tables: MoveTables, walker: ModelWalker, most_trials: int) -> None:
    """Go from a feasible state to one that no flip or swap improves, or until the trials end."""
    context = pointer_to((tables, walker))
    size = len(walker.bits)
    bit = pick(walker.random, size)
    tried_in_vain = 0
    while tried_in_vain < size and most_trials > 0:
        bit = (bit + 1) % size
        tried_in_vain += 1
        if tables.owners[bit] >= 0:  # An integer moves by steps, and not by flips of its digits.
            continue
        has_gained, trials = _improve_with(context, bit)
        most_trials -= trials
        if has_gained:
            tried_in_vain = 0
