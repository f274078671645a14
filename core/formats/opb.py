"""The objective of a pseudo-Boolean OPB file, which must have no constraints."""

import re

import numpy as np

from ..polynomial import Polynomial
from .cells import coefficients, count, quoted
from .products import multiply_out
from .source import Source

_TOKEN = re.compile(r"[-+]?(?:[\d.][\d.,]*+(?:[eE][-+]?\d++)?)|[-+]|[^\s*+\-]++")
_LITERAL = re.compile(r"~?[^\W\d][^~<>=:]*")


def read(source: Source) -> Polynomial:
    text = re.sub(r"(?m)^[ \t]*+\*.*", "", source.text)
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
    declared = re.search(r"(?i)#constraint=\s*+(\S+)", source.text)
    if declared and (expected := count(source, declared[1], 1, "#constraint=")):
        raise source.error(
            f"{expected} constraints are declared, but none follows: the file may be cut short", 1
        )

    body = re.sub(r"([-+])[ \t]++(?=[\d.])", r"\1", text[start.end() : end])
    tokens = _TOKEN.findall(body)

    def line_of(token: int) -> int:
        match = next(m for at, m in enumerate(_TOKEN.finditer(body)) if at == token)
        return text.count("\n", 0, start.end()) + body.count("\n", 0, match.start()) + 1

    literals = {token for token in set(tokens) if _LITERAL.fullmatch(token)}
    is_literal = np.fromiter(map(literals.__contains__, tokens), bool, len(tokens))
    if len(tokens) and is_literal[0]:
        raise source.error(f"{quoted(tokens[0])} has no coefficient", line_of(0))
    heads = np.flatnonzero(~is_literal)
    weights = coefficients(
        source,
        [tokens[at] for at in heads.tolist()],
        lambda at: line_of(heads[at]),
        lambda at: " ".join(tokens[heads[at] : heads[at] + 4]),
    )

    names = {literal.lstrip("~") for literal in literals}
    size = re.search(r"(?i)#variable=\s*+(\S+)", source.text)
    if size and all(re.fullmatch(r"x[1-9]\d*", name) for name in names):
        source.check_variables(total := count(source, size[1], 1, "#variable="), 1)
        names.update(f"x{i}" for i in range(1, total + 1))
    number = {name: i for i, name in enumerate(names)}
    code = {literal: 2 * number[literal.lstrip("~")] + (literal[0] == "~") for literal in literals}
    codes = np.array([code[token] for token in tokens if token in code], np.int64)
    lengths = np.diff(heads, append=len(tokens)) - 1
    blocks = multiply_out(
        source, lengths, codes >> 1, codes & 1 > 0, weights, lambda at: line_of(heads[at])
    )
    maximize = source.maximize(start[1].lower() == "max")
    return Polynomial.from_blocks(list(number), blocks, source.domain("binary"), maximize)
