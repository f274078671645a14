"""The polynomials of an array, all in a few NumPy arrays, and arithmetic on all at once."""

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


@dataclass(frozen=True)
class Elements:
    """A variable that cancels keeps a term of weight 0, as it stays a variable of a polynomial."""

    count: int
    labels: Sequence[Label]
    sums: Sums

    @classmethod
    def of_numbers(cls, values: Array) -> "Elements":
        return cls(len(values), [], Sums.constants(np.arange(len(values)), values.astype(float)))

    @classmethod
    def of_drafts(cls, drafts: Sequence[Draft]) -> "Elements":
        terms, owners, large = list[Term](), list[int](), []
        for owner, draft in enumerate(drafts):
            own, pieces = draft.contents()
            terms += own
            owners += [owner] * len(own)
            for labels, blocks in pieces:
                sums = Sums.of([[*blocks, ops.linear(np.arange(len(labels)), np.zeros(1))]])
                large.append(cls(0, labels, sums._replace(owners=sums.owners + owner)))
        position: dict[Label, int] = {}
        flat = [position.setdefault(label, len(position)) for key, _ in terms for label in key]
        lengths = np.array([len(key) for key, _ in terms], np.int64)
        weights = np.array([weight for _, weight in terms], float)
        sums = Sums(np.array(owners, np.int64), lengths, np.array(flat, np.int32), weights)
        return cls(len(drafts), list(position), sums).plus(*large)

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.sums.owners, kind="stable")

    @cached_property
    def _bounds(self) -> Array:
        """Where each element's terms start in `_order`."""
        return np.append(0, np.cumsum(np.bincount(self.sums.owners, minlength=self.count)))

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum(self.sums.lengths) - self.sums.lengths

    def _spans(self, which: Array) -> tuple[Array, Array]:
        return self._bounds[which], self._bounds[which + 1] - self._bounds[which]

    def take(self, which: Array) -> "Elements":
        """With only the labels that these elements use."""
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
        terms = self._order[self._bounds[at] : self._bounds[at + 1]]
        if len(terms) > FEW:
            own = self if self.count == 1 else self.take(np.array([at]))
            return Draft.of((own.labels, list(own.sums.blocks())))
        _, lengths, flat, weights = self.sums
        listed = []
        for term in terms.tolist():
            factors = flat[self._starts[term] : self._starts[term] + lengths[term]].tolist()
            listed.append((tuple(self.labels[v] for v in factors), float(weights[term])))
        return Draft(max(len(listed), 1), listed or [((), 0.0)])

    def drafts(self) -> Iterator[Draft]:
        """Of all elements, much sooner than one by one."""
        _, lengths, flat, weights = self.sums.take(self._order)
        factors, ends = [self.labels[at] for at in flat.tolist()], np.cumsum(lengths).tolist()
        keys = (tuple(factors[start:end]) for start, end in itertools.pairwise([0, *ends]))
        terms = list(zip(keys, weights.tolist(), strict=True))
        for at, (start, end) in enumerate(itertools.pairwise(self._bounds.tolist())):
            yield Draft(end - start, terms[start:end]) if 0 < end - start <= FEW else self.draft(at)

    def added_into(self, owners: Array, count: int) -> "Elements":
        """Each element is added to the one of `count` new ones that `owners` names."""
        return Elements(count, self.labels, self.sums._replace(owners=owners[self.sums.owners]))

    def plus(self, *others: "Elements") -> "Elements":
        labels, (first, *rest) = _aligned([self, *others])
        return Elements(self.count, labels, first.plus(*rest))

    def over(self, divisors: Array) -> "Elements":
        weights = self.sums.weights / divisors[self.sums.owners]
        return Elements(self.count, self.labels, self.sums._replace(weights=weights))

    def times(self, other: "Elements", own: Array, theirs: Array) -> "Elements":
        """Element k is the product of `self`'s element `own[k]` and `other`'s `theirs[k]`."""
        (firsts, counts), (other_firsts, other_counts) = self._spans(own), other._spans(theirs)
        sizes = counts * other_counts
        ops.check_expansion(int(sizes.sum()), "this product", "")
        owners = np.repeat(np.arange(len(own)), sizes)
        steps, other_steps = np.divmod(ops.spans(0 * sizes, sizes), other_counts[owners])
        left = self._order[firsts[owners] + steps]
        right = other._order[other_firsts[owners] + other_steps]
        labels, (first, second) = _aligned([self, other])
        pairs, weights = ops.weighted(
            np.column_stack([owners, left, right]), first.weights[left], second.weights[right]
        )
        owners, left, right = pairs.T
        starts = np.column_stack([self._starts[left], other._starts[right] + len(first.flat)])
        lengths = np.column_stack([first.lengths[left], second.lengths[right]])
        flat = np.append(first.flat, second.flat)[ops.spans(starts.ravel(), lengths.ravel())]
        return Elements(len(own), labels, Sums(owners, lengths @ [1, 1], flat, weights))

    def merged(self, spin: bool) -> "Elements":
        """With like terms added up, since what cancels must do so before it is multiplied."""
        size = len(self.labels)
        owners, lengths, flat, _ = self.sums
        if lengths.max(initial=0) <= 1:
            keys = owners.astype(np.int64) * (size + 1)
            keys[lengths == 1] += flat + 1
            if np.diff(np.sort(keys)).all():
                return self
        tagged = self.sums.tagged(size).blocks()
        folded = (part for block in tagged for part in ops.fold_powers(block, spin))
        sums = Sums.untagged(ops.merge_exactly(folded).whole, size)
        before, after = _uses(self.sums, size), np.sort(np.append(_uses(sums, size), 2**62))
        lost = before[after[np.searchsorted(after, before)] != before]
        owners, lost = np.divmod(np.unique(lost), max(size, 1))
        zeros = Block(np.column_stack([lost, size + owners]), np.zeros(len(lost)))
        return Elements(self.count, self.labels, sums.plus(Sums.untagged([zeros], size)))


def _uses(sums: Sums, size: int) -> Array:
    """A number for each factor, which names its element and its variable."""
    return np.repeat(sums.owners.astype(np.int64) * size, sums.lengths) + sums.flat


def _aligned(every: Sequence[Elements]) -> tuple[Sequence[Label], list[Sums]]:
    labelled = [each.labels for each in every if each.labels]
    if all(labels is labelled[0] for labels in labelled):
        return labelled[0] if labelled else [], [each.sums for each in every]
    position: dict[Label, int] = {}
    moved = []
    for each in every:
        places = np.array([position.setdefault(v, len(position)) for v in each.labels], np.int32)
        moved.append(each.sums._replace(flat=places[each.sums.flat]))
    return list(position), moved
