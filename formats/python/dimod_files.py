"""dimod's binary quadratic models, from `to_file` and from `to_serializable`.

dimod loads the file, once we have checked its counts and indices. `from_bqm` makes the polynomial,
and serves for such a model in Python too.
"""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ..evidence import Evidence, sure
from ..origin import Origin
from ..text.nested import json_keys, load_json
from ..text.source import Source

if TYPE_CHECKING:
    import dimod

MAGIC = b"DIMODBQM"


def recognise_binary(source: Source) -> Evidence | None:
    return sure(source.data.startswith(MAGIC))


def recognise_json(source: Source) -> Evidence | None:
    return sure(source.once(json_keys).get("type") == "BinaryQuadraticModel")


def read(source: Source) -> Polynomial:
    import dimod

    binary = source.data.startswith(MAGIC)
    document = None if binary else source.once(load_json)
    try:
        if binary:
            _check_file(source.data)
            model = dimod.BinaryQuadraticModel.from_file(source.data)
        else:
            _check_document(document)
            model = dimod.BinaryQuadraticModel.from_serializable(document)
    except Exception as error:  # dimod lets through whatever its parts raise.
        raise source.error(f"not a readable dimod model: {error!r}") from None
    return from_bqm(model, source)


def _check_file(data: bytes) -> None:
    """Raise a `ValueError` unless the counts and indices of a binary file agree.

    dimod believes them all, and a wrong one crashes the interpreter. The file has a header, the
    offset, a record for each variable, and then each variable's neighbours in increasing order.
    """
    header, offset_start = read_header(data, MAGIC)
    size, interactions = header["shape"]
    bias = np.dtype(header["dtype"])
    if size < 0 or interactions < 0 or bias.kind != "f":
        raise ValueError("its header is damaged")
    linear_start = offset_start + bias.itemsize
    linear = np.frombuffer(data, [("start", header["ntype"]), ("bias", bias)], size, linear_start)
    record = [("other", header["itype"]), ("bias", bias)]
    neighbours = np.frombuffer(data, record, 2 * interactions, linear_start + linear.nbytes)
    others = neighbours["other"]
    owners = np.repeat(np.arange(size), np.diff(linear["start"], append=len(others)))
    within = (
        len(owners) == len(others) and ((others >= 0) & (others < size) & (others != owners)).all()
    )
    # The pairs as listed must equal the same pairs turned around, sorted and without repeats.
    if not within or not np.array_equal(
        owners * size + others, np.unique(others * np.int64(size) + owners)
    ):
        raise ValueError("its lists of neighbours do not agree")


def read_header(data: bytes, magic: bytes) -> tuple[Any, int]:
    """Give the JSON header of any of dimod's binary files, and the position at which it ends.

    After the `magic` come two bytes for the version, and four for the header's length.
    """
    start = len(magic) + 6
    end = start + int.from_bytes(data[start - 4 : start], "little")
    return json.loads(data[start:end]), end


def _check_document(document: Any) -> None:
    """Raise a `ValueError` unless the lists in a model's JSON fit its number of variables."""
    size = len(document["variable_labels"])
    ends = [*document["quadratic_head"], *document["quadratic_tail"]]
    if len(document["linear_biases"]) != size or not all(0 <= end < size for end in ends):
        raise ValueError("its lists do not fit its variables")


def from_bqm(model: "dimod.BinaryQuadraticModel", origin: Origin) -> Polynomial:
    labels = list(model.variables)
    linear, (first, second, weights), offset = model.to_numpy_vectors(labels)
    blocks = [
        ops.constant(offset),
        ops.linear(np.arange(len(labels)), linear.astype(float)),
        ops.quadratic(first, second, weights.astype(float)),
    ]
    domain = origin.domain(model.vartype.name.lower())
    return Polynomial.from_blocks(labels, blocks, domain, origin.maximize())
