"""Float64 energies of many states at once."""

import numpy as np

from ..compiler.jit import compiled
from ..terms import Array
from ..terms.bare_polynomial import BarePolynomial

_SMALL_FACTORS = 1000


@compiled
def _add_block(rows: Array, weights: Array, words: Array, spin: bool, total: Array) -> None:
    """Bit r of `words[i]` says that variable i is low (-1 or 0) in state r."""
    for term in range(len(weights)):
        word = np.uint64(0)
        for column in range(rows.shape[1]):
            low = words[rows[term, column]]
            word = word ^ low if spin else word | low
        weight = weights[term]
        other = -weight if spin else 0.0
        for state in range(len(total)):
            total[state] += other if (word >> np.uint64(state)) & np.uint64(1) else weight


def load() -> None:
    """Compile the kernel now, so that it is not done on a solver's clock."""
    _compiled_energies(BarePolynomial({(0,): 1}, "spin"), np.zeros((1, 1), np.uint8))


def is_small(problem: BarePolynomial) -> bool:
    """Whether NumPy scores it quickly enough that it is not worth compiling for."""
    return sum(block.rows.size for block in problem.blocks) <= _SMALL_FACTORS


def energies(problem: BarePolynomial, states: Array) -> Array:
    """The energy of each row of 0/1 `states`. Both ways add in one order, and agree to the bit."""
    if problem.limbs:
        return sum((energies(limb, states) for limb in problem.limbs), np.zeros(len(states)))
    if _add_block.signatures or not is_small(problem):
        return _compiled_energies(problem, states)
    return _plain_energies(problem, states)


def _plain_energies(problem: BarePolynomial, states: Array) -> Array:
    values = np.where(states != 0, 1, -1 if problem.domain == "spin" else 0).astype(np.int8)
    total = np.zeros(len(states))
    for rows, weights in problem.blocks:
        parts = weights * values[:, rows].prod(axis=2, dtype=np.int8)
        total = np.cumsum(np.column_stack([total, parts]), axis=1)[:, -1]
    return total + problem.offset


def _compiled_energies(problem: BarePolynomial, states: Array) -> Array:
    total = np.zeros(len(states))
    for first in range(0, len(states), 64):
        packed = np.packbits(states[first : first + 64].T == 0, axis=1, bitorder="little")
        words = np.zeros((problem.size, 8), np.uint8)
        words[:, : packed.shape[1]] = packed
        for block in problem.blocks:
            # One read-only signature, whether or not the arrays have been through a pickle.
            block.rows.flags.writeable = block.weights.flags.writeable = False
            part = total[first : first + 64]
            _add_block(*block, words.view("<u8").ravel(), problem.domain == "spin", part)
    return total + problem.offset
