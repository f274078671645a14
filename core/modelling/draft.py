"""A sum whose like terms are not merged yet, so that adding n terms takes time in proportion."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import terms as ops
from ..precision import LARGE, as_floats, product_error
from ..terms import Block
from ..terms.bare_polynomial import Piece
from ..terms.labels import Label

Term = tuple[tuple[Label, ...], float]

FEW = 64
"""Up to so many terms, plain Python is quicker than arrays."""


@dataclass(slots=True, eq=False, repr=False)
class Draft:
    """The sum of its `terms`, `addends` and `pieces`. It is never changed."""

    count: int
    """It has at most so many terms. Only one with more than `FEW` has pieces."""
    terms: Sequence[Term] = ()
    addends: Sequence["Draft"] = ()
    pieces: Sequence[Piece] = ()

    @classmethod
    def of(cls, piece: Piece) -> "Draft":
        labels, blocks = piece
        if (count := len(labels) + sum(block.size for block in blocks)) > FEW:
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
    def of_number(cls, number: Any) -> "Draft":
        if abs(number) < LARGE:
            return cls(1, [((), float(number))])
        return cls.of(([], list(map(ops.constant, as_floats(number)))))

    def _parts(self) -> Iterator["Draft"]:
        waiting = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting += part.addends

    def contents(self) -> tuple[list[Term], list[Piece]]:
        """With those of its addends."""
        terms, pieces = list[Term](), list[Piece]()
        for part in self._parts():
            terms += part.terms
            pieces += part.pieces
        return terms, pieces

    def piece(self) -> Piece:
        """All of it."""
        terms, pieces = self.contents()
        weights = np.array([weight for _, weight in terms], float)
        labels, groups = aligned([ops.labelled_blocks([key for key, _ in terms], weights), *pieces])
        return labels, [block for group in groups for block in group]

    def _merged(self) -> Sequence[Term]:
        """What cancels must do so before it is multiplied. Large terms are left to `ops.merge`."""
        if not self.addends:
            return self.terms
        small, large = defaultdict[tuple[Label, ...], list[float]](list), []
        for key, weight in (term for part in self._parts() for term in part.terms):
            if abs(weight) < LARGE / FEW:
                small[key].append(weight)
            else:
                large.append((key, weight))
        sums = [(key, own[0] if len(own) == 1 else ops.added_up(own)) for key, own in small.items()]
        return [*sums, *large]

    def times(self, other: "Draft") -> "Draft | None":
        """None if the product is one for arrays."""
        if self.count * other.count > FEW:
            return None
        if self.count == other.count == 1:  # The usual case, and the quickest.
            (first, v), (second, w) = self.terms[0], other.terms[0]
            if len(first) < FEW and abs(v * w) < LARGE:
                return Draft(1, [(first + second, v * w)])
        terms, right = [], other._merged()
        for first, v in self._merged():
            for second, w in right:
                terms.append((key := first + second, v * w))
                if len(key) > FEW:
                    return None
                if abs(v * w) >= LARGE and (error := float(product_error(v, w))):
                    terms.append((key, error))
        return Draft(len(terms), terms)


def aligned(pieces: Sequence[Piece]) -> tuple[list[Label], list[list[Block]]]:
    """All their labels, and the terms of each over positions among those."""
    position: dict[Label, int] = {}
    groups = []
    for labels, blocks in pieces:
        moved = np.array([position.setdefault(label, len(position)) for label in labels], np.int32)
        groups.append([Block(moved[rows], weights) for rows, weights in blocks])
    return list(position), groups
