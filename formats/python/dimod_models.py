"""dimod's saved models with integers or constraints: .qm and .cqm files."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.modelling.model import PublicProblem
from ..algebraic.library_models import from_dimod
from ..evidence import Evidence, sure
from ..text import archives
from ..text.source import Source

_CONSTRAINED, _QUADRATIC, _EXPRESSION = b"DIMODCQM", b"DIMODQM", b"DIMODEXPR"


def recognise(source: Source) -> Evidence | None:
    return sure(source.data.startswith((_CONSTRAINED, _QUADRATIC)))


def read(source: Source) -> PublicProblem:
    import dimod

    is_constrained = source.data.startswith(_CONSTRAINED)
    members = archives.unpacked(source) if is_constrained else {}
    try:
        header, _ = _header(source.data, _CONSTRAINED if is_constrained else _QUADRATIC)
        size = header["num_variables"] if is_constrained else header["shape"][0]
        source.check_variables(size, 0)
        for content in members.values() if is_constrained else [source.data]:
            _check(content, size)
        kind = dimod.ConstrainedQuadraticModel if is_constrained else dimod.QuadraticModel
        model = kind.from_file(io.BytesIO(source.data))
    except Exception as error:  # dimod lets through whatever its parts raise.
        raise source.error(f"not a readable dimod model: {error!r}") from None
    # dimod loads the constraints in an order that the hash seed decides.
    saved = (name.split("/")[1] for name in members if name.endswith("/lhs"))
    order = [dimod.variables.deserialize_variable(json.loads(name)) for name in saved]
    return from_dimod(model, source, order).settle()


def _header(data: bytes, magic: bytes) -> tuple[Any, int]:
    """And where it ends."""
    start = len(magic) + 6
    end = start + int.from_bytes(data[start - 4 : start], "little")
    return json.loads(data[start:end]), end


def _sections(data: bytes, at: int) -> Iterator[tuple[bytes, bytes]]:
    while at < len(data):
        name = data[at : at + 4]
        start = at + (12 if name == b"QUAD" else 8)
        end = start + int.from_bytes(data[at + 4 : start], "little")
        yield name, data[start:end]
        at = end


def _check(data: bytes, size: int) -> None:
    """dimod believes every count and index, and a wrong one crashes the interpreter."""
    if not (magic := next(filter(data.startswith, (_QUADRATIC, _EXPRESSION)), None)):
        return
    header, at = _header(data, magic)
    (own, pairs), index, bias = header["shape"], np.dtype(header["itype"]), header["dtype"]
    sound, seen = 0 <= own <= size and pairs >= 0 and index == np.int32, 0
    for name, content in _sections(data, at):
        if name == b"VTYP":
            record = [("kind", np.int8), ("bounds", bias, 2)]
            sound &= np.isin(np.frombuffer(content, record, own)["kind"], range(4)).all()
        elif name == b"INDX":
            used = np.frombuffer(content, index, own)
            sound &= ((used >= 0) & (used < size)).all() and len(np.unique(used)) == own
        elif name == b"QUAD":
            ends = np.frombuffer(content, [("ends", index, 2), ("bias", bias)], pairs)["ends"]
            sound &= ((ends >= 0) & (ends < own)).all()
        elif name == b"NEIG":
            count = int.from_bytes(content[:8], "little")
            others = np.frombuffer(content, [("other", index), ("bias", bias)], count, 8)["other"]
            sound &= (np.diff(others, prepend=-1, append=seen + 1) > 0).all()
            seen += 1
    if not sound:
        raise ValueError("its counts and its indices do not agree")
