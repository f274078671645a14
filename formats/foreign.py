"""Formats that we know but do not read, each with what to do instead.

`reading.py` and `objects.py` ask here, so that such a file or object is refused by its name and not
misread. Each table maps a telltale to a pair: what the thing is, and the advice.
"""

import re

from ..core.errors import InputError
from .text import archives
from .text.nested import json_keys
from .text.source import Source

_EXPORT = "have its program write an LP or MPS file"
_GRAPH = (
    "a graph is no objective. For its maximum cut, write 'VERTICES EDGES' and then a row "
    "'i j weight' for each edge, from 1"
)
_LP_SOLVE = "lp_solve's own LP format", "have lp_solve write an MPS file, with -wfmps"
_LONGEST_BY_CHANCE = 5
"""Up to this size, a few short terms may look like QAPLIB's two matrices by chance."""
_MOST_CHARACTERS_PER_PAIR = 30
"""A file with more characters than this for each of its n² pairs of entries is not QAPLIB's."""
_BY_MAGIC = {
    b"MATLAB ": (
        "a MATLAB .mat file",
        "save the matrix with writematrix, or load it with scipy.io",
    ),
    b"\x89HDF": ("an HDF5 file", "save the matrix as CSV or .npy"),
    b"\xd0\xcf\x11\xe0": ("an old or protected Excel workbook", "save it as .xlsx or CSV"),
    b"PAR1": ("a Parquet file", "load it with pandas, and save it as CSV"),
    b"ARROW1": ("a Feather file", "load it with pandas, and save it as CSV"),
    b"%PDF": ("a PDF", "copy the problem into a text file"),
    b"SQLite format 3": ("a store of results", "'pubobench report' reads its folder"),
    b"DIMODDQM": ("dimod's discrete model", "give each case a bit"),
}
"""Formats by their first bytes."""
_BY_LINE = {
    # p edge 5 7
    r"p[ \t]+(edge|col|sp)s?[ \t]+\d+[ \t]+\d+": ("a DIMACS graph", _GRAPH),
    r"<graphml|<gexf|graph[ \t]*\[": ("a GraphML, GEXF or GML graph", _GRAPH),
    # Solve m using mip minimizing z;   or   Equations cost, supply;
    r"solve[ \t]+\w+[ \t]+(using|min\w*|max\w*)[ \t]+\w+[ \t]+\w+|equations?[ \t]+\w+.*;": (
        "a GAMS model",
        "have GAMS write an LP or MPS file, with its solver CONVERT",
    ),
    # g3 1 1 0  # problem
    r"(?<=\A\n)g\d++ \d++ \d++ \d++.*#": ("an AMPL .nl file", _EXPORT),
    # var x{1..5} binary;
    r"var[ \t][^;\n]*(binary|integer|bool|[{\[:>])[^;\n]*;[ \t]*$": (
        "an AMPL, Zimpl or MiniZinc model",
        _EXPORT,
    ),
    # int x, y;
    r"(int|bin|sec)[ \t]++\w[\w\[\], ]*+;[ \t]*$": _LP_SOLVE,
    # max: 3x + 2y; c1: x + y <= 4;
    r"(min|max)\w*+:[^;]*+;\s*+\w++:[^;\n]*[<>=][^;\n]*;": _LP_SOLVE,
    r"(NODE_COORD|EDGE_WEIGHT)_SECTION": ("a TSPLIB file", "state the tour as a model first"),
    r"OPENQASM[ \t]+\d": ("an OpenQASM circuit", "give its Hamiltonian as Pauli strings"),
    r"&FCI\b": ("an FCIDUMP file", "'pubobench molecule' reads it"),
    r"(?<=\A\n)(MARKOV|BAYES)[ \t]*$": (
        "a UAI graphical model",
        "write its logarithms as a list of terms",
    ),
    r"<\?xml|<!doctype html|<html|<table": ("an XML or HTML page", "save the data itself, as CSV"),
}
"""Formats by how one of their lines starts, as patterns for `Source.has_line`."""
_BY_SUFFIX = {
    ".gms": ("a GAMS model", "have GAMS write an LP or MPS file, with its solver CONVERT"),
    ".qplib": ("QPLIB's own format", "take the instance's LP file"),
    ".nl": ("an AMPL .nl file", _EXPORT),
    ".osil": ("an OSiL file", _EXPORT),
    ".ommx": ("an OMMX artifact", "have OMMX write an MPS file, with save_mps"),
    ".cip": ("SCIP's own CIP format", "have SCIP write a PIP or LP file, with 'write problem'"),
    ".mzn": ("a MiniZinc model", "have MiniZinc write an LP file, with --writeModel"),
    ".wcsp": ("a toulbar2 .wcsp file", "write its costs as a list of terms"),
}
_BY_PACKAGE = {
    "pulp": ("a model of PuLP", "save it with writeLP, and read that file"),
    "pyomo": ("a model of Pyomo", "save it with write('model.lp'), and read that file"),
    "pyqubo": ("an object of PyQUBO", "give what compile().to_bqm() makes of it"),
    "cpp_pyqubo": ("an object of PyQUBO", "give what compile().to_bqm() makes of it"),
    "qiskit_optimization": ("a Qiskit program", "give what to_docplex_mp makes of it"),
    "qiskit_addon_opt_mapper": ("a Qiskit problem", "give what to_docplex_mp makes of it"),
}
"""Objects by the package that defines their class or one of its bases."""
_PICKLE = re.compile(rb"\x80[\x02-\x05]")
"""The start of a pickle of the protocols 2 to 5."""
_COUNT_THEN_TWO = r"\s*+\d++[^\S\n]*+\n[^\S\n]*+\d++[^\S\n]++\d++[^\S\n]*+\n"
"""A line with one whole number, and then a line with two."""
_SIZE_ALONE = r"\s*+(\d{1,3})[ \t]*+\n(\s*\n)?"
"""A line with only a size (group 1), and perhaps an empty line after it (group 2)."""


