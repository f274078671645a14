"""The polynomials of an array, all in a few NumPy arrays, and arithmetic on all at once.

`PolynomialArray` keeps its contents as `Elements`, and turns each of NumPy's operations into arrays
of element numbers for the methods here. So it needs no Python object for each element.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import terms as ops
from ..terms import Array, Block
from ..terms.labels import Label
from ..terms.sums import Sums
from .draft import FEW, Draft, Term

_BEYOND_ALL_USES = 2**62
"""A number above any that `_uses` gives, so that a search among those never runs off the end."""


@dataclass(frozen=True)
class Elements:
    """A flat list of polynomials, which are numbered from 0.

    A variable that cancels keeps a term of weight 0, just as it stays a variable of a polynomial.
    """

    count: int
    labels: Sequence[Label]
    """The labels of the variables, to which the terms refer by position."""
    sums: Sums
    """The terms of all elements. A term's owner is the number of its element."""

    @classmethod
    def of_numbers(cls, values: Array) -> "Elements":
        """Make a constant element of each number in a vector."""
        return cls(len(values), [], Sums.constants(np.arange(len(values)), values.astype(float)))

    @classmethod
    def of_drafts(cls, drafts: Sequence[Draft]) -> "Elements":
        """Make an element of each draft."""
        terms: list[Term] = []
        owners: list[int] = []
        of_pieces = []
        for owner, draft in enumerate(drafts):
            draft_terms, pieces = draft.contents()
            terms += draft_terms
            owners += [owner] * len(draft_terms)
            for labels, blocks in pieces:
                zero_terms = ops.linear(np.arange(len(labels)), np.zeros(1))  # To keep every label.
                sums = Sums.of([[*blocks, zero_terms]])
                of_pieces.append(cls(0, labels, sums._replace(owners=sums.owners + owner)))
        position: dict[Label, int] = {}
        flat = [position.setdefault(label, len(position)) for key, _ in terms for label in key]
        lengths = np.array([len(key) for key, _ in terms], np.int64)
        weights = np.array([weight for _, weight in terms], float)
        sums = Sums(np.array(owners, np.int64), lengths, np.array(flat, np.int32), weights)
        return cls(len(drafts), list(position), sums).plus(*of_pieces)

    @cached_property
    def _order(self) -> Array:
        """The numbers of all terms, sorted by their elements."""
        return np.argsort(self.sums.owners, kind="stable")

    @cached_property
    def _bounds(self) -> Array:
        """The place in `_order` at which each element's terms start, and then the end."""
        return np.append(0, np.cumsum(np.bincount(self.sums.owners, minlength=self.count)))

    @cached_property
    def _starts(self) -> Array:
        """The place in `sums.flat` at which each term's factors start."""
        return np.cumsum(self.sums.lengths) - self.sums.lengths

    def _spans(self, which: Array) -> tuple[Array, Array]:
        """Give where the terms of these elements start in `_order`, and how many each has."""
        return self._bounds[which], self._bounds[which + 1] - self._bounds[which]

    def take(self, which: Array) -> "Elements":
        """Pick elements by their numbers, which may repeat. Only the labels that they use stay."""
        firsts, counts = self._spans(which)
        ops.check_expansion(int(counts.sum()), "this array", "")
        terms = self._order[ops.spans(firsts, counts)]
        lengths = self.sums.lengths[terms]
        flat = self.sums.flat[ops.spans(self._starts[terms], lengths)]
        used, flat = np.unique(flat, return_inverse=True)
        owners = np.repeat(np.arange(len(which)), counts)
        labels = [self.labels[at] for at in used.tolist()]
        return Elements(len(which), labels, Sums(owners, lengths, flat, self.sums.weights[terms]))

    def draft(self, at: int) -> Draft:
        """Give the element with this number as a draft."""
        terms = self._order[self._bounds[at] : self._bounds[at + 1]]
        if len(terms) > FEW:
            element = self if self.count == 1 else self.take(np.array([at]))
            return Draft.of((element.labels, list(element.sums.blocks())))
        _, lengths, flat, weights = self.sums
        listed = []
        for term in terms.tolist():
            start = self._starts[term]
            factors = flat[start : start + lengths[term]].tolist()
            key = tuple(self.labels[factor] for factor in factors)
            listed.append((key, float(weights[term])))
        return Draft(max(len(listed), 1), listed or [((), 0.0)])

    def drafts(self) -> Iterator[Draft]:
        """Give the drafts of all elements, much sooner than `draft` would one by one."""
        _, lengths, flat, weights = self.sums.take(self._order)
        factors = [self.labels[at] for at in flat.tolist()]
        ends = np.cumsum(lengths).tolist()
        keys = (tuple(factors[start:end]) for start, end in itertools.pairwise([0, *ends]))
        terms = list(zip(keys, weights.tolist(), strict=True))
        for at, (start, end) in enumerate(itertools.pairwise(self._bounds.tolist())):
            if 0 < end - start <= FEW:
                yield Draft(end - start, terms[start:end])
            else:
                yield self.draft(at)

    def added_into(self, owners: Array, count: int) -> "Elements":
        """Add the elements up into `count` new ones. Element k goes into number `owners[k]`."""
        return Elements(count, self.labels, self.sums._replace(owners=owners[self.sums.owners]))

    def plus(self, *others: "Elements") -> "Elements":
        """Add the others' elements to those with the same numbers, without merging terms."""
        labels, (first, *rest) = _aligned([self, *others])
        return Elements(self.count, labels, first.plus(*rest))

    def over(self, divisors: Array) -> "Elements":
        """Divide each element by its own number in `divisors`."""
        weights = self.sums.weights / divisors[self.sums.owners]
        return Elements(self.count, self.labels, self.sums._replace(weights=weights))

    def times(self, other: "Elements", left_elements: Array, right_elements: Array) -> "Elements":
        """Multiply elements in pairs.

        Element k of the result is our element `left_elements[k]` times the other's element
        `right_elements[k]`. It has a term for each pair of their terms.
        """
        left_firsts, left_counts = self._spans(left_elements)
        right_firsts, right_counts = other._spans(right_elements)
        sizes = left_counts * right_counts
        ops.check_expansion(int(sizes.sum()), "this product", "")

        # Find the element of each new term, and the two terms that it is the product of.
        owners = np.repeat(np.arange(len(left_elements)), sizes)
        place_in_element = ops.spans(0 * sizes, sizes)
        left_steps, right_steps = np.divmod(place_in_element, right_counts[owners])
        left_terms = self._order[left_firsts[owners] + left_steps]
        right_terms = other._order[right_firsts[owners] + right_steps]

        # A weight that a float64 cannot hold comes in two parts, so its pair is listed twice.
        labels, (left, right) = _aligned([self, other])
        pairs = np.column_stack([owners, left_terms, right_terms])
        pairs, weights = ops.weighted(pairs, left.weights[left_terms], right.weights[right_terms])
        owners, left_terms, right_terms = pairs.T

        # A new term has the factors of its left term, and then those of its right one.
        right_starts = other._starts[right_terms] + len(left.flat)
        starts = np.column_stack([self._starts[left_terms], right_starts])
        lengths = np.column_stack([left.lengths[left_terms], right.lengths[right_terms]])
        flat = np.append(left.flat, right.flat)[ops.spans(starts.ravel(), lengths.ravel())]
        return Elements(len(left_elements), labels, Sums(owners, lengths @ [1, 1], flat, weights))

    def merged(self, spin: bool) -> "Elements":
        """Add up each element's like terms: what cancels must do so before it is multiplied.

        `spin` says whether powers fold as those of spins do, or as those of bits.
        """
        size = len(self.labels)
        owners, lengths, flat, _ = self.sums
        if lengths.max(initial=0) <= 1:  # Linear terms are quick to check for repeats.
            keys = owners.astype(np.int64) * (size + 1)
            keys[lengths == 1] += flat + 1
            are_distinct = np.diff(np.sort(keys)).all()
            if are_distinct:
                return self
        tagged = self.sums.tagged(size).blocks()
        folded = (part for block in tagged for part in ops.fold_powers(block, spin))
        sums = Sums.untagged(ops.merge_exactly(folded).whole, size)
        return Elements(self.count, self.labels, sums.plus(_cancelled(self.sums, sums, size)))


