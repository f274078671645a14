"""Many sums of terms in a few arrays, as a model's rows are from the file on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import terms as ops
from . import Array, Block


class Sums(NamedTuple):
    """Terms over numbered variables, in any order and not merged. A power repeats its variable."""

    owners: Array
    """The sum that each term is in."""
    lengths: Array
    flat: Array
    """The terms' variables, end to end."""
    weights: Array

    @classmethod
    def of(cls, sums: Sequence[Iterable[Block]]) -> "Sums":
        owned = [(owner, block) for owner, blocks in enumerate(sums) for block in blocks]
        bounds, flat, weights = ops.end_to_end(block for _, block in owned)
        owners = np.array([owner for owner, _ in owned], np.int32)
        return cls(np.repeat(owners, [b.size for _, b in owned]), np.diff(bounds), flat, weights)

    @classmethod
    def constants(cls, owners: Array, values: Array) -> "Sums":
        return cls(owners, np.zeros(len(owners), np.int64), np.empty(0, np.int32), values)

    @classmethod
    def untagged(cls, blocks: Iterable[Block], size: int) -> "Sums":
        """The inverse of `tagged`."""
        blocks = list(blocks)
        tags = np.concatenate([np.empty(0, np.int32), *(block.rows[:, -1] for block in blocks)])
        own = cls.of([[Block(rows[:, :-1], weights) for rows, weights in blocks]])
        return own._replace(owners=tags - size)

    def tagged(self, size: int) -> "Sums":
        """With `size` plus its owner as each term's last factor.

        What is done to the terms of one polynomial can then be done to all the sums at once.
        """
        flat = np.insert(self.flat, np.cumsum(self.lengths), size + self.owners)
        return self._replace(lengths=self.lengths + 1, flat=flat)

    @property
    def terms(self) -> Array:
        """The term of each entry of `flat`."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def holding(self, variables: Array) -> Array:
        """For each term, how many of its factors are among the marked variables."""
        return np.bincount(self.terms[variables[self.flat]], minlength=len(self.lengths))

    def blocks(self) -> Iterator[Block]:
        """The terms of all the sums together."""
        return ops.by_degree(self.lengths, self.flat, self.weights)

    def folded(self) -> Iterator[Block]:
        """`blocks`, for bits, with sorted rows and no powers."""
        return (part for block in self.blocks() for part in ops.fold_powers(block, spin=False))

    def take(self, which: Array) -> "Sums":
        """These terms, by a mask or by their numbers."""
        lengths, starts = self.lengths[which], (np.cumsum(self.lengths) - self.lengths)[which]
        flat = self.flat[ops.spans(starts, lengths)]
        return Sums(self.owners[which], lengths, flat, self.weights[which])

    def plus(self, *others: "Sums") -> "Sums":
        return Sums(*(np.concatenate(parts) for parts in zip(self, *others, strict=True)))

    def split(self, count: int) -> Iterator["Sums"]:
        """Each of the `count` sums by itself."""
        owners, lengths, flat, weights = self.take(np.argsort(self.owners, kind="stable"))
        bounds = np.searchsorted(owners, np.arange(count + 1))
        starts = np.append(0, np.cumsum(lengths))[bounds].tolist()
        for at in range(count):
            own = slice(bounds[at], bounds[at + 1])
            yield Sums(owners[own], lengths[own], flat[starts[at] : starts[at + 1]], weights[own])

    def multiplied_out(self, complemented: Array, size: int) -> "Sums":
        """Where each entry of `flat` that is `complemented` stands for 1 - x."""
        if not complemented.any():
            return self
        _, lengths, flat, weights = self.tagged(size)
        complemented = np.insert(complemented, np.cumsum(self.lengths), False)
        return Sums.untagged(ops.multiply_out(lengths, flat, complemented, weights), size)

    def substituted(self, forms: sparse.csr_array, bits: bool) -> "Sums":
        """With each variable replaced by its row of `forms`, whose last column is the constant.

        If the new variables are `bits`, their powers are folded along the way.
        """
        one, firsts = forms.shape[1] - 1, forms.indptr[:-1]
        renamed = np.append(forms.indices, one)[firsts]
        plain = (np.diff(forms.indptr) == 1) & (np.append(forms.data, 0)[firsts] == 1)
        changed = self.holding(~plain | (renamed == one)) > 0
        kept = self.take(~changed) if changed.any() else self
        blocks = self.take(changed).tagged(0).blocks()
        made = Sums.untagged((_substituted(block, forms, bits) for block in blocks), 0)
        made = made._replace(
            lengths=made.holding(np.arange(one + 1) < one), flat=made.flat[made.flat < one]
        )
        return kept._replace(flat=renamed[kept.flat]).plus(made)


def _substituted(tagged: Block, forms: sparse.csr_array, bits: bool) -> Block:
    """One factor after another. A constant keeps its place, as the last column of `forms`."""
    rows, weights = tagged
    for place in range(tagged.degree - 1):
        counts = np.diff(forms.indptr)[rows[:, place]]
        if place:
            ops.check_expansion(int(counts.sum()), "multiplying out the integers", "")
        entries = ops.spans(forms.indptr[rows[:, place]], counts)
        rows = np.repeat(rows, counts, axis=0)
        rows[:, place] = forms.indices[entries]
        rows, weights = ops.weighted(rows, np.repeat(weights, counts), forms.data[entries])
        if bits and 0 < place < tagged.degree - 2:
            done = np.sort(rows[:, : place + 1], axis=1)
            done[:, 1:][done[:, 1:] == done[:, :-1]] = forms.shape[1] - 1
            rows[:, : place + 1] = np.sort(done, axis=1)
            merged = [
                Block(rows[:0], weights[:0]),
                *ops.merge_exactly([Block(rows, weights)]).whole,
            ]
            rows, weights = map(np.concatenate, zip(*merged, strict=True))
    return Block(rows, weights)
