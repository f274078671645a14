"""Formulas such as `4*x0*x1 - 3*(x0 + y)^2 + 2`. They are parsed, and never evaluated.

`text/formula_parser.py` has the syntax. This module multiplies the formula out, and reads the
constraints after `subject to`. `read` takes a file, and `from_text` a string in Python.
"""

import re
from collections.abc import Iterator

import numpy as np

from ...core import terms as ops
from ...core.errors import InputError
from ...core.modelling.constraint import Constraint
from ...core.modelling.model import Model, PublicProblem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Block
from ..evidence import Certainty, Evidence, sure
from ..origin import Origin
from ..text.cells import lengths_of, numbers
from ..text.comments import stated_domain, stated_number, stated_sense
from ..text.formula_parser import FormulaParser, Product
from ..text.lines import DataLines
from ..text.names import is_label, is_product
from ..text.source import Source
from ..text.table import Table

_ONLY_ALGEBRA = re.compile(r"[\w\s.+\-*/^()\[\]=:<>·×⋅,;]*+")
"""A text with only the characters that a formula may have."""
_OPERATION = re.compile(r"[*^·×⋅²]|(?:^|\s)[-+]\s|\w\+[^\W\d]|\)\s*+\(")
"""A sign of computing, which a plain list of terms lacks: `*`, `^`, `a - b`, `a+b` or `)(`."""
_SUBJECT_TO = re.compile(r"(?i)(?<!\S)(?:subject\s++to|such\s++that|s\.t\.):?(?!\S)")
"""The heading of the constraints: `subject to`, `such that` or `s.t.`, with or without a colon."""
_RELATION = re.compile(r"(<=|>=|==?|[≤≥])")
_SENSE_THEN_OBJECTIVE = r"(?i)\s*+(min|max)(imi[sz]e)?:?[ \t]++[^:\s][^:\n]*+(\n|$)"
"""A first line such as `min: a + b`, but not LP's `Minimize` alone or `Minimize obj: a + b`."""
_LP_SECTION = r"(?i)\s(end|bounds|binary|binaries)\s"
_GLUED_PRODUCT = r"(?:[^\W\d_]_?\d++){2,}+"
"""Two or more numbered letters with nothing between them: `x0x1` or `x_1y_2`."""
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 100_000
"""The lines, and at most the characters, that are searched for signs of a formula."""
_CALL_COST = 50
"""What one product of two blocks counts as, in terms, so that many small ones are bounded too."""


def recognise(source: Source) -> Evidence | None:
    """Judge whether the file is a formula, which a list of terms may resemble."""
    head = "\n".join(source.once(DataLines).lines[:_SAMPLE_LINES])[:_SAMPLE_CHARACTERS]
    if not _ONLY_ALGEBRA.fullmatch(head):
        return None
    table = Table.if_any(source)
    computes = bool(_OPERATION.search(head))
    is_list = bool(table and all(map(is_label, table.keys.names)))
    if is_list and not computes:
        return None
    if not _parses(source):
        return Evidence(Certainty.FITS, "a formula") if computes and not is_list else None
    if not computes:
        return Evidence(Certainty.MAYBE, "a formula")
    # `a*b -3` is one term, or a formula of two.
    both = is_list and table and not table.doubts and all(map(is_product, table.keys.names))
    return Evidence(Certainty.FITS if both else Certainty.SURE, "a formula")


def recognise_model(source: Source) -> Evidence | None:
    """Recognise a formula with constraints.

    Unlike an LP file, even one that is cut short, it has its objective right after `min`.
    """
    if source.suffix in (".lp", ".pip") or not _SUBJECT_TO.search(source.head):
        return None
    opening = re.match(_SENSE_THEN_OBJECTIVE, _body(source))
    return sure(opening and not re.search(_LP_SECTION, source.text + " "))


def _body(source: Source) -> str:
    """Give the text without its comments."""
    return re.sub("#.*", "", source.text)


def _parses(source: Source) -> bool:
    try:
        source.once(_parsed)
    except InputError:
        return False
    return True


def _parsed(source: Source) -> FormulaParser:
    """Parse the objective, which is all that stands before any `subject to`."""
    return FormulaParser(source, _SUBJECT_TO.split(_body(source))[0])


def read(source: Source) -> PublicProblem:
    parsed = source.once(_parsed)
    offset = stated_number(source, "offset", 0)
    maximize = stated_sense(source) if parsed.maximize is None else source.maximize(parsed.maximize)
    objective = _polynomial(source, parsed, stated_domain(source), maximize, offset)
    return _with_rows(source, objective, _body(source))


