"""The COO format: rows `i j value`, where `i i value` is a field on i and not its square.

The number of variables may stand alone above the rows. `text/triples.py` does the parsing.
"""

import numpy as np

from ...core.modelling.polynomial import Polynomial
from ...core.spelling import setting
from ...core.terms import Block
from ..evidence import Certainty, Evidence, sure
from ..strays.tables import warn_of_strays
from ..text import triples
from ..text.cells import INTEGER
from ..text.comments import stated_domain, stated_sense
from ..text.source import Source
from ..text.table import Table

_HIGHEST_INDEX = 2**53
"""Indices are read as floats, which hold every whole number up to this one."""


def recognise(source: Source) -> Evidence | None:
    """Recognise rows of two indices, some with i = j. No one would list such squares as terms."""
    if source.suffix == ".coo":
        return sure(True)
    table = Table.if_any(source)
    if not table:
        return None
    ends = triples.index_pairs(table)
    if ends is not None:
        return sure((ends[:, 0] == ends[:, 1]).any())
    if _starts_with_size(table):
        reading = "its size, not an offset, and then rows 'i j value' with fields on the diagonal"
        return Evidence(Certainty.MAYBE, reading)
    return None


def _starts_with_size(table: Table) -> bool:
    """Say whether the first row is a lone whole number that no index after it exceeds."""
    if table.keys.lengths[0] or not INTEGER.fullmatch(table.cells[0]):
        return False
    ends = triples.index_pairs(table, skip=1)
    return ends is not None and ends.max() <= int(table.cells[0])


def read(source: Source) -> Polynomial:
    table = Table.taken(source)
    domain = stated_domain(source)
    diagonal = source.options.diagonal
    skip = 1 if _starts_with_size(table) else 0
    ends = triples.pairs(source, table.keys, table.cells, table.line, 0, _HIGHEST_INDEX, skip)
    weights = table.weights()[skip:]
    if domain == "spin" and not (source.options.format or diagonal or source.suffix == ".coo"):
        source.warn(
            "read as COO, where 'i i value' is a field; "
            f"{setting('diagonal', 'squares')} makes it a square"
        )
    warn_of_strays(table, "coo", skip)
    source.explain(f"'i i value' is a {'square' if diagonal == 'squares' else 'field'}")
    labels, places = np.unique(ends, return_inverse=True)
    block = Block(places.reshape(-1, 2), weights)
    blocks = [block] if diagonal == "squares" else triples.with_fields(block)
    return Polynomial.from_blocks(labels.tolist(), blocks, domain, stated_sense(source))
