"""Float64 energies of many states at once.

A compiled kernel scores 64 states together, one in each bit of a word. NumPy scores a small
polynomial instead, so that a quick solve compiles nothing.
"""

import numpy as np

from ..compiler.jit import compiled
from ..terms import Array
from ..terms.bare_polynomial import BarePolynomial

_SMALL_FACTORS = 1000
"""The most factors, over all terms, of a polynomial that is not worth compiling the kernel for."""
_WORD_BITS = 64


@compiled
def _add_block(rows: Array, weights: Array, words: Array, spin: bool, total: Array) -> None:
    """Add a block's terms to the `total` of each of up to 64 states.

    Bit r of `words[i]` says that variable i is low (-1 or 0) in state r. A product of spins is low
    if an odd number of them are, and a product of bits if any is.
    """
    for term in range(len(weights)):
        word = np.uint64(0)
        for column in range(rows.shape[1]):
            low = words[rows[term, column]]
            word = word ^ low if spin else word | low
        weight = weights[term]
        low_value = -weight if spin else 0.0
        for state in range(len(total)):
            total[state] += low_value if (word >> np.uint64(state)) & np.uint64(1) else weight


def load() -> None:
    """Compile the kernel now, so that it is not done on a solver's clock."""
    _compiled_energies(BarePolynomial({(0,): 1}, "spin"), np.zeros((1, 1), np.uint8))


def is_small(problem: BarePolynomial) -> bool:
    """Say whether NumPy scores a polynomial so quickly that it is not worth compiling for."""
    return sum(block.rows.size for block in problem.blocks) <= _SMALL_FACTORS


def energies(problem: BarePolynomial, states: Array) -> Array:
    """Compute the energy of each row of 0/1 `states`.

    The kernel and NumPy add in the same order, and so agree to the last bit.
    """
    if problem.limbs:
        return sum((energies(limb, states) for limb in problem.limbs), np.zeros(len(states)))
    is_compiled = bool(_add_block.signatures)
    if is_compiled or not is_small(problem):
        return _compiled_energies(problem, states)
    return _plain_energies(problem, states)


def _plain_energies(problem: BarePolynomial, states: Array) -> Array:
    low = -1 if problem.domain == "spin" else 0
    values = np.where(states != 0, 1, low).astype(np.int8)
    total = np.zeros(len(states))
    for rows, weights in problem.blocks:
        parts = weights * values[:, rows].prod(axis=2, dtype=np.int8)
        # Unlike sum, cumsum adds strictly in order, as the kernel does.
        total = np.cumsum(np.column_stack([total, parts]), axis=1)[:, -1]
    return total + problem.offset


def _compiled_energies(problem: BarePolynomial, states: Array) -> Array:
    total = np.zeros(len(states))
    for first in range(0, len(states), _WORD_BITS):
        batch = slice(first, first + _WORD_BITS)
        packed = np.packbits(states[batch].T == 0, axis=1, bitorder="little")
        words = np.zeros((problem.size, 8), np.uint8)
        words[:, : packed.shape[1]] = packed
        for block in problem.blocks:
            # One read-only signature, whether or not the arrays have been through a pickle.
            block.rows.flags.writeable = block.weights.flags.writeable = False
            _add_block(*block, words.view("<u8").ravel(), problem.domain == "spin", total[batch])
    return total + problem.offset
