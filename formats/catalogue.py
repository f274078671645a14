"""Every format, with its recogniser and its reader, in the order in which they are asked.

`reading.py` takes the first format that recognises a file among `BINARY`, `DECLARED` and `NESTED`.
Failing that, it weighs the evidence of those in `TABLES`.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..core.modelling.model import PublicProblem
from . import own
from .algebraic import dimacs, formula, lp, mps, opb
from .benchmark_sets import biqmac, bqpjson, gset, merl, qbsolv, qubist
from .evidence import Evidence
from .exports import map_file
from .python import dimod_files, dimod_models, json_terms, literals
from .tables import coo, matrix, matrix_market, numpy_files, pauli, termlist
from .text.source import Source


class Format(NamedTuple):
    """A format: its name for `--format`, the test for a file of it, and its reader."""

    name: str
    recognise: Callable[[Source], Evidence | None]
    read: Callable[[Source], PublicProblem]


BINARY = [
    Format("numpy", numpy_files.recognise, numpy_files.read),
    Format("dimod", dimod_files.recognise_binary, dimod_files.read),
    Format("cqm", dimod_models.recognise, dimod_models.read),
]
"""Files that are not text."""
DECLARED = [
    Format("pubobench", own.recognise, own.read),
    Format("pubobench", map_file.recognise, map_file.read),
    Format("dimod", dimod_files.recognise_json, dimod_files.read),
    Format("bqpjson", bqpjson.recognise, bqpjson.read),
    Format("matrix", matrix_market.recognise, matrix_market.read),
    Format("qbsolv", qbsolv.recognise, qbsolv.read),
    Format("cnf", dimacs.recognise_cnf, dimacs.read_cnf),
    Format("wcnf", dimacs.recognise_wcnf, dimacs.read_wcnf),
    Format("merl", merl.recognise, merl.read),
    Format("formula", formula.recognise_model, formula.read),
    Format("mps", mps.recognise, mps.read),
    Format("pip", lp.recognise, lp.read),
    Format("opb", opb.recognise, opb.read),
]
"""Texts that say what they are, by a header, a keyword or their suffix."""
NESTED = [
    Format("json", json_terms.recognise, json_terms.read),
    Format("literal", literals.recognise, literals.read),
]
"""Texts of nested brackets: JSON of no named format, and printed Python objects."""
TABLES = [
    Format("pauli", pauli.recognise, pauli.read),
    Format("matrix", matrix.recognise, matrix.read),
    Format("formula", formula.recognise, formula.read),
    Format("biqmac", biqmac.recognise, biqmac.read),
    Format("qubist", qubist.recognise, qubist.read),
    Format("gset", gset.recognise, gset.read),
    Format("coo", coo.recognise, coo.read),
    Format("terms", termlist.recognise, termlist.read),
]
"""Rows of names and numbers. One file may fit several of these formats."""

BY_NAME = {entry.name: entry for entry in (*DECLARED[::-1], *BINARY, *NESTED, *TABLES)}
"""The format that each name selects. Of two with one name, the later in this line holds."""
ALIASES = {
    "csv": "terms",
    "azure": "json",
    "npy": "numpy",
    "npz": "numpy",
    "lp": "pip",
    "qubo": "qbsolv",
    "mtx": "matrix",
    "bqm": "dimod",
}
"""Other names that the user may give to a format."""
