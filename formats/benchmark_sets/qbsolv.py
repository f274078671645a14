"""Reading qbsolv's .qubo files.

After the line `p qubo ...` with the counts, each row is `i j value`, with indices from 0. Comments
may give a scale and an offset, and the energy is then scale * (terms + offset).
"""

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.terms import Block
from ..evidence import Evidence, sure
from ..text import triples
from ..text.cells import coefficients, count, words
from ..text.comments import stated_number
from ..text.source import Source
from ..text.term_keys import Keys


def recognise(source: Source) -> Evidence | None:
    return sure(source.has_line(r"p[\s;,]+qubo\b"))


def read(source: Source) -> Polynomial:
    head, line, lines = source.after_header("p", ("c", "C", "#"))
    if len(head) != 6 or head[1] != "qubo":
        raise source.error("expected 'p qubo TOPOLOGY NODES DIAGONALS COUPLERS'", line)
    size, declared_diagonals, declared_couplers = (
        count(source, cell, line, "a count") for cell in head[3:]
    )
    source.check_variables(size, line)
    rows = [words(text) for _, text in lines]
    cells = [row.pop() for row in rows]
    keys = Keys.of(rows)
    line_of_row = [number for number, _ in lines].__getitem__
    ends = triples.pairs(source, keys, cells, line_of_row, 0, size - 1)
    weights = coefficients(source, cells, line_of_row, keys.key)
    diagonals = int((ends[:, 0] == ends[:, 1]).sum())
    couplers = len(ends) - diagonals
    if diagonals != declared_diagonals or couplers != declared_couplers:
        raise source.error(
            f"{declared_diagonals} diagonal entries and {declared_couplers} couplers are declared, "
            f"but there are {diagonals} and {couplers}",
            lines[-1][0] if lines else line,
        )
    source.explain("each coupler counts once")
    scale = stated_number(source, "scale", 1)
    offset = stated_number(source, "offset", 0)
    blocks = [Block(ends, scale * weights), ops.constant(scale * offset)]
    return Polynomial.from_blocks(range(size), blocks, source.domain("binary"), source.maximize())
