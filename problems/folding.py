"""The Turn Ancilla encoding of lattice protein folding (Babbush et al.).

Turn t has bits (a, b): 01 right, 11 up, 10 left, 00 down. So a step is (b - a, a + b - 1), and the
squared distance g between two residues is quadratic. The energy has degree 4, and three parts: a
penalty for each step straight back, a penalty for two residues on one site, and a reward for each
contact. The second needs slack bits, and the third a bit for each pair that can touch.

`lattice.py` has the proteins and their folds, apart from any encoding.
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
"""The most residues that are encoded."""
_HEAVIEST = 1e9
"""The heaviest penalty that raises no doubt, as a multiple of the weakest contact.

The polynomial's weights add up to millions of times a penalty.
"""
_MOST_CHECKED = 13
"""The most residues for which penalties are checked on every choice of turns: two million."""
_CHECKED_AT_ONCE = 1 << 16
"""How many choices of turns are judged together, which bounds the memory."""
_FIXED = {"turn01a": 0, "turn01b": 1, "turn02a": 0}
"""The bits that symmetry lets us fix: the first step goes right, and the second right or down."""
_TURNS = {(0, 1): "R", (1, 1): "U", (1, 0): "L", (0, 0): "D"}
_ONE = 0
"""The position of a variable that is always 1, which lets all terms of a sum have one width."""


def _turn(t: int, bit: str) -> str:
    """Name the bit "a" or "b" of turn t. The turns count from 0 here, and from 1 in names."""
    return f"turn{t + 1:02}{bit}"


def _slack_bits(separation: int) -> int:
    """Count the slack bits of two residues so far apart, for a g from 1 to `separation` squared."""
    return (separation**2 - 1).bit_length()


class _TermMaker:
    """Makes small sums of terms over named variables, and numbers those as they come.

    Each sum is one block. Its terms of a lower degree are padded with the variable `_ONE`, whose
    name is "". So a sum is multiplied by the constant 1 before it is added to a wider one.
    """

    def __init__(self, turn_bits: list[str]) -> None:
        self._positions = {"": _ONE} | {name: i for i, name in enumerate(turn_bits, 1)}

    @property
    def names(self) -> list[str]:
        """The variables so far, in the order of their positions, without `_ONE`."""
        return list(self._positions)[1:]

    def linear(self, *terms: tuple[str, float]) -> Block:
        """Make a sum of named variables with weights. A fixed bit becomes a constant."""
        rows = []
        weights = []
        for name, weight in terms:
            if name in _FIXED:
                rows.append([_ONE])
                weights.append(weight * _FIXED[name])
            else:
                rows.append([self._positions.setdefault(name, len(self._positions))])
                weights.append(weight)
        return Block(np.array(rows), np.array(weights, float))

    def constant(self, value: float) -> Block:
        return self.linear(("", value))

    def squared_distance(self, i: int, j: int) -> Block:
        """Make g, the squared distance between residues i and j, from the turns between them."""
        a_bits = [_turn(t, "a") for t in range(i, j)]
        b_bits = [_turn(t, "b") for t in range(i, j)]
        dx = self.linear(*((bit, 1) for bit in b_bits), *((bit, -1) for bit in a_bits))
        dy = self.linear(*((bit, 1) for bit in a_bits + b_bits), ("", i - j))
        return _add(_times(dx, dx), _times(dy, dy))

    def differs(self, t: int, bit: str) -> Block:
        """Make a sum that is 1 if this bit differs between turn t and the next, and else 0."""
        change = self.linear((_turn(t, bit), 1), (_turn(t + 1, bit), -1))
        return _times(change, change)


class TurnAncilla:
    """A protein's folds as a polynomial in bits, and the way back.

    Args:
        protein: A protein of up to 24 residues.
        penalty: The cost of a reversal or a collision. The default outweighs all contacts together.
        reversal_penalty: The cost of a reversal, which is a step straight back, in the place of
            `penalty`.

    Attributes:
        length: The number of residues.
        weakest_contact: The size of the weakest interaction between residues that can touch.
        safe_penalty: The default penalty: the sizes of all those interactions, plus the weakest.
        turn_bits: The names of the variables that spell the turns, without the three that are
            fixed.

    Raises:
        TooLargeError: The protein has more than 24 residues.
        InputError: A penalty is not a positive number.

    Examples:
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
        self.protein = protein
        self.length = len(protein.sequence)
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
        for name, value in penalties.items():
            if not isinstance(value, int | float) or not 0 < value < math.inf:
                raise InputError(f"the {name} must be a positive number, not {value!r}")
        all_turn_bits = [_turn(t, bit) for t in range(self.length - 1) for bit in "ab"]
        self.turn_bits = [name for name in all_turn_bits if name not in _FIXED]
        self._overlaps = [(i, j) for i in range(self.length) for j in range(i + 4, self.length, 2)]
        """The residues that could collide, other than by a reversal: 4, 6, 8, ... apart."""

    @property
    def bits(self) -> int:
        """The number of the polynomial's variables: turn bits, slack bits and contact bits."""
        slack = sum(_slack_bits(j - i) for i, j in self._overlaps)
        return len(self.turn_bits) + slack + len(self.protein.pairs())

    def babbush_pairs(self) -> list[tuple[str, str]]:
        """List the pairs of two a-bits or two b-bits. An ancilla for each pair makes a QUBO."""
        return [(u, v) for u, v in itertools.combinations(self.turn_bits, 2) if u[-1] == v[-1]]

    @property
    def qubo_bits(self) -> int:
        """The number of variables of Babbush's QUBO, with its ancillas."""
        return self.bits + len(self.babbush_pairs())

    def polynomial(self) -> Polynomial:
        """Build the energy, as a polynomial in bits to minimise. `decode` reads its solutions."""
        terms = _TermMaker(self.turn_bits)
        parts = [self._reversal(terms, t) for t in range(self.length - 2)]
        parts += [self._collision(terms, i, j) for i, j in self._overlaps]
        parts += [self._contact(terms, i, j) for i, j in self.protein.pairs()]
        blocks = [block for part in parts for block in _without_one(part)]
        return Polynomial.from_blocks(terms.names, blocks, "binary")

    def _reversal(self, terms: _TermMaker, t: int) -> Block:
        """Penalise a step straight back, in which both bits differ from those of turn t."""
        is_reversal = _times(terms.differs(t, "a"), terms.differs(t, "b"))
        return _times(terms.constant(self.reversal_penalty), is_reversal)

    def _collision(self, terms: _TermMaker, i: int, j: int) -> Block:
        """Penalise (g + slack - 2**width) squared, which the slack can make 0 unless g is 0."""
        width = _slack_bits(j - i)
        slack = [(f"slack{i + 1:02}_{j + 1:02}_{k}", 2**k) for k in range(width)]
        slack_less_top = terms.linear(("", -(2**width)), *slack)
        excess = _add(terms.squared_distance(i, j), _times(terms.constant(1), slack_less_top))
        return _times(terms.constant(self.penalty), _times(excess, excess))

    def _contact(self, terms: _TermMaker, i: int, j: int) -> Block:
        """Reward a contact, by a bit times g - 2. As g is odd, that is negative only there."""
        strength = -self.protein.interaction(i, j)
        contact = terms.linear((f"contact{i + 1:02}_{j + 1:02}", strength))
        minus_two = _times(terms.constant(1), terms.constant(-2))
        return _times(contact, _add(terms.squared_distance(i, j), minus_two))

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
        ground, cheapest = self._lowest_energies()
        if cheapest > ground:
            return ""
        return (
            f"these penalties do not keep the ground state: a fold that crosses itself comes to "
            f"{cheapest:g}, and the best true one to {ground:g}"
        )

    def _lowest_energies(self) -> tuple[float, float]:
        """Find the lowest energy of a true fold, and of one that crosses itself, by trying all."""
        count = len(self.turn_bits)
        ground = math.inf
        cheapest = math.inf
        for first in range(0, 1 << count, _CHECKED_AT_ONCE):
            numbers = np.arange(first, min(first + _CHECKED_AT_ONCE, 1 << count))
            turns = (numbers[:, None] >> np.arange(count)) & 1
            energies, penalties = self.judged(turns)
            ground = min(ground, energies[penalties == 0].min(initial=math.inf))
            cheapest = min(cheapest, (energies + penalties)[penalties > 0].min(initial=math.inf))
        return ground, cheapest

    def judged(self, turns: Array) -> tuple[Array, Array]:
        """Score many choices of turns, without building the polynomial.

        Args:
            turns: A row for each choice, with a 0 or a 1 for each of the `turn_bits`.

        Returns:
            The energy of each choice's contacts, and its penalties. Their sum is the polynomial's
                least value over all its other bits.
        """
        columns = dict(zip(self.turn_bits, turns.T.astype(np.int8), strict=True))
        columns |= {name: np.full(len(turns), value, np.int8) for name, value in _FIXED.items()}
        a = np.array([columns[_turn(t, "a")] for t in range(self.length - 1)])
        b = np.array([columns[_turn(t, "b")] for t in range(self.length - 1)])
        steps = (b - a) + 1j * (a + b - 1)  # The lattice is the complex plane.
        places = np.vstack([np.zeros(len(turns)), steps.cumsum(axis=0)])
        energies = np.zeros(len(turns))
        collisions = np.zeros(len(turns))
        for i, j in self.protein.pairs():
            energies += self.protein.interaction(i, j) * (np.abs(places[i] - places[j]) == 1)
        for i, j in self._overlaps:
            collisions += places[i] == places[j]
        reversals = (steps[1:] == -steps[:-1]).sum(axis=0)
        return energies, self.penalty * collisions + self.reversal_penalty * reversals

    def decode(self, assignment: Mapping[Any, Any]) -> Fold:
        """Read the fold from a solution of the polynomial. The fold may cross itself.

        Args:
            assignment: The value of each of the `turn_bits`, by name. Other variables are ignored.
        """
        bits = {**assignment, **_FIXED}
        turns = (_TURNS[bits[_turn(t, "a")], bits[_turn(t, "b")]] for t in range(self.length - 1))
        return self.protein.fold("".join(turns))


