"""Short anneals by single flips, as a QUBO solver would make them.

No square is multiplied out. The kernel keeps each row's sum instead, so a new setting of the
penalties costs nothing to try. `Fitter` and `audition.py` call `anneal`.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiler.draws import coarse_exponential, next_draw
from ...core.compiler.jit import inlined, kernel
from ...core.compiler.layout import Layout
from ...core.compiler.lists import Lists
from ...core.terms import Array

SQUARE, CLAUSE, DISTANCE = range(3)
"""The forms that a row's penalty can have; see `Penalties.forms`."""
_FROZEN_SWEEPS = 20
"""An anneal ends early after about so many sweeps without a flip."""


def sweep_work(layout: Layout) -> float:
    """Estimate the work of one sweep, in about nanoseconds."""
    size = len(layout.linear)
    row_entries = len(layout.entries.items)
    product_factors = len(layout.holders.items) - size
    return 5 * size + len(layout.couplings.items) / 8 + 1.5 * row_entries + 5 * product_factors


class Penalties(NamedTuple):
    """The rows' penalties. A row with the sum t costs `squares` times its form in t - `centres`."""

    squares: Array
    centres: Array
    forms: Array
    """Each row's form: the `SQUARE`, the `DISTANCE` from 0, or for a `CLAUSE` 1 where it is 0."""

    def costs(self, sums: Array) -> Array:
        """Give each state's total penalty, from its `sums`, which are states by rows."""
        apart = sums - self.centres
        has_form = [self.forms == DISTANCE, self.forms == CLAUSE]
        values = np.select(has_form, [np.abs(apart), apart == 0], apart**2)
        return np.asarray(values @ self.squares)


@inlined
def _change(penalties: Penalties, row: int, total: float, step: float) -> float:
    """Give the change of a row's penalty when its sum moves from `total` by `step`."""
    apart = total - penalties.centres[row]
    if penalties.forms[row] == DISTANCE:
        return float(penalties.squares[row] * (abs(apart + step) - abs(apart)))
    if penalties.forms[row] == CLAUSE:
        return float(penalties.squares[row] * (int(apart + step == 0) - int(apart == 0)))
    return float(penalties.squares[row] * step * (2 * apart + step))


@inlined
def _move_alone(entries: Lists, penalties: Penalties, sums: Array, column: int, sign: int) -> float:
    """Add a bit or a product to its rows, or take it away, and return what that costs."""
    rise = 0.0
    for entry in range(entries.starts[column], entries.starts[column + 1]):
        row, step = entries.items[entry], sign * entries.values[entry]
        rise += _change(penalties, row, sums[row], step)
        sums[row] += step
    return rise


@inlined
def _move_products(
    layout: Layout, penalties: Penalties, sums: Array, zeros: Array, bit: int, sign: int
) -> float:
    """Update the products of a bit that flips by `sign`, and return what that costs.

    `zeros` counts each column's factors that are 0, so a product changes when its count leaves 0 or
    reaches it.
    """
    holders = layout.holders
    rise = 0.0
    # A bit's first holder is its own column, which is no product.
    for holder in range(np.int64(holders.starts[bit]) + 1, np.int64(holders.starts[bit + 1])):
        product = holders.items[holder]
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
    """Make a Metropolis sweep at each of the `heats`, changing the last four arrays in place.

    `sums` has each row's sum, and `fields` what each bit adds to the objective's terms of degree 1
    and 2 when it is 1. `zeros` counts each column's factors that are 0.
    """
    entries = layout.entries
    couplings = layout.couplings
    idle_sweeps = 0
    has_products = len(zeros) > len(bits)
    for heat in heats:
        idle_sweeps += 1
        for bit in range(len(bits)):
            key = next_draw(key)
            sign = 1 - 2 * np.int64(bits[bit])
            # The rise that this draw accepts. Each part of the flip's cost is taken off it.
            allowed = heat * coarse_exponential(key) - sign * fields[bit]
            if has_products:
                allowed -= _move_products(layout, penalties, sums, zeros, bit, sign)
            for entry in range(entries.starts[bit], entries.starts[bit + 1]):
                row = entries.items[entry]
                allowed -= _change(penalties, row, sums[row], sign * entries.values[entry])
            if allowed > 0:
                _move_alone(entries, penalties, sums, bit, sign)
                for coupling in range(couplings.starts[bit], couplings.starts[bit + 1]):
                    fields[couplings.items[coupling]] += sign * couplings.values[coupling]
                bits[bit] = 1 - bits[bit]
                idle_sweeps = 0
            elif has_products:  # The products were moved to find their cost, so move them back.
                _move_products(layout, penalties, sums, zeros, bit, -sign)
        if idle_sweeps == _FROZEN_SWEEPS:
            return


def anneal(layout: Layout, penalties: Penalties, heats: Array, keys: Array) -> tuple[Array, Array]:
    """Anneal from all zeros once for each random key.

    Give the last states, and their rows' sums.
    """
    states = np.zeros((len(keys), len(layout.linear)), np.uint8)
    sums = np.zeros((len(keys), len(penalties.squares)))
    degrees = np.diff(layout.factors.starts).astype(np.int64)
    for key, bits, row_sums in zip(keys, states, sums, strict=True):
        _anneal(layout, penalties, heats, key, bits, row_sums, layout.linear.copy(), degrees.copy())
    return states, sums
