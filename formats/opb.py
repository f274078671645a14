"""The objective of a pseudo-Boolean OPB file, which must have no constraints."""

import re

import numpy as np

from ..core import terms as ops
from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.terms import Block
from .evidence import Evidence, sure
from .text.cells import Keys, count
from .text.comments import stated_number
from .text.expressions import Passage, line_of_term, read_sum
from .text.products import multiply_out
from .text.source import Source


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"\*\s*#variable=|(min|max|soft)\s*+:\s*+[-+\d;]")
    return sure(headed or source.suffix in (".opb", ".wbo"))


def read(source: Source) -> Polynomial:
    text = re.sub(r"\n[ \t]*+\*.*", "\n", "\n" + source.text)[1:]
    start = re.match(r"(?i)\s*+(min|max)\s*:", text)
    end = text.find(";") if start else -1
    if start and end < 0:
        raise source.error(
            "the objective does not end in ';': the file may be cut short",
            text.rstrip().count("\n") + 1,
        )
    if rest := re.compile(r"[^\s;][^;\n]*").search(text, end + 1):
        line = text.count("\n", 0, rest.start()) + 1
        if not re.search("[<>=]", text[rest.start() :]):
            raise source.error(f"expected 'min: TERMS ;', not {quoted(rest[0])}", line)
        raise source.constraint(quoted(rest[0].strip()), line)
    if not start:
        raise source.error("there is no objective 'min: TERMS ;'")
    comments = source.text[:100_000]
    declared = re.search(r"(?i)#constraint=\s*+(\S+)", comments)
    if declared and (expected := count(source, declared[1], 1, "#constraint=")):
        raise source.error(
            f"{expected} constraints are declared, but none follows: the file may be cut short", 1
        )

    body, keys = Passage(text[start.end() : end], text.count("\n", 0, start.end()) + 1), Keys()
    weights = read_sum(source, body, 0, len(body.text), keys, opb=True)

    names = {literal.removeprefix("~") for literal in keys.names}
    for name in (name for name in names if not name or "~" in name):
        raise source.error(
            f"'~' must stand right before a variable, not as in {quoted('~' + name)}", body.line
        )
    size = re.search(r"(?i)#variable=\s*+(\S+)", comments)
    if size and all(re.fullmatch(r"x[1-9]\d*", name) for name in names):
        source.check_variables(total := count(source, size[1], 1, "#variable="), 1)
        names.update(f"x{i}" for i in range(1, total + 1))
    number = {name: i for i, name in enumerate(names)}
    variables = np.array([number[literal.removeprefix("~")] for literal in keys.names], np.int32)
    complemented = np.array([literal[0] == "~" for literal in keys.names], bool)
    blocks = multiply_out(
        source,
        keys.lengths,
        variables[keys.flat],
        complemented[keys.flat],
        weights,
        lambda at: line_of_term(body, at),
    )
    # SCIP writes whole numbers to minimise, and says in comments how they were scaled.
    scale, offset = stated_number(source, "scale", 1), stated_number(source, "offset", 0)
    scaled = [Block(rows, scale * weights) for rows, weights in (*blocks, ops.constant(offset))]
    maximize = source.maximize((start[1].lower() == "max") != (scale < 0))
    return Polynomial.from_blocks(list(number), scaled, source.domain("binary"), maximize)
