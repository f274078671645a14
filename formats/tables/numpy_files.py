"""NumPy's .npy and .npz, with tensors of any orders, and SciPy's sparse .npz.

The arrays are loaded here, without pickles, and `tensors.py` makes the polynomial.
"""

import io
import math
import re
import tokenize
import warnings

import numpy as np

from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Array
from ..evidence import Evidence, sure
from ..text import archives
from ..text.source import Source
from . import matrix
from .tensors import from_tensors

_MAGIC = b"\x93NUMPY"
_DAMAGE = (*archives.DAMAGE, SyntaxError, TypeError, KeyError, OverflowError, tokenize.TokenError)
"""The errors that NumPy and SciPy may raise on a damaged file."""
_OFFSET_NAME = r"(?i)arr_\d+|offset|const(ant)?|c|e_?0"
"""The names under which a lone number is plainly the offset. `arr_0` is NumPy's for no name."""


def recognise(source: Source) -> Evidence | None:
    names = source.once(archives.members)
    holds_arrays = names and all(name.endswith(".npy") for name in names)
    return sure(source.data.startswith(_MAGIC) or holds_arrays or source.suffix in (".npy", ".npz"))


def read(source: Source) -> Polynomial:
    members = source.once(archives.members) or {"arr_0": source.data}
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = {name.removesuffix(".npy"): _array(data) for name, data in members.items()}
            sparse = _sparse(source) if {"format", "shape", "data"} <= set(arrays) else None
    except _DAMAGE as error:
        raise source.error(f"not a readable NumPy file: {error}") from None
    if sparse is not None:
        return from_tensors([sparse], source)
    if notes := matrix.notes_after_array(source):
        return matrix.from_noted(arrays["arr_0"], notes)
    for name, array in arrays.items():
        if array.ndim == 0 and not re.fullmatch(_OFFSET_NAME, name):
            source.warn(f"the number {quoted(name)} is added as an offset")
    return from_tensors(list(arrays.values()), source, as_numpy=True)


def one_array(source: Source) -> Array | None:
    """Read the numbers in an .npy file as floats, or give None for another kind of file."""
    if not source.data.startswith(_MAGIC):
        return None
    try:
        return _array(source.data).astype(float, casting="same_kind")
    except _DAMAGE as error:
        raise source.error(f"not a readable NumPy file of numbers: {error}") from None


def _sparse(source: Source) -> object:
    """Load SciPy's sparse matrix, and check its indices where its layout has such a check."""
    from scipy import sparse

    loaded = sparse.load_npz(io.BytesIO(source.data))
    if hasattr(loaded, "check_format"):
        loaded.check_format(full_check=True)
    return loaded


def _array(data: bytes) -> Array:
    """Load the bytes of an .npy file, once its header shows that this is safe."""
    formats = np.lib.format
    stream = io.BytesIO(data)
    if formats.read_magic(stream) == (1, 0):
        shape, _, dtype = formats.read_array_header_1_0(stream)
    else:
        shape, _, dtype = formats.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError(f"it is too short for its shape {shape}")
    return formats.read_array(io.BytesIO(data), allow_pickle=False)
