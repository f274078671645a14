"""A polynomial's gradient on torch tensors of variables by runs, as matrix products.

The gradient of the terms of degree d is a matrix times the products of d - 1 variables. The matrix
has a row for each variable, and a column for each product that some term needs. Each term has d
entries in it: its weight, for each of its variables and the product of the others. The words
`slope` and `gradient` of `vocabulary.py` call this on the torch back end.
"""

import math
import warnings

import numpy as np
import torch

from ...core.terms import Array, Block, row_keys
from ..kernels.form import KernelForm

DENSE_FROM = 0.03
"""From this share of its entries on, a dense matrix beats a sparse one."""

_MOST_DENSE = 1 << 28
"""The most entries of a dense matrix: 1 GiB of floats."""
_LONGEST_TABULATED = 4
"""The highest degree at which terms share their products. A longer term makes its own."""
_CHUNK_ENTRIES = 1 << 18
"""About the most products for each run that are held at once. More take fewer calls, but memory."""

warnings.filterwarnings("ignore", "Sparse CSR tensor support is in beta", module=__name__)


def _lacks_sparse_tensors(device: torch.device) -> bool:
    return device.type == "mps"


@torch.library.custom_op("pubobench::sparse_product", mutates_args=())
def _sparse_product(
    starts: torch.Tensor, columns: torch.Tensor, values: torch.Tensor, x: torch.Tensor
) -> torch.Tensor:
    """Multiply a matrix of compressed sparse rows by `x`.

    It is one operation to the compiler, which cannot trace a sparse tensor.
    """
    shape = len(starts) - 1, len(x)
    if _lacks_sparse_tensors(x.device):
        rows = torch.repeat_interleave(starts.diff(), output_size=len(columns))
        return x.new_zeros(shape[0], x.shape[1]).index_add_(0, rows, values[:, None] * x[columns])
    return torch.sparse_csr_tensor(starts, columns, values, shape, check_invariants=False) @ x


@_sparse_product.register_fake
def _(
    starts: torch.Tensor, columns: torch.Tensor, values: torch.Tensor, x: torch.Tensor
) -> torch.Tensor:
    """Tell the compiler the shape of the product, without working it out."""
    return x.new_empty(starts.shape[0] - 1, x.shape[1])


class _Matrix:
    """A matrix on a device, which is dense or sparse by its share of entries.

    `floats_per_run` is the memory that a product with it takes on the way.
    """

    def __init__(
        self, rows: Array, columns: Array, values: Array, shape: tuple[int, int], device: str
    ) -> None:
        entries = shape[0] * shape[1]
        self.dense: torch.Tensor | None = None
        self.floats_per_run = 0
        if len(values) >= DENSE_FROM * entries and entries <= _MOST_DENSE:
            dense = np.zeros(shape, np.float32)
            dense[rows, columns] = values
            self.dense = torch.from_numpy(dense).to(device)
            return
        if _lacks_sparse_tensors(torch.device(device)):  # It gathers, and then weighs, each entry.
            self.floats_per_run = 2 * len(values)
        order = np.lexsort((columns, rows))
        starts = np.searchsorted(rows[order], np.arange(shape[0] + 1))
        parts = (
            starts.astype(np.int32),
            columns[order].astype(np.int32),
            values[order].astype(np.float32),
        )
        self.sparse = [torch.from_numpy(part).to(device) for part in parts]

    def times(self, x: torch.Tensor) -> torch.Tensor:
        product: torch.Tensor = (
            _sparse_product(*self.sparse, x) if self.dense is None else self.dense @ x
        )
        return product


class _Part:
    """Terms of one degree, in spins or in bits, as a matrix and the products that it multiplies.

    `factors` has a column for each product, with its variables. For long terms it has a column for
    each term instead, from which `slope` makes the products without each factor in turn.
    """

    def __init__(self, block: Block, in_bits: bool, size: int, device: str) -> None:
        self.degree = block.degree
        self.in_bits = in_bits
        self.spin_per_unit = 2 if in_bits else 1
        """How far a spin moves when a variable of these terms moves by 1."""
        owners = block.rows.T.ravel()
        weights = np.tile(block.weights, block.degree) / self.spin_per_unit
        self.is_long = block.degree > _LONGEST_TABULATED
        if self.is_long:
            factors = block.rows
            columns = np.arange(len(owners))
        else:
            others = np.vstack([np.delete(block.rows, k, axis=1) for k in range(block.degree)])
            _, first, columns = np.unique(row_keys(others), return_index=True, return_inverse=True)
            factors = others[first]
        if self.degree == 2:  # The products are the variables themselves.
            num_products = size
            columns = factors[columns, 0]
        else:
            num_products = int(columns.max()) + 1
        self.factors = torch.tensor(factors.T, device=device).long()
        self.matrix = _Matrix(owners, columns, weights, (size, num_products), device)
        floats_per_product = 6 if self.is_long else 3
        self.floats_per_run = floats_per_product * num_products + self.matrix.floats_per_run

    def slope(self, y: torch.Tensor) -> torch.Tensor:
        """Give the gradient by the spins, at the point `y` in these terms' own variables."""
        if self.degree == 2:
            return self.matrix.times(y)
        if not self.is_long:
            products = y.index_select(0, self.factors[0])
            for factor in self.factors[1:]:
                products.mul_(y.index_select(0, factor))
            return self.matrix.times(products)
        # Products before and after each factor: dividing it out would fail at zero.
        factors = y[self.factors]
        others = torch.ones_like(factors)
        others[1:] = factors[:-1].cumprod(0)
        others[:-1] *= factors[1:].flip(0).cumprod(0).flip(0)
        return self.matrix.times(others.flatten(0, 1))


class TorchModel:
    """A polynomial on a device, as its linear weights and a part for each chunk of other terms.

    `floats_per_run` is the memory that its largest part takes on the way.
    """

    def __init__(self, form: KernelForm, device: str) -> None:
        self.linear = torch.tensor(form.linear(), dtype=torch.float32, device=device)[:, None]
        self.parts = [
            _Part(chunk, in_bits, form.size, device)
            for blocks, in_bits in ((form.spins, False), (form.bits, True))
            for block in blocks
            if block.degree > 1
            for chunk in _chunks(block, form.size)
        ]
        self.floats_per_run = max((part.floats_per_run for part in self.parts), default=0)

    def slope(self, x: torch.Tensor, g: torch.Tensor) -> None:
        """Set `g` to the gradient at `x`."""
        total = self.linear
        for part in self.parts:
            total = part.slope(0.5 * x + 0.5 if part.in_bits else x).add_(total)
        g.copy_(total)

    def gradient(self, x: torch.Tensor, g: torch.Tensor) -> torch.Tensor:
        """Set `g` to the gradient at `x`, and return each run's value.

        By Euler's theorem, the terms of degree d are worth x . grad / d.
        """
        g.copy_(self.linear)
        value = (self.linear * x).sum(0)
        for part in self.parts:
            y = 0.5 * x + 0.5 if part.in_bits else x
            part_slope = part.slope(y)
            g += part_slope
            value += (y * part_slope).sum(0) * (part.spin_per_unit / part.degree)
        return value


def _chunks(block: Block, size: int) -> list[Block]:
    """Split a block into chunks with few enough products.

    Where the terms share theirs, as dense ones do, there is one chunk.
    """
    if block.degree == 2 or math.comb(size, block.degree - 1) <= _CHUNK_ENTRIES:
        return [block]
    step = max(1, max(_CHUNK_ENTRIES, 4 * size) // block.degree)
    return [block.take(slice(first, first + step)) for first in range(0, block.size, step)]
