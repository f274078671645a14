"""The syntax of a formula: sums of products of numbers, variables and brackets."""

import re
from typing import NamedTuple

from ...core.errors import InputError, TooLargeError
from ...core.output import quoted
from ..origin import Origin
from .source import MAX_NESTING

_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_NAME = r"[^\W\d]\w*+(?:\[[\w, ]++\])*+(?:\([\d, ]++\))?"
_TOKEN = re.compile(rf"(\s*+)(?:({_NUMBER})|({_NAME})|(\*\*|\S)|$)")
_OPENING = re.compile(
    r"(?i)\s*+(?:(min|max)(?:imi[sz]e)?\b\s*+:?)?\s*+(?:\w++(?:\([\w, ]*+\))?\s*+=(?!=))?"
)
_SPELLINGS = str.maketrans({"·": "*", "×": "*", "⋅": "*", "−": "-", "²": "^2", "³": "^3"})
_CLOSING = {"(": ")", "[": "]"}


class Product(NamedTuple):
    weight: float
    variables: list[int]
    sums: list[tuple[list["Product"], int]]
    """Factors in brackets, each with its exponent."""


class FormulaParser:
    def __init__(self, origin: Origin, text: str, first_line: int = 1) -> None:
        self._first_line = first_line
        self._origin, self._text = origin, text.translate(_SPELLINGS).rstrip("; \t\n")
        opening = _OPENING.match(self._text)
        self._tokens = _TOKEN.finditer(self._text, opening.end() if opening else 0)
        self.names: dict[str, int] = {}
        self.numerals: list[str] = []
        self.glued: set[str] = set()
        """Names that stand right after a number."""
        self.maximize = opening[1].lower() == "max" if opening and opening[1] else None
        self._advance()
        self.products = self._sum(0)
        if self._symbol:
            raise self._error("+, -, * or its end")

    def _advance(self) -> None:
        self._token = next(self._tokens)
        self._space, self._number, self._name, self._symbol = self._token.groups()

    def _error(self, expected: str, kind: type[InputError] = InputError) -> InputError:
        at = self._token.end(1)
        rest = self._text[at : at + 30].partition("\n")[0]
        line = self._text.count("\n", 0, at) + self._first_line if self._origin.name else None
        where = f"at {quoted(rest)}" if rest else "at the end"
        return self._origin.error(f"the formula needs {expected} {where}", line, kind)

    def _sum(self, depth: int) -> list[Product]:
        if depth > MAX_NESTING:
            raise self._error(f"brackets within the limit of {MAX_NESTING}", TooLargeError)
        products = [self._product(depth)]
        while self._symbol in ("+", "-"):
            products.append(self._product(depth))
        return products

    def _product(self, depth: int) -> Product:
        product = self._factor(Product(1.0, [], []), depth)
        while True:
            if self._symbol == "/":
                product = product._replace(weight=product.weight / self._divisor())
                continue
            if self._symbol == "*":
                self._advance()
            elif self._number or ("\n" in self._space and (self._name or self._symbol in _CLOSING)):
                raise self._error("+, - or *")
            elif not (self._name or self._symbol in _CLOSING):
                return product
            product = self._factor(product, depth)

    def _divisor(self) -> float:
        self._advance()
        if not self._number or not (divisor := float(self._number)):
            raise self._error("a number other than 0 to divide by")
        self._advance()
        if self._name or self._symbol in _CLOSING:  # 1/2x is read both ways.
            raise self._error("'*' after a division")
        return self._raised(divisor)

    def _factor(self, product: Product, depth: int) -> Product:
        """`product` times the next factor."""
        weight = product.weight
        while self._symbol in ("+", "-"):
            weight = -weight if self._symbol == "-" else weight
            self._advance()
        if numeral := self._number:
            self.numerals.append(numeral)
            self._advance()
            if self._name and not self._space:
                self.glued.add(self._name)
            weight *= self._raised(float(numeral))
        elif name := self._name:
            self._advance()
            if self._symbol == "(" and not self._space:
                raise self._error(f"'*' after {quoted(name)}, as it has no functions,")
            variable, exponent = self.names.setdefault(name, len(self.names)), self._exponent()
            product.variables.extend([variable] * (exponent and 2 - exponent % 2))
        elif closing := _CLOSING.get(self._symbol):
            self._advance()
            inside = self._sum(depth + 1)
            if self._symbol != closing:
                raise self._error(f"'{closing}'")
            self._advance()
            product.sums.append((inside, self._exponent()))
        else:
            raise self._error("a number, a variable or a bracket")
        return Product(weight, product.variables, product.sums)

    def _exponent(self) -> int:
        if self._symbol not in ("^", "**"):
            return 1
        self._advance()
        if not re.fullmatch(r"\d{1,9}", self._number or ""):
            raise self._error("a whole exponent")
        exponent = int(self._number)
        self._advance()
        return exponent

    def _raised(self, base: float) -> float:
        try:
            power = float(base ** self._exponent())
        except OverflowError:
            power = 0.0
        if base and not power:
            raise self._error("a power within the range of a float64")
        return power
