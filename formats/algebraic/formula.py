"""Formulas such as `4*x0*x1 - 3*(x0 + y)^2 + 2`. They are parsed, and never evaluated."""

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
_OPERATION = re.compile(r"[*^·×⋅²]|(?:^|\s)[-+]\s|\w\+[^\W\d]|\)\s*+\(")
_SUBJECT_TO = re.compile(r"(?i)(?<!\S)(?:subject\s++to|such\s++that|s\.t\.):?(?!\S)")
_RELATION = re.compile(r"(<=|>=|==?|[≤≥])")
_CALL_COST = 50
"""Of one multiplication, in terms, so that many small ones are bounded too."""


def recognise(source: Source) -> Evidence | None:
    head = "\n".join(source.once(DataLines).lines[:300])[:100_000]
    if not _ONLY_ALGEBRA.fullmatch(head):
        return None
    table, computes = Table.if_any(source), bool(_OPERATION.search(head))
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
    """Unlike an LP file, even one that is cut short, it has its objective right after `min`."""
    if source.suffix in (".lp", ".pip") or not _SUBJECT_TO.search(source.head):
        return None
    opening = re.match(r"(?i)\s*+(min|max)(imi[sz]e)?:?[ \t]++[^:\s][^:\n]*+(\n|$)", _body(source))
    return sure(
        opening and not re.search(r"(?i)\s(end|bounds|binary|binaries)\s", source.text + " ")
    )


def _body(source: Source) -> str:
    return re.sub("#.*", "", source.text)


def _parses(source: Source) -> bool:
    try:
        source.once(_parsed)
    except InputError:
        return False
    return True


def _parsed(source: Source) -> FormulaParser:
    return FormulaParser(source, _SUBJECT_TO.split(_body(source))[0])


def read(source: Source) -> PublicProblem:
    parsed, offset = source.once(_parsed), stated_number(source, "offset", 0)
    maximize = stated_sense(source) if parsed.maximize is None else source.maximize(parsed.maximize)
    objective = _polynomial(source, parsed, stated_domain(source), maximize, offset)
    return _with_rows(source, objective, _body(source))


def from_text(text: str, origin: Origin) -> PublicProblem:
    parsed = FormulaParser(origin, _SUBJECT_TO.split(text)[0])
    objective = _polynomial(origin, parsed, origin.domain(), origin.maximize(parsed.maximize), 0)
    return _with_rows(origin, objective, text)


def _with_rows(origin: Origin, objective: Polynomial, text: str) -> PublicProblem:
    """After `subject to`, each line or each part up to a semicolon is a constraint."""
    if not (heading := _SUBJECT_TO.search(text)):
        return objective
    constraints, first = list[Constraint](), text.count("\n", 0, heading.end()) + 1
    for line, written in enumerate(text[heading.end() :].split("\n"), first):
        for row in filter(str.strip, written.split(";")):
            constraints += _constraints(origin, row.strip(), objective.domain, line)
    return Model(objective, constraints, objective.maximize)


def _constraints(origin: Origin, row: str, domain: str, line: int) -> Iterator[Constraint]:
    """`1 <= a + b <= 2` is two."""
    name, _, relations = row.rpartition(":")
    parts = _RELATION.split(relations)
    if len(parts) < 3:
        raise origin.error(f"expected a row such as 'x + y <= 1', not {quoted(row)}", line)
    sides = [
        _polynomial(origin, FormulaParser(origin, part, line), domain, False, 0)
        for part in parts[::2]
    ]
    for at, relation in enumerate(parts[1::2]):
        lower, upper = (None if relation in other else 0 for other in (("<=", "≤"), (">=", "≥")))
        own = f"{name.strip()}{f' ({at + 1})' * bool(at)}" if name.strip() else None
        yield Constraint(sides[at] - sides[at + 1], lower, upper, own)


def _polynomial(
    origin: Origin, parsed: FormulaParser, domain: str, maximize: bool, offset: float
) -> Polynomial:
    numbers(origin, parsed.numerals, lambda _: None)  # For its warning of lost digits.
    _check_names(origin, list(parsed.names), parsed.glued)
    blocks = [*_Expansion(origin, domain == "spin").of(parsed.products), ops.constant(offset)]
    return Polynomial.from_blocks(list(parsed.names), blocks, domain, maximize)


def _check_names(origin: Origin, names: list[str], glued: set[str]) -> None:
    """In `4abc - a` and `x0x1`, a product is probably meant."""
    letters = {name for name in names if len(name) == 1}
    for name in names:
        of_letters = len(name) > 1 and name.isalpha() and (name in glued or set(name) <= letters)
        if of_letters or re.fullmatch(r"(?:[^\W\d_]_?\d++){2,}+", name):
            origin.warn(f"{quoted(name)} is taken as one variable; a product needs '*' or spaces")
            return


class _Expansion:
    """Each multiplication is counted against the limit before it is made."""

    def __init__(self, origin: Origin, spin: bool) -> None:
        self._origin, self._spin, self._made = origin, spin, 0

    def of(self, products: list[Product]) -> list[Block]:
        blocks = self._plain([product for product in products if not product.sums])
        for product in (product for product in products if product.sums):
            factors = [self._power(self.of(inside), k) for inside, k in product.sums]
            result = factors[0]
            for factor in (*factors[1:], self._plain([product])):
                result = self._times(result, factor)
            blocks += result
        return blocks

    def _plain(self, products: list[Product]) -> list[Block]:
        keys = [product.variables for product in products]
        flat = np.array([variable for key in keys for variable in key], np.int32)
        weights = np.array([product.weight for product in products])
        return list(ops.by_degree(lengths_of(keys), flat, weights))

    def _power(self, base: list[Block], exponent: int) -> list[Block]:
        if exponent < 2:
            return base if exponent else [ops.constant(1)]
        half = self._power(base, exponent // 2)
        square = self._times(half, half)
        return self._times(square, base) if exponent % 2 else square

    def _times(self, left: list[Block], right: list[Block]) -> list[Block]:
        self._made += ops.product_size(left, right) + _CALL_COST * len(left) * len(right)
        ops.check_expansion(self._made, "multiplying out the formula", "")
        return ops.multiply(left, right, self._spin)
