"""Short anneals by single flips, as a QUBO solver would make them. No square is multiplied out."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.algebra.polynomial import Polynomial
from ...core.compiler.draws import coarse_exponential, next_draw
from ...core.compiler.jit import inlined, kernel
from ...core.compiler.lists import Lists
from ...core.terms import Array, Block

_FROZEN_SWEEPS = 20


class Layout(NamedTuple):
    """The products are the objective's terms above degree 2, and those in the rows."""

    linear: Array
    couplings: Lists
    entries: Lists
    """For each bit, the rows in which it stands alone."""
    holders: Lists
    """For each bit, the products that it is a factor of."""
    costs: Array
    degrees: Array
    product_entries: Lists

    @classmethod
    def of(
        cls,
        objective: Polynomial,
        bits: sparse.csr_array,
        products: list[Array],
        rest: sparse.csr_array,
    ) -> "Layout":
        """`bits` and `rest` are the rows' weights on the bits, slack too, and on the `products`."""
        size = bits.shape[1]
        blocks = [Block(factors, np.zeros(len(factors))) for factors in products]
        starts, flat, costs = ops.end_to_end(blocks + [b for b in objective.blocks if b.degree > 2])
        factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (len(costs), size))
        rest = rest.copy()
        rest.resize(rest.shape[0], len(costs))
        return cls(
            ops.linear_weights(objective.blocks, size),
            Lists.of(ops.couplings(objective.blocks, size)),
            Lists.of(bits.T),
            Lists.of(factors.T),
            costs,
            np.diff(starts),
            Lists.of(rest.T),
        )

    @property
    def work(self) -> float:
        """Of a sweep, in about nanoseconds."""
        lists = self.entries, self.holders, self.product_entries
        return (
            5 * len(self.linear)
            + len(self.couplings.items) / 8
            + 1.5 * sum(len(each.items) for each in lists)
        )


class Penalties(NamedTuple):
    """A row with the sum t costs `squares` (t - `centres`)**2; a clause, `squares` if t is that."""

    squares: Array
    centres: Array
    is_clause: Array


@inlined
def _change(penalties: Penalties, row: int, total: float, step: float) -> float:
    apart = total - penalties.centres[row]
    if penalties.is_clause[row]:
        return float(penalties.squares[row] * (int(apart + step == 0) - int(apart == 0)))
    return float(penalties.squares[row] * step * (2 * apart + step))


@inlined
def _move_alone(entries: Lists, penalties: Penalties, sums: Array, v: int, sign: int) -> float:
    """Add a bit or a product to its rows, or take it away, and return what that costs."""
    rise = 0.0
    for e in range(entries.starts[v], entries.starts[v + 1]):
        row, step = entries.items[e], sign * entries.values[e]
        rise += _change(penalties, row, sums[row], step)
        sums[row] += step
    return rise


@inlined
def _move_products(
    layout: Layout, penalties: Penalties, sums: Array, zeros: Array, v: int, sign: int
) -> float:
    """`zeros` counts each product's factors that are 0."""
    holders, rise = layout.holders, 0.0
    for h in range(holders.starts[v], holders.starts[v + 1]):
        product = holders.items[h]
        before = zeros[product]
        zeros[product] = before - sign
        if before == 0 or before == sign:
            rise += sign * layout.costs[product]
            rise += _move_alone(layout.product_entries, penalties, sums, product, sign)
    return rise


@kernel
def _anneal(
    layout: Layout,
    penalties: Penalties,
    heats: Array,
    key: np.uint64,
    bits: Array,
    sums: Array,
    fields: Array,
    zeros: Array,
) -> None:
    entries, couplings, idle = layout.entries, layout.couplings, 0
    for heat in heats:
        idle += 1
        for v in range(len(bits)):
            key = next_draw(key)
            sign = 1 - 2 * np.int64(bits[v])
            allowed = heat * coarse_exponential(key) - sign * fields[v]
            if len(zeros):
                allowed -= _move_products(layout, penalties, sums, zeros, v, sign)
            for e in range(entries.starts[v], entries.starts[v + 1]):
                row = entries.items[e]
                allowed -= _change(penalties, row, sums[row], sign * entries.values[e])
            if allowed > 0:
                _move_alone(entries, penalties, sums, v, sign)
                for c in range(couplings.starts[v], couplings.starts[v + 1]):
                    fields[couplings.items[c]] += sign * couplings.values[c]
                bits[v], idle = 1 - bits[v], 0
            elif len(zeros):
                _move_products(layout, penalties, sums, zeros, v, -sign)
        if idle == _FROZEN_SWEEPS:
            return


def anneal(layout: Layout, penalties: Penalties, heats: Array, keys: Array) -> tuple[Array, Array]:
    """For each key, the last state of an anneal, and the sums of its rows."""
    states = np.zeros((len(keys), len(layout.linear)), np.uint8)
    sums = np.zeros((len(keys), len(penalties.squares)))
    for key, bits, own in zip(keys, states, sums, strict=True):
        _anneal(
            layout, penalties, heats, key, bits, own, layout.linear.copy(), layout.degrees.copy()
        )
    return states, sums