def refuse_foreign_object(model: object) -> None:
    """Raise an `InputError` with advice if the object is from a library that we do not read."""
    for base in type(model).__mro__:
        if refusal := _BY_PACKAGE.get(base.__module__.partition(".")[0]):
            raise InputError("this is {}, which is not read; {}".format(*refusal))


def refuse_if_foreign(source: Source) -> None:
    """Raise an `InputError` with advice if the file is of a format that we do not read."""
    if refusal := _BY_SUFFIX.get(source.suffix) or _binary_refusal(source):
        raise _refusal(source, *refusal)
    for pattern, refusal in _BY_LINE.items():
        if source.has_line(pattern):
            raise _refusal(source, *refusal)
    if _is_collection(source):
        advice = "keep one problem, without the first line, and give it as biqmac"
        raise _refusal(source, "an OR-Library collection of problems", advice)
    if _is_assignment(source):
        advice = "load its two matrices with NumPy, and state the assignment as a model"
        raise _refusal(source, "a quadratic assignment problem in QAPLIB's layout", advice)
    if {"energy", "solution"} <= set(source.once(json_keys)):
        raise _refusal(
            source, "an answer and no problem", "'pubobench decode' takes that of a QUBO"
        )


def _binary_refusal(source: Source) -> tuple[str, str] | None:
    """Give the name and the advice for a known format that is not text, or None for any other."""
    if _PICKLE.match(source.data):
        return (
            "a pickle, which could run any code",
            "load it yourself, and pass the object to solve",
        )
    names = source.once(archives.members)
    if "content.xml" in names:
        return "an OpenDocument file", "save it as .xlsx or CSV"
    if names:
        return "a zip archive", "unpack it"
    for magic, refusal in _BY_MAGIC.items():
        if source.data.startswith(magic):
            return refusal
    return None


def _is_collection(source: Source) -> bool:
    """Say whether the file has the number of its problems, and then `n m` with its m rows."""
    if not re.match(_COUNT_THEN_TWO, source.head):
        return False
    rows = [line.split() for line in source.head.strip().split("\n")]
    # The last row may be cut short by the end of `head`, so it is taken to be full.
    widths = [len(row) for row in rows[2:-1]] + [3, 0]
    triple_count = next(at for at, width in enumerate(widths) if width != 3)
    return triple_count > 3 and rows[1][1] == str(triple_count)


def _is_assignment(source: Source) -> bool:
    """Say whether the file has a size n, and then two matrices of n by n whole numbers.

    A few short terms may look so by chance, so a small file also needs an empty line after its
    size, or the suffix .dat.
    """
    opening = re.match(_SIZE_ALONE, source.head)
    if not opening:
        return False
    size = int(opening[1])
    is_telling = size > _LONGEST_BY_CHANCE or opening[2] or source.suffix == ".dat"
    if size < 3 or not is_telling or len(source.text) > _MOST_CHARACTERS_PER_PAIR * size**2:
        return False
    words = source.text.split()
    return len(words) == 1 + 2 * size**2 and all(word.lstrip("-").isdecimal() for word in words)


def _refusal(source: Source, name: str, advice: str) -> InputError:
    return source.error(f"this is {name}, which is not read; {advice}")
