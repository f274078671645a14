"""A QUBO in the files that other solvers read.

Variables go out by position (x0, x1, ... or 0, 1, ...), so no label can break a file. Only a
chip's qubits go out by label.
"""

import json
import shutil
from pathlib import Path

from ...core import terms as ops
from ...core.errors import InputError
from ...core.output import atomic, number_text, write_bytes, write_text
from ...core.problem.problem import Problem
from ...core.terms.bare_polynomial import BarePolynomial
from ..tables import matrix, pauli
from .model_files import as_lp

SUFFIXES = (".lp", ".qubo", ".bqm", ".json", ".csv", ".npy", ".mtx", ".pauli")
_IN_BITS = (".lp", ".qubo")
_WITH_LABELS = (".bqm", ".json")


def check_name(
    path: Path, domain: str = "binary", is_rounded: bool = False, by_label: bool = False
) -> None:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(SUFFIXES)}")
    if by_label and suffix not in _WITH_LABELS:
        raise InputError(f"cannot write {path}: only {' and '.join(_WITH_LABELS)} name the qubits")
    if domain == "spin" and suffix in _IN_BITS:
        others = ", ".join(each for each in SUFFIXES if each not in _IN_BITS)
        raise InputError(f"cannot write {path}: that format cannot hold spins; use {others}")
    if domain == "binary" and is_rounded and suffix == ".pauli":
        raise InputError(
            f"cannot write {path}: Pauli strings are in spins, so they cannot keep weights that "
            "were made for bits; give the hardware domain=spin"
        )


def write_qubo(qubo: BarePolynomial, path: Path, by_label: bool = False) -> None:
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
        import dimod

        couplings = ops.of_degree(qubo.blocks, 2)
        model = dimod.BinaryQuadraticModel.from_numpy_vectors(  # Only this keeps their order.
            linear,
            (*couplings.rows.T, couplings.weights),
            qubo.offset,
            qubo.domain.upper(),
            variable_order=qubo.variables if by_label else None,
        )
        if suffix == ".json":
            write_text(path, json.dumps(model.to_serializable()))
        else:
            with atomic(path) as scratch, scratch.open("wb") as file, model.to_file() as content:
                shutil.copyfileobj(content, file)


def _qbsolv(linear: list[float], pairs: dict[tuple[int, ...], float], offset: float) -> str:
    lines = [f"c offset {offset!r}", f"p qubo 0 {len(linear)} {len(linear)} {len(pairs)}"]
    lines += [f"{i} {i} {number_text(weight)}" for i, weight in enumerate(linear)]
    return "\n".join([*lines, *(f"{i} {j} {number_text(w)}" for (i, j), w in pairs.items())]) + "\n"
