"""A descent on a model by single flips and by swaps, which keeps every row.

A swap is a flip that breaks a row, and a second flip that mends it. Each is judged by its true
change of the objective, whatever the degree.
"""

from typing import Any

import numpy as np

from ...core.compiler.draws import pick
from ...core.compiler.jit import inner, kernel, pointer_to
from . import moves
from .constrained import mend
from .moves import OBJECTIVE, RISE, Both, ModelWalker, MoveTables

_LEAST_GAIN = 1e-12
"""As a share of the objective. A smaller gain may be rounding."""


@inner
def _settle(both: Both) -> bool:
    """Let the rows' slack follow the move. Keep it if it is feasible and gains, or else undo it."""
    _, walker = both[0]
    mend(both, np.int64(0))
    gains = walker.totals[RISE] < -_LEAST_GAIN * abs(walker.totals[OBJECTIVE])
    if gains and walker.broken.size[0] == 0:
        moves.keep(both)
        return True
    moves.undo(both)
    return False


@inner
def _improve_with(both: Both, bit: Any) -> tuple[bool, Any]:
    """Make the first move that starts at this bit and gains. Also count the moves tried."""
    _, walker = both[0]
    moves.begin(walker)
    moves.flip(both, bit)
    if walker.broken.size[0] == 0:
        return _settle(both), 1
    # The row and its helpers are only known while the flip stands, so they are read first.
    row = np.int64(walker.broken.items[0])
    first, last = moves.helpers(both, row)
    if _settle(both):
        return True, 1
    count = np.int64(last) - np.int64(first)
    start = pick(walker.random, count) if count else 0
    for trial in range(count):
        moves.begin(walker)
        moves.flip(both, bit)
        partner = moves.helping_bit(both, row, first + (start + trial) % count)
        if partner >= 0:
            moves.mend_with(both, row, partner)
        if _settle(both):
            return True, trial + 2
    return False, count + 1


@kernel
def descend(board: MoveTables, walker: ModelWalker, most_trials: int) -> None:
    """Go from a feasible state to one that no flip or swap improves, or until the trials end."""
    both = pointer_to((board, walker))
    size = len(walker.bits)
    bit = pick(walker.random, size)
    tried_in_vain = 0
    while tried_in_vain < size and most_trials > 0:
        bit = (bit + 1) % size
        tried_in_vain += 1
        if board.owners[bit] >= 0:  # An integer moves by steps, and not by flips of its digits.
            continue
        has_gained, trials = _improve_with(both, bit)
        most_trials -= trials
        if has_gained:
            tried_in_vain = 0
