"""MatrixMarket files, through SciPy.

We check the counts and the numbers ourselves, so that an error can name its line. SciPy then builds
the matrix, and `matrix.py` makes the polynomial.
"""

import io

from ...core.modelling.polynomial import Polynomial
from ..evidence import Evidence, sure
from ..text.cells import coefficients, count, words
from ..text.source import Source
from . import matrix


def recognise(source: Source) -> Evidence | None:
    return sure(source.head.lstrip().lower().startswith("%%matrixmarket"))


def read(source: Source) -> Polynomial:
    from scipy.io import mmread

    # The first line is `%%MatrixMarket matrix coordinate real general`, or the like.
    banner = words(source.lines()[0][1].lower())
    _, _, storage, field, symmetry = (banner + [""] * 5)[:5]
    if field not in ("real", "integer", "double") or storage not in ("coordinate", "array"):
        raise source.error("only a matrix of real or whole numbers is an objective", 1)
    lines = [(line, words(text)) for line, text in source.lines(("%",)) if words(text)]
    width = 3 if storage == "coordinate" else 1
    if not lines or len(lines[0][1]) != max(width, 2):
        raise source.error("expected the numbers of rows and columns after the comments")
    line, head = lines[0]
    body = lines[1:]
    shape = [count(source, cell, line, "a count") for cell in head]
    source.check_variables(max(shape[:2]), line)
    size = shape[0]
    if shape[1] != size or not size:
        raise source.error("the matrix is not square", line)
    if storage == "coordinate":
        expected = shape[2]
    elif symmetry == "general":
        expected = size**2
    else:
        expected = size * (size + 1) // 2
    if expected != len(body):
        raise source.error(f"{expected} entries are declared, but there are {len(body)}", line)
    for line, row in body:
        if len(row) != width or not all(cell.isdecimal() for cell in row[:-1]):
            raise source.error(f"expected {'i j value' if width == 3 else 'one value'}", line)
    # SciPy reads a number only as far as it understands it, so it gets them checked and plain.
    cells = [row[-1] for _, row in body]
    values = coefficients(source, cells, lambda at: body[at][0], lambda at: body[at][1])
    rows = [
        " ".join([*row[:-1], repr(value)])
        for (_, row), value in zip(body, values.tolist(), strict=True)
    ]
    plain = [
        f"%%MatrixMarket matrix {storage} real {symmetry}",
        " ".join(map(str, shape)),
        *rows,
        "",
    ]
    try:
        entries = mmread(io.BytesIO("\n".join(plain).encode()))
    except (ValueError, OverflowError) as error:
        raise source.error(f"not a readable MatrixMarket file: {error}") from None
    return matrix.from_noted(entries, source)