def from_text(text: str, origin: Origin) -> PublicProblem:
    """Make the problem of a formula that is given as a string in Python."""
    parsed = FormulaParser(origin, _SUBJECT_TO.split(text)[0])
    objective = _polynomial(origin, parsed, origin.domain(), origin.maximize(parsed.maximize), 0)
    return _with_rows(origin, objective, text)


def _with_rows(origin: Origin, objective: Polynomial, text: str) -> PublicProblem:
    """Give a model if the text has constraints, and else the objective as it is.

    After `subject to`, each line or each part up to a semicolon is a constraint.
    """
    heading = _SUBJECT_TO.search(text)
    if not heading:
        return objective
    constraints: list[Constraint] = []
    first_line = text.count("\n", 0, heading.end()) + 1
    for line, written in enumerate(text[heading.end() :].split("\n"), first_line):
        for row in filter(str.strip, written.split(";")):
            constraints += _constraints(origin, row.strip(), objective.domain, line)
    return Model(objective, constraints, objective.maximize)


def _constraints(origin: Origin, row: str, domain: str, line: int) -> Iterator[Constraint]:
    """Yield a constraint for each relation in a row, so that `name: 1 <= a + b <= 2` gives two."""
    name, _, relations = row.rpartition(":")
    parts = _RELATION.split(relations)
    if len(parts) < 3:
        raise origin.error(f"expected a row such as 'x + y <= 1', not {quoted(row)}", line)
    sides = [
        _polynomial(origin, FormulaParser(origin, part, line), domain, False, 0)
        for part in parts[::2]
    ]
    name = name.strip()
    for at, relation in enumerate(parts[1::2]):
        lower = None if relation in ("<=", "≤") else 0
        upper = None if relation in (">=", "≥") else 0
        numbered_name = f"{name} ({at + 1})" if name and at else name
        yield Constraint(sides[at] - sides[at + 1], lower, upper, numbered_name or None)


def _polynomial(
    origin: Origin, parsed: FormulaParser, domain: str, maximize: bool, offset: float
) -> Polynomial:
    """Multiply out a parsed formula, and warn of numbers and names that may be slips."""
    numbers(origin, parsed.numerals, lambda _: None)  # For its warning of lost digits.
    _check_names(origin, list(parsed.names), parsed.glued)
    blocks = [*_Expansion(domain == "spin").of(parsed.products), ops.constant(offset)]
    return Polynomial.from_blocks(list(parsed.names), blocks, domain, maximize)


def _check_names(origin: Origin, names: list[str], glued: set[str]) -> None:
    """Warn of the first name that is probably meant as a product, as in `4abc - a` or `x0x1`."""
    letters = {name for name in names if len(name) == 1}
    for name in names:
        of_letters = len(name) > 1 and name.isalpha() and (name in glued or set(name) <= letters)
        if of_letters or re.fullmatch(_GLUED_PRODUCT, name):
            origin.warn(f"{quoted(name)} is taken as one variable; a product needs '*' or spaces")
            return


class _Expansion:
    """The multiplying out of one formula, within the limit on its terms.

    Each multiplication is counted against that limit before it is made.
    """

    def __init__(self, spin: bool) -> None:
        self._spin = spin
        self._cost = 0

    def of(self, products: list[Product]) -> list[Block]:
        """Multiply out a sum of products."""
        blocks = self._plain([product for product in products if not product.sums])
        for product in (product for product in products if product.sums):
            factors = [self._power(self.of(inside), exponent) for inside, exponent in product.sums]
            result = factors[0]
            for factor in (*factors[1:], self._plain([product])):
                result = self._times(result, factor)
            blocks += result
        return blocks

    def _plain(self, products: list[Product]) -> list[Block]:
        """Give the products as terms, leaving aside their factors in brackets."""
        keys = [product.variables for product in products]
        flat = np.array([variable for key in keys for variable in key], np.int32)
        weights = np.array([product.weight for product in products])
        return list(ops.by_degree(lengths_of(keys), flat, weights))

    def _power(self, base: list[Block], exponent: int) -> list[Block]:
        """Raise a sum to a power, by repeated squaring."""
        if exponent < 2:
            return base if exponent else [ops.constant(1)]
        half = self._power(base, exponent // 2)
        square = self._times(half, half)
        return self._times(square, base) if exponent % 2 else square

    def _times(self, left: list[Block], right: list[Block]) -> list[Block]:
        self._cost += ops.product_size(left, right) + _CALL_COST * len(left) * len(right)
        ops.check_expansion(self._cost, "multiplying out the formula", "")
        return ops.multiply(left, right, self._spin)
