"""Couplings as matrices and tensors, dense or sparse, and what their entries mean."""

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
"""That are not zero. Narrow numbers would let a small file hold far more."""


def from_tensors(
    tensors: Sequence[Any],
    origin: Origin,
    labels: Sequence[Label] | None = None,
    as_numpy: bool = False,
) -> Polynomial:
    """The sum of tensors of shape (N,) * degree. See `tensor_terms` for `as_numpy`."""
    size, domain = common_size(tensors, origin), origin.domain()
    degrees = [tensor.ndim for tensor in tensors]
    if len(set(degrees)) < len(degrees):
        origin.warn("several arrays have one shape, and all are added up as couplings")
    blocks = [b for tensor in tensors for b in tensor_terms(tensor, origin, domain, as_numpy)]
    return Polynomial.from_blocks(labels or range(size), blocks, domain, origin.maximize())


def common_size(tensors: Sequence[Any], origin: Origin) -> int:
    sizes = {length for tensor in tensors for length in tensor.shape}
    if len(sizes) > 1:
        shapes = ", ".join(str(tensor.shape) for tensor in tensors)
        raise origin.error(f"every axis must have one length, but the shapes are {shapes}")
    origin.check_variables(size := int(max(sizes, default=0)))
    return size


def tensor_terms(tensor: Any, origin: Origin, domain: str, as_numpy: bool = False) -> list[Block]:
    """A triangular or unsymmetric matrix is x'Qx. A symmetric one has two common meanings.

    There the user must choose, except `as_numpy`, where each term counts once, with a warning.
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
    repeated = (
        (np.diff(np.sort(block.rows, axis=1), axis=1) == 0).any(axis=1)
        if domain == "spin"
        else None
    )
    if repeated is None or not repeated.any():
        return [block]
    return _settle_repeats(block, repeated, origin, as_numpy)


def _entries(tensor: Any, origin: Origin) -> Block:
    if tensor.dtype.kind not in "biuf":
        raise origin.error(f"couplings must be real numbers, not {tensor.dtype}")
    dense = isinstance(tensor, np.ndarray)
    if (np.count_nonzero(tensor) if dense else tensor.nnz) > MAX_ENTRIES:
        raise origin.error(
            f"it has more entries than the limit of {MAX_ENTRIES:,}", kind=TooLargeError
        )
    if dense:
        rows, values = np.argwhere(tensor), tensor[tensor != 0]
    else:
        listed = tensor.tocoo(copy=True)
        listed.sum_duplicates()
        listed.eliminate_zeros()
        rows, values = np.column_stack(listed.coords), listed.data
    weights = values.astype(float)
    if values.dtype.kind in "iu":
        check_whole_numbers(origin, values[np.abs(weights) >= EXACT].tolist())
    return Block(rows.astype(np.int32), weights)


def _layout(tensor: Any, block: Block, origin: Origin, as_numpy: bool) -> str:
    full, upper = setting("tensor", "full"), setting("tensor", "upper")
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
    """To rounding, since a symmetrised tensor was summed in a different order for each entry."""
    precision = np.finfo(tensor.dtype).eps if tensor.dtype.kind == "f" else 0
    slack = float(8 * precision * np.abs(block.weights).max())
    if isinstance(tensor, np.ndarray):
        swaps = (tensor.swapaxes(0, axis) for axis in range(1, tensor.ndim))
        return all(np.allclose(tensor, swapped, rtol=0, atol=slack) for swapped in swaps)
    _, pair = np.unique(row_keys(np.sort(block.rows, axis=1)), return_inverse=True)
    side = np.sign(block.rows[:, 1] - block.rows[:, 0])
    return bool(np.abs(np.bincount(pair, side * block.weights)).max() <= slack)
