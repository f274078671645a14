"""Reading Max-Cut graphs in the format of Gset.

A file has the counts `n m`, and then the edges `i j weight`, with vertices from 1.
"""

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.spelling import setting
from ...core.terms import Block
from ..evidence import Certainty, Evidence, sure
from ..text import triples
from ..text.source import Source
from ..text.triples import counted


def recognise(source: Source) -> Evidence | None:
    """Take counted rows from 1 with no diagonal for a graph, unless the suffix says otherwise."""
    if source.suffix == ".gset":
        return sure(True)
    shape = source.once(counted)
    if not shape or not shape.from_one or shape.diagonal:
        return None
    if source.suffix in (".sparse", ".qpbo", ".qs", ".qh"):
        return Evidence(Certainty.MAYBE, "a Max-Cut graph")
    for_terms = (
        "for a plain list of terms, start the first row with '#' if it holds counts, and give "
        f"{setting('format', 'terms')} if it is a term"
    )
    return Evidence(Certainty.SURE, f"a Max-Cut graph ({for_terms})")


def read(source: Source) -> Polynomial:
    """Read a graph as the weight of its cut, to be maximised. It is in bits unless told spins."""
    size, edges = triples.read_counted(source, "Max-Cut", 1)
    if (edges.rows[:, 0] == edges.rows[:, 1]).any():
        source.warn("an edge from a vertex to itself is never cut, so its weight counts nothing")
    triples.warn_of_mirrors(source, edges)
    source.explain("the energy is the weight of the cut")
    # The edge between i and j is cut where x_i + x_j - 2 x_i x_j is 1.
    blocks = [ops.linear(edges.rows, edges.weights[:, None]), Block(edges.rows, -2 * edges.weights)]
    cut = Polynomial.from_blocks(range(1, size + 1), blocks, "binary", source.maximize(True))
    return cut.to_domain(source.options.domain or "binary")
