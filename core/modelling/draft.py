"""A sum whose like terms are not merged yet, so that adding n terms takes time in proportion.

Adding two drafts only makes a node that points to both. `arithmetic.py` builds such a tree, and the
terms are gathered once, when the polynomial is first looked at or goes into an array or a model.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import terms as ops
from ..precision import LARGE, as_floats, product_error
from ..terms import Block
from ..terms.bare_polynomial import Piece
from ..terms.labels import Label

Term = tuple[tuple[Label, ...], float]
"""The labels of a term's factors, and its weight."""

FEW = 64
"""The number of terms up to which plain Python is quicker than arrays."""


@dataclass(slots=True, eq=False, repr=False)
class Draft:
    """The sum of its `terms`, `addends` and `pieces`. It is never changed."""

    count: int
    """An upper bound on the number of terms. Only a draft with more than `FEW` has pieces."""
    terms: Sequence[Term] = ()
    """Terms as Python's tuples, of which there are usually few."""
    addends: Sequence["Draft"] = ()
    """Other drafts that are a part of this sum."""
    pieces: Sequence[Piece] = ()
    """Terms in arrays, each group with its own list of labels."""

    @classmethod
    def of(cls, piece: Piece) -> "Draft":
        """Make the draft of a piece. A label that no term uses is kept, at the weight 0."""
        labels, blocks = piece
        count = len(labels) + sum(block.size for block in blocks)
        if count > FEW:
            return cls(count, pieces=[piece])
        terms = [
            (tuple(labels[at] for at in row), weight)
            for rows, weights in blocks
            for row, weight in zip(rows.tolist(), weights.tolist(), strict=True)
            if weight
        ]
        used = {label for key, _ in terms for label in key}
        terms += [((label,), 0.0) for label in labels if label not in used]
        return cls(max(len(terms), 1), terms or [((), 0.0)])

    @classmethod
    def of_number(cls, number: float) -> "Draft":
        """Make the draft of a constant. A very large whole number is held as several floats."""
        if abs(number) < LARGE:
            return cls(1, [((), float(number))])
        return cls.of(([], list(map(ops.constant, as_floats(number)))))

    def _parts(self) -> Iterator["Draft"]:
        """Walk through this draft and all its addends, however deep they lie."""
        waiting = [self]
        while waiting:
            part = waiting.pop()
            yield part
            waiting += part.addends

    def contents(self) -> tuple[list[Term], list[Piece]]:
        """Gather the terms and the pieces of this draft and of all its addends."""
        terms, pieces = list[Term](), list[Piece]()
        for part in self._parts():
            terms += part.terms
            pieces += part.pieces
        return terms, pieces

    def piece(self) -> Piece:
        """Give the whole sum as one piece, whose like terms are still not merged."""
        terms, pieces = self.contents()
        weights = np.array([weight for _, weight in terms], float)
        piece_of_terms = ops.labelled_blocks([key for key, _ in terms], weights)
        labels, groups = aligned([piece_of_terms, *pieces])
        return labels, [block for group in groups for block in group]

    def _merged(self) -> Sequence[Term]:
        """Add up the like terms of a small draft: what cancels must do so before it is multiplied.

        Terms with large weights are left to `ops.merge`.
        """
        if not self.addends:
            return self.terms
        small: defaultdict[tuple[Label, ...], list[float]] = defaultdict(list)
        large = []
        for part in self._parts():
            for key, weight in part.terms:
                if abs(weight) < LARGE / FEW:
                    small[key].append(weight)
                else:
                    large.append((key, weight))
        sums = [
            (key, weights[0] if len(weights) == 1 else ops.added_up(weights))
            for key, weights in small.items()
        ]
        return [*sums, *large]

    def times(self, other: "Draft") -> "Draft | None":
        """Multiply two small drafts. Gives None if the product is better made with arrays."""
        if self.count * other.count > FEW:
            return None
        if self.count == other.count == 1:  # The usual case, and the quickest.
            left_key, left_weight = self.terms[0]
            right_key, right_weight = other.terms[0]
            weight = left_weight * right_weight
            if len(left_key) < FEW and abs(weight) < LARGE:
                return Draft(1, [(left_key + right_key, weight)])
        terms = []
        right_terms = other._merged()
        for left_key, left_weight in self._merged():
            for right_key, right_weight in right_terms:
                key = left_key + right_key
                weight = left_weight * right_weight
                terms.append((key, weight))
                if len(key) > FEW:
                    return None
                if abs(weight) >= LARGE:  # A second term keeps the digits that the first has lost.
                    error = float(product_error(left_weight, right_weight))
                    if error:
                        terms.append((key, error))
        return Draft(len(terms), terms)


def aligned(pieces: Sequence[Piece]) -> tuple[list[Label], list[list[Block]]]:
    """Give the labels of all the pieces, and each piece's terms over positions among those."""
    position: dict[Label, int] = {}
    groups = []
    for labels, blocks in pieces:
        moved = np.array([position.setdefault(label, len(position)) for label in labels], np.int32)
        groups.append([Block(moved[rows], weights) for rows, weights in blocks])
    return list(position), groups
