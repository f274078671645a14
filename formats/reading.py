"""Reading and writing problem files."""

import bz2
import gc
import gzip
import lzma
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.options import make_options
from ..core.output import atomic
from ..core.polynomial import Polynomial
from . import dimacs, edges, literals, merl, opb, own, pip, tensors, termlist
from .text.source import COMPRESSED, ReadOptions, Source
from .text.table import Table


def _read_table(source: Source) -> Polynomial:
    """A term list, unless its rows show it to be a graph or a matrix."""
    table = Table(source)
    if edges.looks_like_gset(table):
        return edges.gset(table)
    return edges.coo(table, guessed=True) if edges.looks_like_coo(table) else termlist.terms(table)


READERS: dict[str, Callable[[Source], Polynomial]] = {
    "pubobench": literals.read_json,
    "terms": lambda source: termlist.terms(Table(source)),
    "json": literals.read_json,
    "literal": literals.read_python,
    "numpy": tensors.read,
    "cnf": dimacs.read_cnf,
    "wcnf": dimacs.read_wcnf,
    "opb": opb.read,
    "pip": pip.read,
    "merl": merl.read,
    "qbsolv": edges.read_qbsolv,
    "coo": lambda source: edges.coo(Table(source)),
    "gset": lambda source: edges.gset(Table(source)),
}
_ALIASES = {
    "csv": "terms",
    "azure": "json",
    "npy": "numpy",
    "npz": "numpy",
    "lp": "pip",
    "qubo": "qbsolv",
}
_SIGNATURES = {
    "cnf": r"p[\s;,]+cnf\b",
    "wcnf": r"p[\s;,]+wcnf\b",
    "qbsolv": r"p[\s;,]+qubo\b",
    "merl": r"objsense[\s;]+m",
    "opb": r"\*\s*#variable=|(min|max|soft)\s*+:\s*+[-+\d;]",
    "pip": r"(minimi[sz]e|maximi[sz]e|subject to)[ \t]*(\w+:.*)?$",
}
_BY_SUFFIX = ("cnf", "wcnf", "opb", "pip", "lp", "coo", "gset", "json")
_HEAD = 1_000_000


def read(
    path: str | PathLike[str],
    domain: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    **options: Any,
) -> Polynomial:
    """Read a problem, in the format that its content and name show.

    Args:
        path: The file. It may be compressed with gzip, xz or bzip2.
        domain: "spin" or "binary", where the file does not say.
        format: The name of a format, to override what is recognised.
        maximize: Whether to maximise, where the file does not say.
        **options: What else a file may leave open: `encoding`, `delimiter`, `decimal`,
            `coefficient` and `tensor`. An error says which one it needs.

    >>> import pubobench as pb
    >>> with open("p.txt", "w") as file:
    ...     print("a b c 40", "a -9", sep="\\n", file=file)
    >>> pb.read("p.txt", "binary").to_dict()
    {('a',): -9.0, ('a', 'b', 'c'): 40.0}
    """
    given = {"domain": domain, "format": format, "maximize": maximize, **options}
    settings = make_options(ReadOptions, given, "read")
    name = settings.format and _ALIASES.get(settings.format.lower(), settings.format.lower())
    if name and name not in READERS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(READERS)}")
    source = Source(Path(path), settings)
    # A million small lists would set off the cycle collector again and again, to no purpose.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return (READERS[name] if name else _detect(source))(source)
    except InputError as error:
        if str(error).startswith(str(source.path)):
            raise
        raise source.error(str(error), kind=type(error)) from None
    finally:
        if collecting:
            gc.enable()


def _detect(source: Source) -> Callable[[Source], Polynomial]:
    if source.data.startswith(tensors.MAGIC) or source.suffix in (".npy", ".npz"):
        return tensors.read
    head = source.text[:_HEAD]
    body = re.sub(r"(?m)^[ \t]*#.*\n", "", head).lstrip()
    if not body and len(source.text) <= _HEAD:
        raise source.error("the file holds no terms")
    if re.match(r"[\s\[(]*+\{", body):
        is_json = re.match(r'\{\s*("[^"\n]{2,}"|\})', body) and not re.match(
            r'\{\s*"[\w ]+"\s*:\s*[-\d]', body
        )
        return literals.read_json if is_json or source.suffix == ".json" else literals.read_python
    for name, signature in _SIGNATURES.items():
        if re.search(rf"(?im)^[ \t]*+(?:{signature})", head):
            return READERS[name]
    if (suffix := source.suffix[1:]) in _BY_SUFFIX:
        return READERS[_ALIASES.get(suffix, suffix)]
    return dimacs.read_wcnf if dimacs.looks_like_wcnf(head) else _read_table


def write(problem: Polynomial, path: str | PathLike[str]) -> None:
    """Write a problem so that `read` gives it back.

    Args:
        problem: What to write.
        path: It ends in .json for our own format, or in .csv, .tsv or .txt for a term list.
            A further .gz, .xz or .bz2 compresses it.

    >>> import pubobench as pb
    >>> pb.write(pb.labs(8), "labs.json.gz")
    >>> pb.read("labs.json.gz") == pb.labs(8)
    True
    """
    path = Path(path)
    packing = path.suffix.lower() if path.suffix.lower() in COMPRESSED else ""
    suffix = (path.with_suffix("") if packing else path).suffix.lower()
    delimiters = {".csv": ",", ".tsv": "\t", ".txt": " "}
    if suffix not in (".json", *delimiters):
        raise InputError(f"cannot write {path}: the name must end in .json, .csv, .tsv or .txt")
    text = own.dumps(problem) if suffix == ".json" else termlist.dumps(problem, delimiters[suffix])
    pack: Any = {".gz": gzip.compress, ".xz": lzma.compress, ".bz2": bz2.compress, "": bytes}[
        packing
    ]
    with atomic(path) as scratch:
        scratch.write_bytes(pack(text.encode()))
