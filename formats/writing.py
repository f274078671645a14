"""Writing a problem, in the format that the file's name asks for.

`write` picks the format and the compression. The content comes from that format's own module.
"""

import bz2
import gzip
import lzma
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from ..core.errors import InputError, warn_at_caller
from ..core.modelling.model import PublicProblem, inner_problem
from ..core.modelling.public_polynomial import public_polynomial
from ..core.output import write_bytes
from ..core.problem.problem import Problem
from . import own
from .exports.model_files import as_lp, as_opb
from .tables import matrix, pauli, termlist

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".xz": lzma.compress,
    ".bz2": bz2.compress,
}
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_FORMATS = {
    ".json": ["pubobench"],
    ".lp": ["lp"],
    ".pip": ["pip"],
    ".opb": ["opb"],
    ".pauli": ["pauli"],
    ".npy": ["matrix"],
    ".mtx": ["matrix"],
    **{suffix: ["terms", "matrix"] for suffix in _DELIMITERS},
}
"""The formats that each suffix may hold. The first is the default."""


def write(problem: PublicProblem, path: str | PathLike[str], format: str | None = None) -> None:
    """Write a problem so that `read` gives it back.

    Args:
        problem: The `Polynomial` or `Model` to write.
        path: The file. Its name ends in .json for our own format; in .csv, .tsv or .txt for a term
            list; in .npy or .mtx for a matrix; or in .lp, .pip, .opb or .pauli for other solvers,
            which may change the variables' names. Pauli strings are in spins, with a bit x as
            (1 - Z) / 2. A further .gz, .xz or .bz2 compresses it.
        format: "matrix" writes a .csv, .tsv or .txt file as a matrix, and not as a term list.

    Raises:
        InputError: If the name asks for no known format, or the format cannot hold the problem.

    Examples:
        >>> import pubobench as pb
        >>> pb.write(pb.labs(8), "labs.json.gz")
        >>> pb.read("labs.json.gz") == pb.labs(8)
        True
    """
    path = Path(path)
    pack = _PACKERS.get(path.suffix.lower())
    unpacked_path = path.with_suffix("") if pack else path
    suffix = unpacked_path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_FORMATS)}")
    format = format or _FORMATS[suffix][0]
    if format not in _FORMATS[suffix]:
        raise InputError(
            f"cannot write {path} as {format}, only as {' or '.join(_FORMATS[suffix])}"
        )
    content = _content(inner_problem(problem), path, suffix, format)
    write_bytes(path, pack(content) if pack else content)


def _content(problem: Problem, path: Path, suffix: str, format: str) -> bytes:
    """Give the file's bytes, before compression. `path` serves only for messages."""
    if format == "pubobench":
        return own.dumps(problem).encode()
    if format == "opb":
        return as_opb(problem).encode()
    if format in ("lp", "pip"):
        return as_lp(problem, format == "pip").encode()
    if problem.is_model or problem.objective.has_integers:
        raise InputError(
            f"cannot write {path}: only .json, .lp, .pip and .opb hold constraints and integers"
        )
    if format == "pauli":
        if problem.hard_weight is not None:
            raise InputError(f"cannot write {path}: Pauli strings cannot mark hard clauses")
        if problem.objective.domain == "binary" and (problem.was_spins or problem.from_pauli):
            warn_at_caller(
                f"{path} has a bit as (1 - Z) / 2, so its Z is minus the spin that the bit stands "
                "for; give qubits=False when you score its samples, or write the spins themselves"
            )
        return pauli.dumps(problem.objective).encode()
    if format == "matrix":
        return matrix.dumps(public_polynomial(problem), suffix)
    return termlist.dumps(public_polynomial(problem), _DELIMITERS[suffix]).encode()
