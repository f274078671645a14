"""The syntax of a formula: sums of products of numbers, variables and brackets.

`algebraic/formula.py` multiplies out what is parsed here. The parser works by recursive descent,
with one token of look-ahead, on this grammar:
    sum     = product { ("+" | "-") product }
    product = factor { ["*"] factor | "/" number [power] }
    factor  = { "+" | "-" } (number | name | "(" sum ")" | "[" sum "]") [power]
    power   = ("^" | "**") whole number
"""

import re
from typing import NamedTuple

from ...core.errors import InputError, TooLargeError
from ...core.output import quoted
from ..origin import Origin
from .source import MAX_NESTING

_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
"""A number with no sign: `2`, `2.`, `.5` or `1.5e-3`."""
_NAME = r"[^\W\d]\w*+(?:\[[\w, ]++\])*+(?:\([\d, ]++\))?"
"""A variable's name, perhaps with indices: `x0`, `x[0, 1]`, `x[i][j]` or `x(0, 1)`."""
_TOKEN = re.compile(rf"(\s*+)(?:({_NUMBER})|({_NAME})|(\*\*|\S)|$)")
"""The next token, in four groups: the space before it, and then a number, a name or a symbol.

At the end of the text it matches with none of the last three.
"""
_OPENING = re.compile(
    r"(?i)\s*+(?:(min|max)(?:imi[sz]e)?\b\s*+:?)?\s*+(?:\w++(?:\([\w, ]*+\))?\s*+=(?!=))?"
)
"""What may stand before the sum: `min:` or `maximise`, and then `H =` or `f(x, y) =`."""
_SPELLINGS = str.maketrans({"·": "*", "×": "*", "⋅": "*", "−": "-", "²": "^2", "³": "^3"})
_CLOSING = {"(": ")", "[": "]"}


class Product(NamedTuple):
    """A term of a sum: a number, times variables, times powers of sums in brackets."""

    weight: float
    variables: list[int]
    """The variables' positions in the parser's `names`. An even power stands there twice."""
    sums: list[tuple[list["Product"], int]]
    """Factors in brackets, each with its exponent."""


class FormulaParser:
    """A formula, which is parsed as the object is made. `products` holds its terms.

    `first_line` is the line of the file at which `text` starts.
    """

    def __init__(self, origin: Origin, text: str, first_line: int = 1) -> None:
        self._first_line = first_line
        self._origin = origin
        self._text = text.translate(_SPELLINGS).rstrip("; \t\n")
        opening = _OPENING.match(self._text)
        self._tokens = _TOKEN.finditer(self._text, opening.end() if opening else 0)
        self.names: dict[str, int] = {}
        """The position of each variable, in the order in which they first come."""
        self.numerals: list[str] = []
        """The numbers that are factors, as they were written."""
        self.glued: set[str] = set()
        """Names that stand right after a number."""
        self.maximize = opening[1].lower() == "max" if opening and opening[1] else None
        """True after an opening `max`, False after `min`, and None if there is neither."""
        self._advance()
        self.products = self._sum(0)
        if self._symbol:
            raise self._error("+, -, * or its end")

    def _advance(self) -> None:
        """Move on to the next token."""
        self._token = next(self._tokens)
        self._space, self._number, self._name, self._symbol = self._token.groups()

    def _error(self, expected: str, kind: type[InputError] = InputError) -> InputError:
        """Make the error that something else was `expected` at the current token."""
        at = self._token.end(1)
        rest = self._text[at : at + 30].partition("\n")[0]
        line = self._text.count("\n", 0, at) + self._first_line if self._origin.name else None
        where = f"at {quoted(rest)}" if rest else "at the end"
        return self._origin.error(f"the formula needs {expected} {where}", line, kind)

    def _sum(self, depth: int) -> list[Product]:
        """Parse a sum within `depth` brackets. Each sign is left to the factor after it."""
        if depth > MAX_NESTING:
            raise self._error(f"brackets within the limit of {MAX_NESTING}", TooLargeError)
        products = [self._product(depth)]
        while self._symbol in ("+", "-"):
            products.append(self._product(depth))
        return products

    def _product(self, depth: int) -> Product:
        """Parse a product. A `*` may be left out, but not before a number or at a line break."""
        product = self._factor(Product(1.0, [], []), depth)
        while True:
            if self._symbol == "/":
                product = product._replace(weight=product.weight / self._divisor())
                continue
            opens_factor = self._name or self._symbol in _CLOSING
            if self._symbol == "*":
                self._advance()
            elif self._number or (opens_factor and "\n" in self._space):
                raise self._error("+, - or *")
            elif not opens_factor:
                return product
            product = self._factor(product, depth)

    def _divisor(self) -> float:
        """Parse a `/` and the number after it, and give that number."""
        self._advance()
        divisor = float(self._number) if self._number else 0.0
        if not divisor:
            raise self._error("a number other than 0 to divide by")
        self._advance()
        if self._name or self._symbol in _CLOSING:  # 1/2x is read both ways.
            raise self._error("'*' after a division")
        return self._raised(divisor)

    def _factor(self, product: Product, depth: int) -> Product:
        """Parse the next factor, and give `product` times it. The lists of `product` are reused."""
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
            variable = self.names.setdefault(name, len(self.names))
            exponent = self._exponent()
            if exponent:
                # Of bits and spins alike, an odd power equals the first, an even one the square.
                repeats = 1 if exponent % 2 else 2
                product.variables.extend([variable] * repeats)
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
        """Parse `^` or `**` and give the whole number after it, or give 1 if there is none."""
        if self._symbol not in ("^", "**"):
            return 1
        self._advance()
        if not re.fullmatch(r"\d{1,9}", self._number or ""):
            raise self._error("a whole exponent")
        exponent = int(self._number)
        self._advance()
        return exponent

    def _raised(self, base: float) -> float:
        """Raise a number to the exponent that follows, and refuse an overflow or an underflow."""
        try:
            power = float(base ** self._exponent())
        except OverflowError:
            power = 0.0
        if base and not power:
            raise self._error("a power within the range of a float64")
        return power
