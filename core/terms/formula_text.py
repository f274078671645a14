"""The first terms of a polynomial, as a person would write them.

This is the text of `BarePolynomial.formula`, and so of a polynomial's `repr`.
"""

import itertools
from collections.abc import Iterable, Sequence

from . import Block
from .labels import Digit, Helper, Label


def as_formula(labels: Sequence[Label], blocks: Iterable[Block], offset: float, most: int) -> str:
    """Write up to `most` terms of up to `most` factors each, the highest degree first.

    A label that is no name, such as 3, is shown as x[3].
    """

    def name(at: int) -> str:
        label = labels[at]
        is_name = isinstance(label, str | Digit | Helper) and str(label)[:1].isalpha()
        return str(label) if is_name else f"x[{label}]"

    listed = (term for block in reversed(list(blocks)) for term in zip(*block, strict=True))
    terms = list(itertools.islice(listed, most + 1))
    parts = []
    for row, weight in terms[:most]:
        names = [name(at) for at in row[:most]]
        if len(row) > most:
            names.append("...")
        parts.append(_term(weight, names))
    if len(terms) > most:
        parts.append("+ ...")
    if offset or not parts:
        parts.append(_term(offset, []))
    first = parts[0].removeprefix("+ ").replace("- ", "-", 1)
    return " ".join([first, *parts[1:]])


def _term(weight: float, names: list[str]) -> str:
    """Write one term with its sign, such as "- 2*a*b". A factor of 1 is left out."""
    sign = "-" if weight < 0 else "+"
    factors = names if abs(weight) == 1 and names else [f"{abs(weight):.12g}", *names]
    return f"{sign} {'*'.join(factors)}"