def _add(*parts: Block) -> Block:
    """Add up sums whose terms all have one width."""
    merged = ops.merge(Block(np.sort(rows, axis=1), weights) for rows, weights in parts)[1]
    return merged[0] if merged else parts[0].take(np.arange(0))


def _times(left: Block, right: Block) -> Block:
    """Multiply two sums. The product is as wide as both together, and powers are not folded."""
    i, j = np.indices((left.size, right.size)).reshape(2, -1)
    rows = np.hstack([left.rows[i], right.rows[j]])
    return _add(Block(rows, left.weights[i] * right.weights[j]))


def _without_one(part: Block) -> list[Block]:
    """Remove the padding `_ONE` from terms, and number the other variables from 0."""
    is_variable = part.rows != _ONE
    return list(ops.by_degree(is_variable.sum(axis=1), part.rows[is_variable] - 1, part.weights))


def folding_problem(
    sequence: str,
    interactions: Interactions = None,
    penalty: float | None = None,
    reversal_penalty: float | None = None,
) -> Polynomial:
    """Make the polynomial of the family `fold:`, with a warning if its penalties are in doubt.

    The arguments are those of `Protein` and `TurnAncilla`.
    """
    encoding = TurnAncilla(Protein(sequence, interactions), penalty, reversal_penalty)
    if doubt := encoding.doubt():
        warn_at_caller(doubt)
    return encoding.polynomial()
