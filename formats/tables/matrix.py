"""A QUBO or an Ising model as a square table, and the notes that we write with one.

`text/grid.py` finds the square in a text, and `tensors.py` says what its entries mean. The notes
are comments that give the domain, the sense, the offset and the labels. The readers of MatrixMarket
and NumPy files apply them through `from_noted` too.
"""

import dataclasses
import io
import json
import re
from typing import Any

import numpy as np

from ...core import terms as ops
from ...core.errors import InputError, TooLargeError
from ...core.modelling.polynomial import Polynomial
from ...core.output import number_text
from ...core.spelling import setting
from ...core.terms import Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import Label
from .. import own
from ..evidence import Certainty, Evidence
from ..text.cells import is_whole_float
from ..text.comments import directives, stated_domain, stated_format, stated_number, stated_sense
from ..text.grid import MatrixLayout, find_grid, read_grid
from ..text.names import MISSING
from ..text.nested import load_json
from ..text.row_numbers import counts_up
from ..text.source import MAX_BYTES, Source
from .tensors import common_size, tensor_terms

_NOTES = b"\n# format: matrix\n"
"""The start of the notes that we append to an .npy file."""
_SURELY_WIDE = 5
"""From this size on, a full square whose rows mostly repeat a number is no list of terms."""
_LABELS_NOTE = r"(?m)^[#%] variables: (\[.*\])$"
"""The note `# variables: ["a", 7]`. The group is the list, in JSON."""


def recognise(source: Source) -> Evidence | None:
    """Judge whether the file's square of cells is a matrix.

    A small square of whole numbers is a valid list of terms too, and so is only a possible matrix.
    """
    grid = source.once(find_grid)
    if not grid or grid.size < 2 or source.options.coefficient:
        return None
    if grid.columns:
        return Evidence(Certainty.SURE)
    sample = [["" if cell in MISSING else cell for cell in row] for row in grid.sample]
    reading = f"a {grid.size} × {grid.size} matrix"
    # Each blank cell's distance to the right of the diagonal. A matrix leaves only one side blank.
    blanks = [j - i for i, row in enumerate(sample) for j, cell in enumerate(row) if not cell]
    framed = bool(grid.top and grid.side and set(grid.side_names) <= set(grid.top))
    named = framed and not counts_up(grid.side_names, (0, 1))
    if blanks and min(blanks) <= 0 <= max(blanks) and not named:
        return None
    if grid.side and not grid.top and not _may_be_side(grid):
        return None
    if not all(_is_index(cell) for row in sample for cell in row[:-1]):
        if not framed and _are_terms([row[::-1] for row in sample]):
            reading = f"a list of terms (give {setting('coefficient', 'first')}), or {reading}"
            return Evidence(Certainty.MAYBE, reading)
        return Evidence(Certainty.SURE)
    if framed:
        may_be_terms = not named and _are_terms(sample)
        return Evidence(Certainty.FITS if may_be_terms else Certainty.SURE, reading)
    # Row numbers may be the same as an index in their row, so their repeats show nothing.
    is_numbered = counts_up([row[0] for row in sample], (0, 1))
    if is_numbered and _are_terms([row[1:] for row in sample]):
        return Evidence(Certainty.MAYBE, reading)
    rows_with_repeats = sum(len(set(row[:-1])) < len(row) - 1 for row in sample)
    if grid.size >= _SURELY_WIDE and not blanks and 2 * rows_with_repeats > len(sample):
        return Evidence(Certainty.SURE)
    return Evidence(Certainty.MAYBE, reading)


def _may_be_side(grid: MatrixLayout) -> bool:
    """Say whether the first column of a table with no header may name its rows.

    Numbers there are row numbers only as pandas writes them: from 0, and not parted by spaces.
    """
    numbered = counts_up(grid.side_names, (0, 1))
    return not numbered or (grid.side_names[0] == "0" and grid.delimiter != "space")


def _is_index(cell: str) -> bool:
    return not cell or cell.isdecimal() or is_whole_float(cell)


def _are_terms(rows: list[list[str]]) -> bool:
    """Say whether each row is distinct indices and then a coefficient that is not zero."""
    for *cells, last in rows:
        labels = list(filter(None, cells))
        if not all(map(_is_index, labels)) or len(set(labels)) < len(labels):
            return False
        mantissa = last.lower().partition("e")[0]
        if not re.search("[1-9]", mantissa):
            return False
    return True


def _may_be_padded_terms(grid: MatrixLayout) -> bool:
    """Say whether a square with no names has empty cells, and is valid terms without them."""
    if grid.top or all(map(all, grid.sample)):
        return False
    rows = [list(filter(None, row)) for row in grid.sample]
    return all(rows) and _are_terms(rows)


