"""Coupling tensors, as NumPy arrays and in .npy or .npz files."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError, TooLargeError
from ..core.polynomial import Polynomial
from ..core.spelling import setting
from ..core.terms import Array, Block
from .text.source import MAX_BYTES, MAX_VARIABLES, Source

MAGIC = (b"\x93NUMPY", b"PK\x03\x04")
_DAMAGE = (
    ValueError,
    OSError,
    EOFError,
    SyntaxError,
    TypeError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
)


def read(source: Source) -> Polynomial:
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = [_array(data) for data in _members(source.data)]
    except TooLargeError:
        raise
    except _DAMAGE as error:
        raise source.error(f"not a readable NumPy file: {error}") from None
    return from_tensors(arrays, source.domain(), source.maximize(), source.options.tensor)


def _members(data: bytes) -> list[bytes]:
    if not data.startswith(MAGIC[1]):
        return [data]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise TooLargeError(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
        if any(name.startswith("xl/") for name in archive.namelist()):
            raise ValueError("it is a workbook; save the sheet as CSV")
        return [archive.open(member).read(member.file_size + 1) for member in archive.infolist()]


def _array(data: bytes) -> Array:
    stream, formats = io.BytesIO(data), np.lib.format
    header = (
        formats.read_array_header_1_0
        if formats.read_magic(stream) == (1, 0)
        else formats.read_array_header_2_0
    )
    shape, _, kind = header(stream)
    if kind.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * kind.itemsize > len(data):
        raise ValueError(f"it is too short for its shape {shape}")
    return formats.read_array(io.BytesIO(data), allow_pickle=False)


def from_tensors(
    tensors: Sequence[Array], domain: str, maximize: bool, layout: str | None
) -> Polynomial:
    """The sum of tensors of shape (N,) * degree, each upper-triangular or symmetric.

    Each term counts once, at its increasing indices. `layout` overrides that: `upper` takes just
    those entries whatever the rest hold, and `full` adds up every entry.
    """
    sizes = {length for tensor in tensors for length in tensor.shape}
    if len(sizes) > 1:
        raise InputError(
            f"every axis must have one length, but the shapes are {[t.shape for t in tensors]}"
        )
    if (size := max(sizes, default=0)) > MAX_VARIABLES:
        raise TooLargeError(f"{size:,} variables are declared; the limit is {MAX_VARIABLES:,}")
    blocks = []
    for tensor in tensors:
        if tensor.dtype.kind not in "biuf":
            raise InputError(f"couplings must be real numbers, not {tensor.dtype}")
        block = Block(np.argwhere(tensor).astype(np.int32), tensor[tensor != 0].astype(float))
        steps = np.diff(block.rows, axis=1)
        upper = (steps >= 0).all(axis=1)
        if layout is None and np.isfinite(block.weights).all():
            if not upper.all() and not _is_symmetric(tensor):
                raise InputError(
                    "the tensor is neither upper-triangular nor symmetric; give "
                    f"{setting('tensor', 'full')} to add up every entry, or "
                    f"{setting('tensor', 'upper')} to take those with increasing indices"
                )
            if domain == "spin" and (steps[upper] == 0).any():
                raise InputError(
                    "the tensor has entries with a repeated index, which in spins may mean a field "
                    "or a square; put fields in a vector of their own, or give "
                    f"{setting('tensor', 'upper')} for squares"
                )
        blocks.append(
            block if layout == "full" else block.take(upper | ~np.isfinite(block.weights))
        )
    return Polynomial.from_blocks(range(size), blocks, domain, maximize)


def _is_symmetric(tensor: Array) -> bool:
    """To rounding, since a symmetrised tensor was summed in a different order for each entry."""
    slack = 8 * np.finfo(tensor.dtype).eps * np.abs(tensor).max() if tensor.dtype.kind == "f" else 0
    swaps = (tensor.swapaxes(0, axis) for axis in range(1, tensor.ndim))
    return all(np.allclose(tensor, swapped, rtol=0, atol=float(slack)) for swapped in swaps)
