"""dimod's saved models with integers or constraints: .qm and .cqm files.

A .cqm file is a zip archive with a member for each expression. dimod loads the file once we have
checked its counts and indices, and `algebraic/library_models.py` takes the model from there.
"""

import io
import json
from collections.abc import Iterator

import numpy as np

from ...core.modelling.model import PublicProblem
from ..algebraic.library_models import from_dimod
from ..evidence import Evidence, sure
from ..text import archives
from ..text.source import Source
from .dimod_files import read_header

_CONSTRAINED = b"DIMODCQM"
_QUADRATIC = b"DIMODQM"
_EXPRESSION = b"DIMODEXPR"


def recognise(source: Source) -> Evidence | None:
    return sure(source.data.startswith((_CONSTRAINED, _QUADRATIC)))


def read(source: Source) -> PublicProblem:
    import dimod

    is_constrained = source.data.startswith(_CONSTRAINED)
    members = archives.unpacked(source) if is_constrained else {}
    try:
        header, _ = read_header(source.data, _CONSTRAINED if is_constrained else _QUADRATIC)
        size = header["num_variables"] if is_constrained else header["shape"][0]
        source.check_variables(size, 0)
        for content in members.values() if is_constrained else [source.data]:
            _check(content, size)
        model_class = dimod.ConstrainedQuadraticModel if is_constrained else dimod.QuadraticModel
        model = model_class.from_file(io.BytesIO(source.data))
    except Exception as error:  # dimod lets through whatever its parts raise.
        raise source.error(f"not a readable dimod model: {error!r}") from None
    # dimod loads the constraints in an order that the hash seed decides.
    saved = (name.split("/")[1] for name in members if name.endswith("/lhs"))
    order = [dimod.variables.deserialize_variable(json.loads(name)) for name in saved]
    return from_dimod(model, source, order).settle()


def _sections(data: bytes, at: int) -> Iterator[tuple[bytes, bytes]]:
    """Yield the name and the content of each section, from the position `at` on.

    A name has four bytes. The length after it has four too, or eight for QUAD.
    """
    while at < len(data):
        name = data[at : at + 4]
        start = at + (12 if name == b"QUAD" else 8)
        end = start + int.from_bytes(data[at + 4 : start], "little")
        yield name, data[start:end]
        at = end


def _check(data: bytes, size: int) -> None:
    """Raise a `ValueError` unless the counts and indices of one model or expression agree.

    dimod believes them all, and a wrong one crashes the interpreter. `size` is the number of
    variables in the whole model. Any other member of the archive passes unchecked.
    """
    magic = next(filter(data.startswith, (_QUADRATIC, _EXPRESSION)), None)
    if not magic:
        return
    header, at = read_header(data, magic)
    variable_count, pair_count = header["shape"]
    index = np.dtype(header["itype"])
    bias = header["dtype"]
    sound = 0 <= variable_count <= size and pair_count >= 0 and index == np.int32
    variable = 0
    for name, content in _sections(data, at):
        if name == b"VTYP":  # Each variable's type, of which there are four, and its bounds.
            record = [("kind", np.int8), ("bounds", bias, 2)]
            kinds = np.frombuffer(content, record, variable_count)["kind"]
            sound &= np.isin(kinds, range(4)).all()
        elif name == b"INDX":  # Which of the model's variables an expression uses.
            used = np.frombuffer(content, index, variable_count)
            sound &= ((used >= 0) & (used < size)).all() and len(np.unique(used)) == variable_count
        elif name == b"QUAD":  # The two variables of each product.
            ends = np.frombuffer(content, [("ends", index, 2), ("bias", bias)], pair_count)["ends"]
            sound &= ((ends >= 0) & (ends < variable_count)).all()
        elif name == b"NEIG":  # The next variable's neighbours, which must rise, up to itself.
            count = int.from_bytes(content[:8], "little")
            others = np.frombuffer(content, [("other", index), ("bias", bias)], count, 8)["other"]
            sound &= (np.diff(others, prepend=-1, append=variable + 1) > 0).all()
            variable += 1
    if not sound:
        raise ValueError("its counts and its indices do not agree")
