"""Couplings as matrices and tensors, dense or sparse, and what their entries mean.

Every reader of a matrix or a tensor ends here, from a file or from Python. A tensor is a NumPy
array or a SciPy sparse one. Two things may be open: whether symmetric entries all count, and
whether a repeated index in spins is a field or a square.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.errors import TooLargeError
from ...core.modelling.polynomial import Polynomial
from ...core.precision import EXACT
from ...core.spelling import setting
from ...core.terms import Array, Block, row_keys
from ...core.terms.labels import Label
from ..doubts import check_whole_numbers
from ..origin import Origin
from ..text.source import MAX_BYTES

MAX_ENTRIES = MAX_BYTES // 8
"""The most entries that are not zero. Narrow numbers would let a small file hold far more."""
_SYMMETRY_ROUNDINGS = 8
"""Mirrored entries may differ by so many roundings of the largest entry, and still be equal."""


def from_tensors(
    tensors: Sequence[Any],
    origin: Origin,
    labels: Sequence[Label] | None = None,
    as_numpy: bool = False,
) -> Polynomial:
    """Add up tensors of shape (N,) * degree. See `tensor_terms` for `as_numpy`."""
    size = common_size(tensors, origin)
    domain = origin.domain()
    degrees = [tensor.ndim for tensor in tensors]
    if len(set(degrees)) < len(degrees):
        origin.warn("several arrays have one shape, and all are added up as couplings")
    blocks = []
    for tensor in tensors:
        blocks += tensor_terms(tensor, origin, domain, as_numpy)
    return Polynomial.from_blocks(labels or range(size), blocks, domain, origin.maximize())


def common_size(tensors: Sequence[Any], origin: Origin) -> int:
    """Give the number of variables, which must be the length of every axis of every tensor."""
    sizes = {length for tensor in tensors for length in tensor.shape}
    if len(sizes) > 1:
        shapes = ", ".join(str(tensor.shape) for tensor in tensors)
        raise origin.error(f"every axis must have one length, but the shapes are {shapes}")
    size = int(max(sizes, default=0))
    origin.check_variables(size)
    return size


def tensor_terms(tensor: Any, origin: Origin, domain: str, as_numpy: bool = False) -> list[Block]:
    """Give the terms of one tensor, over the positions along its axes.

    A triangular or unsymmetric matrix is x'Qx. A symmetric one has two common meanings, and the
    user must choose. The exception is `as_numpy`, for NumPy's own arrays: there each term counts
    once, with a warning.
    """
    block = _entries(tensor, origin)
    if block.degree < 2 or not np.isfinite(block.weights).all():
        return [block]
    steps = np.diff(block.rows, axis=1)
    upper = (steps >= 0).all(axis=1)
    layout: str | None = origin.options.tensor
    if layout is None and not upper.all():
        layout = _layout(tensor, block, origin, as_numpy)
    if layout == "upper":
        origin.explain("only the entries with increasing indices count")
        block = block.take(upper)
    else:
        origin.explain("every entry counts, as in x'Qx")
        if block.degree == 2 and isinstance(tensor, np.ndarray) and not upper.all():
            with np.errstate(over="ignore"):  # Added here, the two halves need no sorting.
                block = _entries(np.triu(tensor) + np.tril(tensor, -1).T.astype(float), origin)
    if domain != "spin":
        return [block]
    repeated = (np.diff(np.sort(block.rows, axis=1), axis=1) == 0).any(axis=1)
    if not repeated.any():
        return [block]
    return _settle_repeats(block, repeated, origin, as_numpy)


def _entries(tensor: Any, origin: Origin) -> Block:
    """Give the entries that are not zero, with their indices as the block's rows."""
    if tensor.dtype.kind not in "biuf":
        raise origin.error(f"couplings must be real numbers, not {tensor.dtype}")
    dense = isinstance(tensor, np.ndarray)
    if (np.count_nonzero(tensor) if dense else tensor.nnz) > MAX_ENTRIES:
        raise origin.error(
            f"it has more entries than the limit of {MAX_ENTRIES:,}", kind=TooLargeError
        )
    if dense:
        rows = np.argwhere(tensor)
        values = tensor[tensor != 0]
    else:
        listed = tensor.tocoo(copy=True)
        listed.sum_duplicates()
        listed.eliminate_zeros()
        rows = np.column_stack(listed.coords)
        values = listed.data
    weights = values.astype(float)
    if values.dtype.kind in "iu":
        check_whole_numbers(origin, values[np.abs(weights) >= EXACT].tolist())
    return Block(rows.astype(np.int32), weights)


def _layout(tensor: Any, block: Block, origin: Origin, as_numpy: bool) -> str:
    """Choose "full" or "upper" for a tensor that is not upper-triangular, or ask the user to."""
    full = setting("tensor", "full")
    upper = setting("tensor", "upper")
    if not _is_symmetric(tensor, block):
        if block.degree == 2:
            return "full"
        raise origin.error(
            f"the tensor is neither upper-triangular nor symmetric; give {full} to add up every "
            f"entry, or {upper} to take those with increasing indices"
        )
    if not as_numpy:
        raise origin.error(
            f"the couplings are symmetric, which has two meanings; give {full} for x'Qx, where "
            f"each pair counts twice, or {upper} to count it once"
        )
    origin.warn(
        f"the couplings are symmetric, and each term is counted once, as with {upper}; to add up "
        f"every entry, as x'Qx does, give {full}"
    )
    return "upper"


def _settle_repeats(block: Block, repeated: Array, origin: Origin, as_numpy: bool) -> list[Block]:
    """Take the spin terms that `repeated` marks as fields or as squares, or ask the user which."""
    diagonal = origin.options.diagonal
    if diagonal == "fields" and block.degree == 2:
        origin.explain("the diagonal holds fields")
        return [Block(block.rows[repeated, :1], block.weights[repeated]), block.take(~repeated)]
    if not diagonal and not (as_numpy and origin.options.tensor):
        raise origin.error(
            "there are entries with a repeated index, which in spins may be fields or squares; "
            f"give {setting('diagonal', 'fields')} or {setting('diagonal', 'squares')}"
        )
    if not diagonal:
        origin.warn(
            "entries with a repeated index are taken as squares; if they are fields, give "
            f"{setting('diagonal', 'fields')}"
        )
    return [block]


def _is_symmetric(tensor: Any, block: Block) -> bool:
    """Say whether the tensor is symmetric, up to rounding. `block` has its entries.

    Exactness is not asked, since a symmetrised tensor was summed in another order for each entry.
    """
    precision = np.finfo(tensor.dtype).eps if tensor.dtype.kind == "f" else 0
    slack = float(_SYMMETRY_ROUNDINGS * precision * np.abs(block.weights).max())
    if isinstance(tensor, np.ndarray):
        swaps = (tensor.swapaxes(0, axis) for axis in range(1, tensor.ndim))
        return all(np.allclose(tensor, swapped, rtol=0, atol=slack) for swapped in swaps)
    # In a sparse matrix, each entry above the diagonal must cancel its mirror below.
    _, pair = np.unique(row_keys(np.sort(block.rows, axis=1)), return_inverse=True)
    side = np.sign(block.rows[:, 1] - block.rows[:, 0])
    return bool(np.abs(np.bincount(pair, side * block.weights)).max() <= slack)
