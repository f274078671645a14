"""A QUBO in the files that other solvers read, and the map that leads back from it.

Variables go out by position (x0, x1, ... or 0, 1, ...), so no label can break a file.
"""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.errors import InputError
from ...core.modelling.model import Face, face, inner
from ...core.output import atomic, number_text, write_bytes, write_text
from ...core.problem.problem import Problem
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import undefined
from ...core.transforms.way_back import WayBack
from .. import own
from ..evidence import Evidence, sure
from ..tables import matrix, pauli
from ..text.nested import json_keys, load_json
from ..text.source import Source
from .model_files import as_lp

MAP_FORMAT, MAP_VERSIONS, MAP_SUFFIX = "pubobench-map", (1, 2), ".map.json"
"""Version 2 is written only where the QUBO's first bits, as sampled, are not just the problem's."""
SUFFIXES = (".lp", ".qubo", ".bqm", ".json", ".csv", ".npy", ".mtx", ".pauli")
_IN_BITS = (".lp", ".qubo")


class Exported(NamedTuple):
    problem: Problem
    qubo: BarePolynomial
    back: WayBack
    is_rounded: bool = False
    """Whether it is for coarse hardware, so that its values are not the problem's."""
    is_pauli: bool = False
    reduction: str = ""
    exact: bool = False


def check_name(path: Path, domain: str = "binary", is_rounded: bool = False) -> None:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(SUFFIXES)}")
    if domain == "spin" and suffix in _IN_BITS:
        others = ", ".join(each for each in SUFFIXES if each not in _IN_BITS)
        raise InputError(f"cannot write {path}: that format cannot hold spins; use {others}")
    if domain == "binary" and is_rounded and suffix == ".pauli":
        raise InputError(
            f"cannot write {path}: Pauli strings are in spins, so they cannot keep weights that "
            "were made for bits; give the hardware domain=spin"
        )


def map_path(path: Path) -> Path:
    return path if path.name.endswith(MAP_SUFFIX) else path.with_name(path.name + MAP_SUFFIX)


def export(exported: Exported, path: Path) -> None:
    """Write the QUBO in the format that the name's ending asks for, and its map beside it."""
    problem, qubo, suffix = exported.problem, exported.qubo, path.suffix.lower()
    check_name(path, qubo.domain, exported.is_rounded)
    more = {
        "way_back": exported.back.to_document(),
        "rounded": exported.is_rounded,
        "pauli": suffix == ".pauli",
    }
    more = {name: value for name, value in more.items() if value}
    document = {
        "format": MAP_FORMAT,
        "version": 2 if more or qubo.domain == "spin" else 1,
        "reduction": exported.reduction,
        "exact": exported.exact,
        "offset": qubo.offset,
        "qubo": own.to_document(Problem.of(qubo)),
        "problem": own.to_document(problem),
        **more,
    }
    write_qubo(qubo, path)
    write_text(map_path(path), json.dumps(document) + "\n")


def write_qubo(qubo: BarePolynomial, path: Path) -> None:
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

        model = dimod.BinaryQuadraticModel(
            dict(enumerate(linear)), pairs, qubo.offset, qubo.domain.upper()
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


def read_map(path: Path) -> Exported:
    """`path` is an exported QUBO, or its map."""
    return _from_map(Source(map_path(path)))


def recognise_map(source: Source) -> Evidence | None:
    return sure(source.once(json_keys).get("format") == MAP_FORMAT)


def read_problem(source: Source) -> Face:
    source.explain("the problem that this map's QUBO was made from")
    problem = face(_from_map(source).problem)
    source.domain(problem.domain)
    source.maximize(problem.maximize)
    return problem


def _from_map(source: Source) -> Exported:
    document = source.once(load_json)
    if not isinstance(document, dict) or document.get("format") != MAP_FORMAT:
        raise source.error("this is not a map written by 'pubobench reduce --out'")
    if document.get("version") not in MAP_VERSIONS:
        raise source.error(
            f"version {document.get('version')!r} is unknown; this release reads 1 and 2"
        )
    try:
        problem = own.from_document(document.get("problem"))
        qubo = own.polynomial_from(document.get("qubo"))
        back = WayBack.from_document(problem.size, document.get("way_back", {}))
    except InputError as error:
        raise source.error(str(error)) from None
    if back.rounds:
        if len(back.forth(np.zeros(problem.size))) > qubo.size:
            raise source.error("the QUBO has fewer variables than the way back needs")
    elif qubo.variables[: problem.size] != tuple(map(undefined, problem.variables)):
        raise source.error("the QUBO's variables do not start with the problem's")
    if back.anchors > qubo.size:
        raise source.error("the QUBO has fewer variables than the way back needs")
    is_rounded, is_pauli, exact = (document.get(k) is True for k in ("rounded", "pauli", "exact"))
    reduction = str(document.get("reduction"))
    return Exported(inner(problem), qubo, back, is_rounded, is_pauli, reduction, exact)
