"""The Turn Ancilla encoding of lattice protein folding (Babbush et al.).

Turn t has bits (a, b): 01 right, 11 up, 10 left, 00 down. So a step is (b - a, a + b - 1), and
the squared distance g between two residues is quadratic. The energy has degree 4.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core import terms as ops
from ..core.errors import InputError, TooLargeError, warn_at_caller
from ..core.modelling.polynomial import Polynomial
from ..core.terms import Array, Block
from .lattice import Fold, Interactions, Protein

MAX_LENGTH = 24
_HEAVIEST = 1e9
"""In weakest contacts. The polynomial's weights add up to millions of times a penalty."""
_MOST_CHECKED, _CHECKED_AT_ONCE = 13, 1 << 16
"""Penalties are checked on every choice of turns, of which 13 residues have two million."""
_FIXED = {"turn01a": 0, "turn01b": 1, "turn02a": 0}
_TURNS = {(0, 1): "R", (1, 1): "U", (1, 0): "L", (0, 0): "D"}
_ONE = 0
"""The position of a variable that is always 1, which lets all terms of a sum have one width."""


def _turn(t: int, bit: str) -> str:
    return f"turn{t + 1:02}{bit}"


def _slack_bits(separation: int) -> int:
    return (separation**2 - 1).bit_length()


