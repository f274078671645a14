"""Reading Ising models in D-Wave's Qubist format.

A file has the size of the chip and the number of rows, and then the rows `i j value` in spins.
"""

import numpy as np

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.terms import Block
from ..evidence import Certainty, Evidence, sure
from ..text import triples
from ..text.comments import stated_domain, stated_number, stated_sense
from ..text.source import Source
from ..text.triples import counted

_READING = "an Ising model, where each entry counts once and 'i i value' is a field"


def recognise(source: Source) -> Evidence | None:
    """Judge a file by its suffix and its indices, as Gset and Biq Mac have the same layout."""
    shape = source.once(counted)
    if not shape:
        return None
    if source.suffix == ".qh":
        return sure(True)
    if not (shape.from_one or (shape.from_zero and shape.complete)):
        return None
    if source.suffix in (".sparse", ".qpbo", ".qs"):
        return None
    if shape.diagonal:
        return Evidence(Certainty.FITS, _READING)
    may_be_ising = not shape.from_one or triples.may_be_no_graph(source)
    return Evidence(Certainty.MAYBE, _READING) if may_be_ising else None


def read(source: Source) -> Polynomial:
    """Read the Ising model. Only the qubits that the rows name are variables."""
    _, entries = triples.read_counted(source, "Qubist", 0)
    source.explain("each entry counts once, and 'i i value' is a field")
    labels, places = np.unique(entries.rows, return_inverse=True)
    blocks = triples.with_fields(Block(places.reshape(-1, 2), entries.weights))
    blocks.append(ops.constant(stated_number(source, "offset", 0)))
    domain = stated_domain(source, "spin")
    return Polynomial.from_blocks(labels.tolist(), blocks, domain, stated_sense(source))