def read(source: Source) -> Polynomial:
    grid = source.once(find_grid)
    if not grid:
        raise source.error(
            "this is no square table of numbers; if it has names along its top or side, give "
            f"{setting('header', 'yes')} or {setting('index', 'yes')}"
        )
    is_named_so = source.options.format or stated_format(source) == "matrix"
    if not is_named_so and _may_be_padded_terms(grid):
        source.warn(
            "read as a matrix, but it may be a list of terms that empty cells pad (give "
            f"{setting('format', 'terms')})"
        )
    values, labels = read_grid(source, grid)
    return from_noted(values, source, labels)


def from_noted(values: Any, notes: Source, labels: list[Label] | None = None) -> Polynomial:
    """Make the polynomial of a matrix, with what the comments of `notes` say about it.

    `values` is a NumPy or SciPy array of shape (N, N). Labels in a comment replace `labels`.
    """
    diagonal = notes.once(directives).get("diagonal")
    if diagonal and not notes.options.diagonal:
        notes.options = dataclasses.replace(notes.options, diagonal=diagonal)  # type: ignore[arg-type]
    size = common_size([values], notes)
    domain = stated_domain(notes)
    listed = re.search(_LABELS_NOTE, notes.exact_text[: _longest_notes(size)])
    if listed:
        document = load_json(Source(notes.path, data=listed[1].encode()))
        labels = [own.decode_label(value) for value in document]
        if len(set(labels)) != size or len(labels) != size:
            raise notes.error(f"the comment must name {size} different variables")
    blocks = [*tensor_terms(values, notes, domain), ops.constant(stated_number(notes, "offset", 0))]
    return Polynomial.from_blocks(labels or range(size), blocks, domain, stated_sense(notes))


def _longest_notes(size: int) -> int:
    """Give the number of characters in which to look for the labels of so many variables."""
    return 10_000 + 1000 * size


def notes_after_array(source: Source) -> Source | None:
    """Give the notes at the end of an .npy file as a source of their own, or None if it has none.

    That format has no place for notes, but NumPy reads no further than its array.
    """
    at = source.data.rfind(_NOTES)
    is_archive = source.data.startswith(b"PK")
    if at < 0 or is_archive:
        return None
    notes = Source(source.path, source.options, source.data[at:])
    notes.conventions = source.conventions
    return notes


def dumps(problem: BarePolynomial, suffix: str) -> bytes:
    """Give the bytes of a matrix's file, in the format that `suffix` asks for.

    The matrix is upper-triangular, with the linear terms on the diagonal. All else is in comments.
    """
    if problem.degree > 2:
        raise InputError(f"a matrix holds degree 2, not {problem.degree}; reduce the problem first")
    if problem.hard_weight is not None or not problem.size:
        raise InputError(
            "a matrix needs variables, and cannot mark hard clauses; write a .json file"
        )
    # A term's first and last variable: (i, j) for a pair, and (i, i) for a linear term.
    entries = [Block(rows[:, [0, -1]], weights) for rows, weights in problem.blocks]
    rows = np.concatenate([np.empty((0, 2), int), *(block.rows for block in entries)])
    weights = np.concatenate([np.empty(0), *(block.weights for block in entries)])
    notes = _notes(problem)
    size = problem.size
    if suffix == ".mtx":
        head = ["%%MatrixMarket matrix coordinate real general", *(f"% {note}" for note in notes)]
        body = [
            f"{i} {j} {number_text(weight)}"
            for (i, j), weight in zip((rows + 1).tolist(), weights.tolist(), strict=True)
        ]
        return "\n".join([*head, f"{size} {size} {len(body)}", *body, ""]).encode()
    if 8 * size**2 > MAX_BYTES:
        raise TooLargeError(f"a full matrix of {size:,} variables is too large; write an .mtx file")
    values = np.zeros((size, size))
    values[rows[:, 0], rows[:, 1]] = weights
    comments = "".join(f"# {note}\n" for note in ["format: matrix", *notes]).encode()
    if suffix == ".npy":
        stream = io.BytesIO()
        np.save(stream, values)
        return stream.getvalue() + b"\n" + comments
    mark = {".csv": ",", ".tsv": "\t", ".txt": " "}[suffix]
    lines = (mark.join(map(number_text, row)) + "\n" for row in values.tolist())
    return comments + "".join(lines).encode()


def _notes(problem: BarePolynomial) -> list[str]:
    """List what a matrix cannot hold, as the texts of comments."""
    notes = [
        f"domain: {problem.domain}",
        f"sense: {'maximize' if problem.maximize else 'minimize'}",
        f"offset: {problem.offset!r}",
    ]
    if problem.domain == "spin":
        notes.append("diagonal: fields")
    if problem.variables != tuple(range(problem.size)):
        notes.append(f"variables: {json.dumps(list(map(own.encode_label, problem.variables)))}")
    return notes