def _cancelled(before: Sums, after: Sums, size: int) -> Sums:
    """Give a term of weight 0 for each variable that merging has taken out of an element."""
    uses_before = _uses(before, size)
    uses_after = np.sort(np.append(_uses(after, size), _BEYOND_ALL_USES))
    is_lost = uses_after[np.searchsorted(uses_after, uses_before)] != uses_before
    owners, variables = np.divmod(np.unique(uses_before[is_lost]), max(size, 1))
    tagged_zeros = Block(np.column_stack([variables, size + owners]), np.zeros(len(variables)))
    return Sums.untagged([tagged_zeros], size)


def _uses(sums: Sums, size: int) -> Array:
    """Give each factor the number `element * size + variable`, among `size` variables."""
    return np.repeat(sums.owners.astype(np.int64) * size, sums.lengths) + sums.flat


def _aligned(operands: Sequence[Elements]) -> tuple[Sequence[Label], list[Sums]]:
    """Give the labels of all the operands, and each one's terms over positions among those."""
    label_lists = [operand.labels for operand in operands if operand.labels]
    if all(labels is label_lists[0] for labels in label_lists):
        shared_labels = label_lists[0] if label_lists else []
        return shared_labels, [operand.sums for operand in operands]
    position: dict[Label, int] = {}
    moved = []
    for operand in operands:
        places = np.array(
            [position.setdefault(label, len(position)) for label in operand.labels], np.int32
        )
        moved.append(operand.sums._replace(flat=places[operand.sums.flat]))
    return list(position), moved
