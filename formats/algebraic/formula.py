"""Formulas such as `4*x0*x1 - 3*(x0 + y)^2 + 2`. They are parsed, and never evaluated."""

import re

import numpy as np

from ...core import terms as ops
from ...core.algebra.polynomial import Polynomial
from ...core.errors import InputError
from ...core.output import quoted
from ...core.terms import Block
from ..evidence import Evidence, Verdict
from ..origin import Origin
from ..text.cells import lengths_of, numbers
from ..text.comments import stated_domain, stated_number, stated_sense
from ..text.formula_parser import Parser, Product
from ..text.lines import DataLines
from ..text.names import is_label, is_product
from ..text.source import Source
from ..text.table import Table

_ONLY_ALGEBRA = re.compile(r"[\w\s.+\-*/^()\[\]=:<>·×⋅,;]*+")
_OPERATION = re.compile(r"[*^·×⋅²]|(?:^|\s)[-+]\s|\w\+[^\W\d]|\)\s*+\(")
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
        return Evidence(Verdict.FITS, "a formula") if computes and not is_list else None
    if not computes:
        return Evidence(Verdict.MAYBE, "a formula")
    # `a*b -3` is one term, or a formula of two.
    both = is_list and table and not table.doubts and all(map(is_product, table.keys.names))
    return Evidence(Verdict.FITS if both else Verdict.SURE, "a formula")


def _parses(source: Source) -> bool:
    try:
        source.once(_parsed)
    except InputError:
        return False
    return True


def _parsed(source: Source) -> Parser:
    return Parser(source, re.sub("#.*", "", source.text))


def read(source: Source) -> Polynomial:
    parsed, offset = source.once(_parsed), stated_number(source, "offset", 0)
    maximize = stated_sense(source) if parsed.maximize is None else source.maximize(parsed.maximize)
    return _polynomial(source, parsed, stated_domain(source), maximize, offset)


def from_text(text: str, origin: Origin) -> Polynomial:
    parsed = Parser(origin, text)
    return _polynomial(origin, parsed, origin.domain(), origin.maximize(parsed.maximize), 0)


def _polynomial(
    origin: Origin, parsed: Parser, domain: str, maximize: bool, offset: float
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
