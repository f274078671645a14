"""Descent by whole steps of integers: the step `integer_steps` of `auto`.

A small change of a wide integer may flip many of its binary digits, so single flips get stuck. The
moves here change the integer itself. The judge scores them, so large numbers stay exact.
"""

import functools

import numpy as np

from ...core.search import Search
from ...core.terms import Array
from ...core.terms.integers import Digits, spelt
from ..base import run_key
from .schedule import Member

_WIDE = 8
"""The fewest digits of an integer that is moved here. With fewer digits, flips do as well."""
_PAIRS = 64
"""The number of joint moves of two integers that each step tries."""
_SLOPES = (1, 1, 2, 3, 1 / 2, 1 / 3)
"""The ratios, before their sign, between the two integers' changes. 1 is drawn twice as often."""
_STEPS_AN_INTEGER = 32
"""The length of the shortest run, in steps for each wide integer."""


def members(digits: Digits, size: int) -> list[Member]:
    """Give the descent if a problem of `size` bits has wide integers, and otherwise nothing."""
    wide = [(bits, weights) for bits, weights in digits if len(bits) >= _WIDE]
    if not wide:
        return []
    return [Member(functools.partial(_descend, wide, size), _STEPS_AN_INTEGER * len(wide))]


def _moved(states: Array, number: tuple[list[int], list[int]], steps: Array) -> Array:
    """Give one state for each of `steps`, with that added to the integer, within its range.

    `states` is one 0/1 row, or a row for each step. `number` has the integer's bits and weights.
    """
    bits, sizes = number
    values = np.clip(states[:, bits].astype(np.int64) @ sizes + steps, 0, sum(sizes))
    states = np.broadcast_to(states, (len(steps), states.shape[1])).copy()
    states[:, bits] = spelt(values, sizes)
    return states


def _descend(digits: Digits, size: int, search: Search, run: int, steps: int, turn: int) -> float:
    """Make one run, report its state, and return its energy.

    Each step takes the best of many moves: one integer moves by any power of two or stays, or two
    move together along a valley. Under a time limit, three runs in four start at the incumbent.
    """
    random = np.random.default_rng(run_key(search, run))
    state = random.integers(2, size=(1, size), dtype=np.uint8)
    if search.time_limit is not None:
        incumbent = search.incumbent
        if incumbent is not None and turn % 4 != 3:
            state = incumbent[None]
    for step in range(steps):
        if search.stopped:
            break
        integer = digits[step % len(digits)]
        partner = digits[int(random.integers(len(digits)))]
        powers = 1 << np.arange(len(integer[0]))
        lengths = random.choice(np.append(powers, -powers), _PAIRS)
        slopes = random.choice([-1, 1], _PAIRS) * random.choice(_SLOPES, _PAIRS)
        partner_lengths = (lengths * slopes).astype(np.int64)
        together = _moved(_moved(state, integer, lengths), partner, partner_lengths)
        alone = _moved(state, integer, np.concatenate([powers, -powers, [0]]))
        tried = np.vstack([alone, together])
        state = tried[[search.score(tried).best]]
    return search.report(state, run)
