"""dimod's binary quadratic models, from `to_file` and from `to_serializable`."""

import json
from typing import Any

import numpy as np

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ..evidence import Evidence, sure
from ..origin import Origin
from ..text.nested import json_keys, load_json
from ..text.source import Source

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
    """dimod believes every count and index, and a wrong one crashes the interpreter."""
    at = 14 + int.from_bytes(data[10:14], "little")
    header = json.loads(data[14:at])
    size, interactions = header["shape"]
    bias = np.dtype(header["dtype"])
    if size < 0 or interactions < 0 or bias.kind != "f":
        raise ValueError("its header is damaged")
    linear = np.frombuffer(
        data, [("start", header["ntype"]), ("bias", bias)], size, at + bias.itemsize
    )
    record = [("other", header["itype"]), ("bias", bias)]
    others = np.frombuffer(data, record, 2 * interactions, at + bias.itemsize + linear.nbytes)[
        "other"
    ]
    owners = np.repeat(np.arange(size), np.diff(linear["start"], append=len(others)))
    within = (
        len(owners) == len(others) and ((others >= 0) & (others < size) & (others != owners)).all()
    )
    if not within or not np.array_equal(
        owners * size + others, np.unique(others * np.int64(size) + owners)
    ):
        raise ValueError("its lists of neighbours do not agree")


def _check_document(document: Any) -> None:
    size = len(document["variable_labels"])
    ends = [*document["quadratic_head"], *document["quadratic_tail"]]
    if len(document["linear_biases"]) != size or not all(0 <= end < size for end in ends):
        raise ValueError("its lists do not fit its variables")


def from_bqm(model: Any, origin: Origin) -> Polynomial:
    labels = list(model.variables)
    linear, (first, second, weights), offset = model.to_numpy_vectors(labels)
    blocks = [
        ops.constant(offset),
        ops.linear(np.arange(len(labels)), linear.astype(float)),
        ops.quadratic(first, second, weights.astype(float)),
    ]
    domain = origin.domain(model.vartype.name.lower())
    return Polynomial.from_blocks(labels, blocks, domain, origin.maximize())
