"""Reading the QUBOs of Biq Mac, MQLib and QOBLIB.

A file has the counts `n m`, and then half of a symmetric matrix as rows `i j value`, with indices
from 1. An entry off the diagonal therefore counts twice.
"""

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.terms import Block
from ..evidence import Certainty, Evidence
from ..text import triples
from ..text.comments import stated_domain, stated_number, stated_sense
from ..text.source import Source
from ..text.triples import counted

_READING = "a QUBO in bits, where an entry off the diagonal counts twice"


def recognise(source: Source) -> Evidence | None:
    """Judge a file by its suffix and its diagonal, as Gset and Qubist have the same layout."""
    shape = source.once(counted)
    if not shape or source.suffix == ".qh":
        return None
    if source.suffix in (".sparse", ".qpbo", ".qs"):
        return Evidence(Certainty.SURE if shape.diagonal else Certainty.FITS, _READING)
    if not shape.from_one:
        return None
    if shape.diagonal:
        return Evidence(Certainty.FITS, _READING)
    return Evidence(Certainty.MAYBE, _READING) if triples.may_be_no_graph(source) else None


def read(source: Source) -> Polynomial:
    size, entries = triples.read_counted(source, "Biq Mac", 1)
    triples.warn_of_mirrors(source, entries)
    source.explain("an entry off the diagonal counts twice")
    fields, pairs = triples.with_fields(entries)
    offset = ops.constant(stated_number(source, "offset", 0))
    blocks = [offset, fields, Block(pairs.rows, 2 * pairs.weights)]
    domain = stated_domain(source, "binary")
    return Polynomial.from_blocks(range(1, size + 1), blocks, domain, stated_sense(source))