class TurnAncilla:
    """A protein's folds as a polynomial in bits, and the way back.

    Args:
        protein: One of up to 24 residues.
        penalty: For a reversal or a collision. The default outweighs all contacts together.
        reversal_penalty: For a reversal, in the place of `penalty`.

    >>> import pubobench as pb
    >>> from pubobench.problems.folding import TurnAncilla
    >>> from pubobench.problems.lattice import Protein
    >>> encoding = TurnAncilla(Protein("HPPH"))
    >>> encoding.decode(pb.solve(encoding.polynomial()).solution).contacts
    ((1, 4),)
    """

    def __init__(
        self, protein: Protein, penalty: float | None = None, reversal_penalty: float | None = None
    ) -> None:
        self.protein, self.length = protein, len(protein.sequence)
        if self.length > MAX_LENGTH:
            raise TooLargeError(
                f"the sequence has {self.length} residues; the limit is {MAX_LENGTH}"
            )
        contacts = [-protein.interaction(*pair) for pair in protein.pairs()]
        self.weakest_contact = min(contacts, default=1)
        self.safe_penalty = sum(contacts) + self.weakest_contact
        self.penalty = self.safe_penalty if penalty is None else penalty
        self.reversal_penalty = self.penalty if reversal_penalty is None else reversal_penalty
        penalties = {"penalty": self.penalty, "reversal penalty": self.reversal_penalty}
        for name, given in penalties.items():
            if not isinstance(given, int | float) or not 0 < given < math.inf:
                raise InputError(f"the {name} must be a positive number, not {given!r}")
        self.turn_bits = [
            name
            for t in range(self.length - 1)
            for bit in "ab"
            if (name := _turn(t, bit)) not in _FIXED
        ]
        self._overlaps = [(i, j) for i in range(self.length) for j in range(i + 4, self.length, 2)]

    @property
    def bits(self) -> int:
        slack = sum(_slack_bits(j - i) for i, j in self._overlaps)
        return len(self.turn_bits) + slack + len(self.protein.pairs())

    def babbush_pairs(self) -> list[tuple[str, str]]:
        """Two a-bits, or two b-bits. An ancilla for each such pair makes a QUBO."""
        return [(u, v) for u, v in itertools.combinations(self.turn_bits, 2) if u[-1] == v[-1]]

    @property
    def qubo_bits(self) -> int:
        return self.bits + len(self.babbush_pairs())

    def polynomial(self) -> Polynomial:
        position = {"": _ONE} | {name: i for i, name in enumerate(self.turn_bits, 1)}

        def linear(*terms: tuple[str, float]) -> Block:
            kept = [("" if v in _FIXED else v, w * _FIXED.get(v, 1)) for v, w in terms]
            rows = [[position.setdefault(v, len(position))] for v, _ in kept]
            return Block(np.array(rows), np.array([w for _, w in kept], float))

        def distance(i: int, j: int) -> Block:
            a, b = ([_turn(t, bit) for t in range(i, j)] for bit in "ab")
            dx = linear(*((v, 1) for v in b), *((v, -1) for v in a))
            dy = linear(*((v, 1) for v in a + b), ("", i - j))
            return _add(_times(dx, dx), _times(dy, dy))

        def differs(t: int, bit: str) -> Block:
            change = linear((_turn(t, bit), 1), (_turn(t + 1, bit), -1))
            return _times(change, change)

        one, penalty = linear(("", 1)), linear(("", self.penalty))
        reversal = linear(("", self.reversal_penalty))
        parts = [
            _times(reversal, _times(differs(t, "a"), differs(t, "b")))
            for t in range(self.length - 2)
        ]
        for i, j in self._overlaps:  # Slack can bring this to zero unless g is 0.
            width = _slack_bits(j - i)
            slack = [(f"slack{i + 1:02}_{j + 1:02}_{k}", 2**k) for k in range(width)]
            excess = _add(distance(i, j), _times(one, linear(("", -(2**width)), *slack)))
            parts.append(_times(penalty, _times(excess, excess)))
        for i, j in self.protein.pairs():  # g is odd, so 2 - g is positive only at a contact.
            contact = linear((f"contact{i + 1:02}_{j + 1:02}", -self.protein.interaction(i, j)))
            parts.append(_times(contact, _add(distance(i, j), _times(one, linear(("", -2))))))
        return Polynomial.from_blocks(
            list(position)[1:], [b for part in parts for b in _without_one(part)], "binary"
        )

    def doubt(self) -> str:
        """Say why the polynomial's minima may not be the ground folds; nothing if they are."""
        if max(self.penalty, self.reversal_penalty) > _HEAVIEST * self.weakest_contact:
            return "beside such heavy penalties, a float64 may lose the contacts in rounding"
        if min(self.penalty, self.reversal_penalty) >= self.safe_penalty:
            return ""
        if self.length > _MOST_CHECKED:
            return (
                f"penalties below {self.safe_penalty:g} are not known to keep the ground state, "
                f"which is checked for up to {_MOST_CHECKED} residues"
            )
        count, ground, cheapest = len(self.turn_bits), math.inf, math.inf
        for first in range(0, 1 << count, _CHECKED_AT_ONCE):
            numbers = np.arange(first, min(first + _CHECKED_AT_ONCE, 1 << count))
            energies, penalties = self.judged(numbers[:, None] >> np.arange(count) & 1)
            ground = min(ground, energies[penalties == 0].min(initial=math.inf))
            cheapest = min(cheapest, (energies + penalties)[penalties > 0].min(initial=math.inf))
        if cheapest > ground:
            return ""
        return (
            f"these penalties do not keep the ground state: a fold that crosses itself comes to "
            f"{cheapest:g}, and the best true one to {ground:g}"
        )

    def judged(self, turns: Array) -> tuple[Array, Array]:
        """Give the energy of the contacts, and the penalties, for rows of the `turn_bits`.

        Their sum is the polynomial's least value over all its other bits.
        """
        columns = dict(zip(self.turn_bits, turns.T.astype(np.int8), strict=True))
        columns |= {name: np.full(len(turns), value, np.int8) for name, value in _FIXED.items()}
        a, b = (np.array([columns[_turn(t, bit)] for t in range(self.length - 1)]) for bit in "ab")
        steps = (b - a) + 1j * (a + b - 1)
        places = np.vstack([np.zeros(len(turns)), steps.cumsum(axis=0)])
        energies, collisions = np.zeros(len(turns)), np.zeros(len(turns))
        for i, j in self.protein.pairs():
            energies += self.protein.interaction(i, j) * (np.abs(places[i] - places[j]) == 1)
        for i, j in self._overlaps:
            collisions += places[i] == places[j]
        reversals = (steps[1:] == -steps[:-1]).sum(axis=0)
        return energies, self.penalty * collisions + self.reversal_penalty * reversals

    def decode(self, assignment: Mapping[Any, Any]) -> Fold:
        bits = {**assignment, **_FIXED}
        turns = (_TURNS[bits[_turn(t, "a")], bits[_turn(t, "b")]] for t in range(self.length - 1))
        return self.protein.fold("".join(turns))


def _add(*parts: Block) -> Block:
    merged = ops.merge(Block(np.sort(rows, axis=1), weights) for rows, weights in parts)[1]
    return merged[0] if merged else parts[0].take(np.arange(0))


def _times(left: Block, right: Block) -> Block:
    i, j = np.indices((left.size, right.size)).reshape(2, -1)
    return _add(Block(np.hstack([left.rows[i], right.rows[j]]), left.weights[i] * right.weights[j]))


def _without_one(part: Block) -> list[Block]:
    real = part.rows != _ONE
    return list(ops.by_degree(real.sum(axis=1), part.rows[real] - 1, part.weights))


def folding_problem(
    sequence: str,
    interactions: Interactions = None,
    penalty: float | None = None,
    reversal_penalty: float | None = None,
) -> Polynomial:
    encoding = TurnAncilla(Protein(sequence, interactions), penalty, reversal_penalty)
    if doubt := encoding.doubt():
        warn_at_caller(doubt)
    return encoding.polynomial()
