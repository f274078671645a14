"""Writing a QUBO to the files that other solvers read, for `reduce --out` and for users' programs.

Variables go out by position (x0, x1, ... or 0, 1, ...), so no label can break a file. Only a chip's
qubits go out by label.
"""

import json
import shutil
from pathlib import Path

from ...core import terms as ops
from ...core.errors import InputError
from ...core.output import atomic, number_text, write_bytes, write_text
from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ..tables import matrix, pauli
from .model_files import as_lp

SUFFIXES = (".lp", ".qubo", ".bqm", ".json", ".csv", ".npy", ".mtx", ".pauli")
_IN_BITS = (".lp", ".qubo")
"""The formats that cannot hold spins."""
_WITH_LABELS = (".bqm", ".json")
"""The formats that can keep the variables' own labels, which are dimod's."""


def check_name(
    path: Path, domain: str = "binary", is_rounded: bool = False, by_label: bool = False
) -> None:
    """Refuse a file name whose format is unknown, or cannot hold the QUBO as it is.

    `is_rounded` says that the weights were made for a machine, so that a change of domain would
    spoil them. `by_label` says that the file must name a chip's qubits.
    """
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(SUFFIXES)}")
    if by_label and suffix not in _WITH_LABELS:
        raise InputError(f"cannot write {path}: only {' and '.join(_WITH_LABELS)} name the qubits")
    if domain == "spin" and suffix in _IN_BITS:
        others = ", ".join(other for other in SUFFIXES if other not in _IN_BITS)
        raise InputError(f"cannot write {path}: that format cannot hold spins; use {others}")
    if domain == "binary" and is_rounded and suffix == ".pauli":
        raise InputError(
            f"cannot write {path}: Pauli strings are in spins, so they cannot keep weights that "
            "were made for bits; give the hardware domain=spin"
        )


def write_qubo(qubo: BarePolynomial, path: Path, by_label: bool = False) -> None:
    """Write a QUBO in the format that the path's suffix names.

    With `by_label`, dimod's formats keep the variables' labels in the place of their positions.
    """
    suffix = path.suffix.lower()
    linear = ops.linear_weights(qubo.blocks, qubo.size)
    pairs = ops.as_dict([ops.of_degree(qubo.blocks, 2)])
    if suffix == ".lp":
        write_text(path, as_lp(Problem.of(qubo.unlabelled())))
    elif suffix == ".pauli":
        write_text(path, pauli.dumps(qubo))
    elif suffix == ".qubo":
        write_text(path, _qbsolv(linear.tolist(), pairs, qubo.offset))
    elif suffix in (".csv", ".npy", ".mtx"):
        write_bytes(path, matrix.dumps(qubo.unlabelled(), suffix))
    else:
        _write_dimod(qubo, linear, path, by_label)


def _write_dimod(qubo: BarePolynomial, linear: Array, path: Path, by_label: bool) -> None:
    """Write dimod's binary quadratic model, as JSON or in its binary format."""
    import dimod

    couplings = ops.of_degree(qubo.blocks, 2)
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(  # Only this keeps their order.
        linear,
        (*couplings.rows.T, couplings.weights),
        qubo.offset,
        qubo.domain.upper(),
        variable_order=qubo.variables if by_label else None,
    )
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(model.to_serializable()))
    else:
        with atomic(path) as scratch, scratch.open("wb") as file, model.to_file() as content:
            shutil.copyfileobj(content, file)


def _qbsolv(linear: list[float], pairs: dict[tuple[int, ...], float], offset: float) -> str:
    """Give the text of qbsolv's .qubo file, with the offset in a comment."""
    lines = [f"c offset {offset!r}", f"p qubo 0 {len(linear)} {len(linear)} {len(pairs)}"]
    lines += [f"{i} {i} {number_text(weight)}" for i, weight in enumerate(linear)]
    lines += [f"{i} {j} {number_text(weight)}" for (i, j), weight in pairs.items()]
    return "\n".join(lines) + "\n"
