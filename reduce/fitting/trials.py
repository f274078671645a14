"""Short anneals by single flips, as a QUBO solver would make them. No square is multiplied out."""

from typing import NamedTuple

import numpy as np

from ...core.compiler.draws import coarse_exponential, next_draw
from ...core.compiler.jit import inlined, kernel
from ...core.compiler.layout import Layout
from ...core.compiler.lists import Lists
from ...core.terms import Array

SQUARE, CLAUSE, DISTANCE = range(3)
_FROZEN_SWEEPS = 20


def sweep_work(layout: Layout) -> float:
    """In about nanoseconds."""
    size = len(layout.linear)
    rows, products = len(layout.entries.items), len(layout.holders.items) - size
    return 5 * size + len(layout.couplings.items) / 8 + 1.5 * rows + 5 * products


class Penalties(NamedTuple):
    """A row with the sum t costs `squares` times its form in t - `centres`."""

    squares: Array
    centres: Array
    forms: Array
    """The `SQUARE` of that, its `DISTANCE` from 0, or for a `CLAUSE` 1 where it is 0."""

    def costs(self, sums: Array) -> Array:
        """For each state, of all its rows together."""
        apart, kinds = sums - self.centres, [self.forms == DISTANCE, self.forms == CLAUSE]
        return np.asarray(np.select(kinds, [np.abs(apart), apart == 0], apart**2) @ self.squares)


@inlined
def _change(penalties: Penalties, row: int, total: float, step: float) -> float:
    apart = total - penalties.centres[row]
    if penalties.forms[row] == DISTANCE:
        return float(penalties.squares[row] * (abs(apart + step) - abs(apart)))
    if penalties.forms[row] == CLAUSE:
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
    """`zeros` counts each column's factors that are 0."""
    holders, rise = layout.holders, 0.0
    for h in range(np.int64(holders.starts[v]) + 1, np.int64(holders.starts[v + 1])):
        product = holders.items[h]
        before = zeros[product]
        zeros[product] = before - sign
        if before == 0 or before == sign:
            rise += sign * layout.costs[product]
            rise += _move_alone(layout.entries, penalties, sums, product, sign)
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
    has_products = len(zeros) > len(bits)
    for heat in heats:
        idle += 1
        for v in range(len(bits)):
            key = next_draw(key)
            sign = 1 - 2 * np.int64(bits[v])
            allowed = heat * coarse_exponential(key) - sign * fields[v]
            if has_products:
                allowed -= _move_products(layout, penalties, sums, zeros, v, sign)
            for e in range(entries.starts[v], entries.starts[v + 1]):
                row = entries.items[e]
                allowed -= _change(penalties, row, sums[row], sign * entries.values[e])
            if allowed > 0:
                _move_alone(entries, penalties, sums, v, sign)
                for c in range(couplings.starts[v], couplings.starts[v + 1]):
                    fields[couplings.items[c]] += sign * couplings.values[c]
                bits[v], idle = 1 - bits[v], 0
            elif has_products:
                _move_products(layout, penalties, sums, zeros, v, -sign)
        if idle == _FROZEN_SWEEPS:
            return


def anneal(layout: Layout, penalties: Penalties, heats: Array, keys: Array) -> tuple[Array, Array]:
    """For each key, the last state of an anneal, and the sums of its rows."""
    states = np.zeros((len(keys), len(layout.linear)), np.uint8)
    sums = np.zeros((len(keys), len(penalties.squares)))
    degrees = np.diff(layout.factors.starts).astype(np.int64)
    for key, bits, own in zip(keys, states, sums, strict=True):
        _anneal(layout, penalties, heats, key, bits, own, layout.linear.copy(), degrees.copy())
    return states, sums
