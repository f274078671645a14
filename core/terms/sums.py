"""Many sums of terms in a few arrays, as a model's rows are from the file on.

A model can have millions of rows, and one polynomial for each would be slow. The readers and the
arrays of polynomials work on a `Sums` instead, and `problem/rows.py` turns that into a matrix.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import terms as ops
from . import Array, Block


class Sums(NamedTuple):
    """The terms of many sums, over numbered variables, in any order and not merged.

    A power repeats its variable. `owners`, `lengths` and `weights` have an entry for each term.
    """

    owners: Array
    """The sum that each term is in."""
    lengths: Array
    """The number of factors of each term, which is 0 for a constant."""
    flat: Array
    """The terms' variables, end to end."""
    weights: Array

    @classmethod
    def of(cls, sums: Sequence[Iterable[Block]]) -> "Sums":
        """Gather sums that are each given as blocks."""
        owned = [(owner, block) for owner, blocks in enumerate(sums) for block in blocks]
        bounds, flat, weights = ops.end_to_end(block for _, block in owned)
        block_owners = np.array([owner for owner, _ in owned], np.int32)
        owners = np.repeat(block_owners, [block.size for _, block in owned])
        return cls(owners, np.diff(bounds), flat, weights)

    @classmethod
    def constants(cls, owners: Array, values: Array) -> "Sums":
        """Make a constant term of each value, in the sum that `owners` names for it."""
        return cls(owners, np.zeros(len(owners), np.int64), np.empty(0, np.int32), values)

    @classmethod
    def untagged(cls, blocks: Iterable[Block], size: int) -> "Sums":
        """Undo `tagged`: take each term's last factor, less `size`, as its owner."""
        blocks = list(blocks)
        tags = np.concatenate([np.empty(0, np.int32), *(block.rows[:, -1] for block in blocks)])
        one_sum = cls.of([[Block(rows[:, :-1], weights) for rows, weights in blocks]])
        return one_sum._replace(owners=tags - size)

    def tagged(self, size: int) -> "Sums":
        """Append a tag to each term as its last factor: `size` plus the term's owner.

        What is done to the terms of one polynomial can then be done to all the sums at once. With
        `size` as the number of variables, a tag stays last when the factors are sorted.
        """
        flat = np.insert(self.flat, np.cumsum(self.lengths), size + self.owners)
        return self._replace(lengths=self.lengths + 1, flat=flat)

    @property
    def terms(self) -> Array:
        """The term of each entry of `flat`."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def holding(self, variables: Array) -> Array:
        """Count for each term how many of its factors are in the mask `variables`."""
        return np.bincount(self.terms[variables[self.flat]], minlength=len(self.lengths))

    def blocks(self) -> Iterator[Block]:
        """Give the terms of all the sums together, by degree."""
        return ops.by_degree(self.lengths, self.flat, self.weights)

    def folded(self) -> Iterator[Block]:
        """Give the `blocks` with sorted factors and no powers, taking the variables as bits."""
        return (part for block in self.blocks() for part in ops.fold_powers(block, spin=False))

    def take(self, which: Array) -> "Sums":
        """Select terms by a mask or by their numbers."""
        lengths = self.lengths[which]
        starts = (np.cumsum(self.lengths) - self.lengths)[which]
        flat = self.flat[ops.spans(starts, lengths)]
        return Sums(self.owners[which], lengths, flat, self.weights[which])

    def plus(self, *others: "Sums") -> "Sums":
        """Append the terms of the others, so that sums with the same number add up."""
        return Sums(*(np.concatenate(parts) for parts in zip(self, *others, strict=True)))

    def split(self, count: int) -> Iterator["Sums"]:
        """Yield each of the `count` sums by itself."""
        owners, lengths, flat, weights = self.take(np.argsort(self.owners, kind="stable"))
        bounds = np.searchsorted(owners, np.arange(count + 1))
        starts = np.append(0, np.cumsum(lengths))[bounds].tolist()
        for at in range(count):
            terms = slice(bounds[at], bounds[at + 1])
            factors = flat[starts[at] : starts[at + 1]]
            yield Sums(owners[terms], lengths[terms], factors, weights[terms])

    def multiplied_out(self, complemented: Array, size: int) -> "Sums":
        """Multiply out the terms, where each `complemented` entry of `flat` stands for 1 - x.

        `size` is the number of variables.
        """
        if not complemented.any():
            return self
        _, lengths, flat, weights = self.tagged(size)
        complemented = np.insert(complemented, np.cumsum(self.lengths), False)
        return Sums.untagged(ops.multiply_out(lengths, flat, complemented, weights), size)

    def substituted(self, forms: sparse.csr_array, bits: bool) -> "Sums":
        """Replace each variable by a linear form in new variables, and multiply out.

        Row i of `forms` is the form of variable i, and its last column is the constant. If the new
        variables are `bits`, their powers are folded along the way. A term whose variables are only
        renamed needs no multiplying.
        """
        constant_column = forms.shape[1] - 1
        first_entries = forms.indptr[:-1]
        new_names = np.append(forms.indices, constant_column)[first_entries]
        first_weights = np.append(forms.data, 0)[first_entries]
        has_one_entry = np.diff(forms.indptr) == 1
        is_renamed = has_one_entry & (first_weights == 1) & (new_names != constant_column)

        is_multiplied = self.holding(~is_renamed) > 0
        kept = self.take(~is_multiplied) if is_multiplied.any() else self
        blocks = self.take(is_multiplied).tagged(0).blocks()
        products = Sums.untagged((_substituted(block, forms, bits) for block in blocks), 0)

        is_variable = np.arange(constant_column + 1) < constant_column
        products = products._replace(
            lengths=products.holding(is_variable),
            flat=products.flat[products.flat < constant_column],
        )
        return kept._replace(flat=new_names[kept.flat]).plus(products)


def _substituted(tagged: Block, forms: sparse.csr_array, bits: bool) -> Block:
    """Replace the factors of tagged terms by their `forms`, one factor after another.

    A constant keeps its place among the factors, as the last column of `forms`, so that all the
    terms keep one width.
    """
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
            # Folding x*x to x*1 and merging leaves fewer terms for the next factor to multiply.
            done = np.sort(rows[:, : place + 1], axis=1)
            is_repeat = done[:, 1:] == done[:, :-1]
            done[:, 1:][is_repeat] = forms.shape[1] - 1
            rows[:, : place + 1] = np.sort(done, axis=1)
            empty = Block(rows[:0], weights[:0])
            merged = [empty, *ops.merge_exactly([Block(rows, weights)]).whole]
            rows, weights = map(np.concatenate, zip(*merged, strict=True))
    return Block(rows, weights)
