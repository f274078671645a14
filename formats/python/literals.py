"""Python objects as they are printed: dicts, lists, tuples and arrays. Nothing is evaluated.

Plain dicts of terms are read quickly, by a pattern. Anything else is parsed into a syntax tree,
from which the containers are rebuilt for `structures.py`.
"""

import ast
import re
import warnings
from typing import Any

from ...core.errors import TooLargeError
from ...core.modelling.polynomial import Polynomial
from ..doubts import settle_diagonal
from ..evidence import Evidence, sure
from ..text.cells import coefficients
from ..text.comments import stated_domain, stated_sense, up_to_last
from ..text.keys import keyed_blocks, unwrapped
from ..text.nested import STRING, check_nesting
from ..text.source import Source
from .structures import Pairs, from_structure

MAX_PARSED = 20_000_000
"""The most characters of anything but plain dicts of terms.

Python's parser needs a hundred bytes for each.
"""
_LONGEST_SKELETON = 2_000_000
"""The most characters of brackets around plain dicts. With more, the quick way is given up."""
_OPENING_LENGTH = 100_000
"""The characters at the start of a text in which `_START` is looked for."""
_ENDING_LENGTH = 1000
"""The characters at the end of a text in which an offset is looked for."""

_INSIDE = rf"""[^()'"{{}}:]++|{STRING}"""
"""A piece of a tuple: a string, or anything but parentheses, quotes, braces and colons."""
_NUMBER = r"[-+]?[\d.]++(?:[eE][-+]?\d++)?"
_ENTRY = re.compile(
    rf"(?<=[{{,])(\s*+)(\((?:{_INSIDE}|\((?:{_INSIDE})*+\))*+\)|-?\d++)(\s*+:\s*+)({_NUMBER})"
)
"""One entry of a dict of terms: `(0, 1): 0.5`, `(('x', 0), 'y'): 2` or `3: -1`.

The groups are the space before it, the key, the colon with its spaces, and the number.
"""
_PIECES_PER_ENTRY = 5
"""Splitting by `_ENTRY` gives the text before each entry, and then its four groups."""
_FINAL_OFFSET = rf"(.*\}}\s*+,\s*+)({_NUMBER})(\s*+[)\]])"
"""The end of `(h, J, offset)`, such as `}, 2.5)`. The second group is the offset."""
_WRAPPERS = (
    "array matrix tensor dict defaultdict OrderedDict Counter SparsePauliOp BinaryQuadraticModel "
    "BinaryPolynomial"
).split()
"""The names that may stand before a container when it is printed, as in `array([1, 2])`."""
_ASSIGNMENT = r"\s*+(?:\w++\s*+=\s*+)?"
"""Any space, and perhaps `Q = `."""
_START = re.compile(
    rf"""{_ASSIGNMENT}(?:[\s\[(]*+(?:\{{|(?:np\.)?(?:{"|".join(_WRAPPERS)})\()|[\[(]\s*+[\[(])"""
)
"""The start of a printed object: `{`, `({`, `Q = np.array(`, `[[` or `[(`."""
_PRINTED_ARRAY = re.compile(r"\[\[[-+\d.e\s\[\]]*+")
"""A matrix as `print` shows it, with no commas: `[[1. 2.] [0. 3.]]`."""
_MISSING_COMMA = r"(?<=[\d.\]])(\s++)(?!\])"
"""The space after a number or a row of such a matrix, unless a bracket closes there."""


def _body(source: Source) -> str:
    """Give the text without its lines of comment. Only its part that has any is searched."""
    commented = up_to_last(source.text, "#")
    return re.sub(r"(?m)^[ \t]*+#.*", "", commented) + source.text[len(commented) :]


def recognise(source: Source) -> Evidence | None:
    """Recognise a printed object by its start.

    A list of terms may start with `((0, 1), ...` too, but ends in a number.
    """
    body = source.once(_body)
    start = _START.match(body[:_OPENING_LENGTH])
    return sure(start and ("{" in start[0] or not body.rstrip()[-1:].isdigit()))


def read(source: Source) -> Polynomial:
    text = source.once(_body)
    check_nesting(source, text)
    assignment = re.match(_ASSIGNMENT, text)
    start = assignment.end() if assignment else 0
    lines_above = text.count("\n", 0, start)
    text = unwrapped(text[start:].rstrip())
    if problem := _plain_dicts(source, text, lines_above):
        return problem
    tree = _syntax_tree(source, text, lines_above)
    return from_structure(_Literals(source, lines_above).value(tree), source)


def _syntax_tree(source: Source, text: str, lines_above: int) -> ast.expr:
    """Parse the text as one expression, after mending what printing makes invalid."""
    if len(text) > MAX_PARSED:
        cause = f"a printed object of this kind may have {MAX_PARSED:,} characters; save it as JSON"
        raise source.error(cause, kind=TooLargeError)
    if "..." in text and re.search(r"[\s,]\.\.\.[\s,]", text):
        raise source.error("NumPy left out entries when it printed this; save it with np.savetxt")
    if _PRINTED_ARRAY.fullmatch(text):
        text = re.sub(_MISSING_COMMA, r",\1", text)
    text = re.sub(r"defaultdict\(<class '\w+'>", "defaultdict(None", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        if "never closed" in str(error):
            cause = "the brackets do not match: the file may be cut short"
            line = text.count("\n") + 1
        else:
            cause = "this is no Python literal"
            line = getattr(error, "lineno", None) or 1
        raise source.error(cause, lines_above + line) from None


def _plain_dicts(source: Source, text: str, lines_above: int) -> Polynomial | None:
    """Read dicts of terms and perhaps an offset, in any lists and tuples, or give None.

    This is the quick way. The entries are lifted out by a pattern, and only the skeleton of
    brackets around them goes to the parser, with `0:0` for each run of entries.
    """
    pieces = _ENTRY.split(text)
    gaps = pieces[::_PIECES_PER_ENTRY]
    keys = pieces[2::_PIECES_PER_ENTRY]
    values = pieces[4::_PIECES_PER_ENTRY]
    offset = re.fullmatch(_FINAL_OFFSET, gaps[-1][-_ENDING_LENGTH:], re.DOTALL)
    if offset:
        gaps[-1] = gaps[-1][:-_ENDING_LENGTH] + offset[1] + offset[3]
        keys.append("()")
        values.append(offset[2])
    skeleton = "0:0".join(gap for gap in gaps if gap != ",")
    if len(pieces) == 1 or len(skeleton) > _LONGEST_SKELETON:
        return None
    if re.search(r"[^\s,()\[\]{}]", skeleton.replace("0:0", "")):  # It has more than brackets.
        return None
    try:
        ast.literal_eval(skeleton)
    except (SyntaxError, TypeError, ValueError, MemoryError, RecursionError):
        return None

    def where(at: int) -> int:
        before_key = pieces[: _PIECES_PER_ENTRY * at + 2]
        return lines_above + sum(piece.count("\n") for piece in before_key) + 1

    weights = coefficients(source, values, where, keys.__getitem__)
    labels, blocks = keyed_blocks(source, keys, weights, where)
    if any(isinstance(label, tuple) for label in labels) and skeleton.count("{") > 1:
        return None  # The fields' keys may be labels themselves.
    domain = stated_domain(source)
    blocks = settle_diagonal(source, blocks, domain)
    return Polynomial.from_blocks(labels, blocks, domain, stated_sense(source))


class _Literals:
    """A reader of syntax trees like `ast.literal_eval`, which also knows the `_WRAPPERS`."""

    def __init__(self, source: Source, lines_above: int) -> None:
        self._source = source
        self._lines_above = lines_above

    def _error(self, node: ast.expr, expected: str) -> Exception:
        return self._source.error(f"expected {expected}", self._lines_above + node.lineno)

    def value(self, node: ast.expr) -> Any:
        """Give the value of a node. A dict becomes `Pairs`, so that no repeated key is lost."""
        match node:
            case ast.List(items):
                return list(map(self.value, items))
            case ast.Tuple(items):
                return tuple(map(self.value, items))
            case ast.Dict(keys, values) if None not in keys:
                terms = [self._key(key) for key in keys if key]
                return Pairs(zip(terms, map(self.value, values), strict=True))
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("np"), name)) if (
                name in _WRAPPERS
            ):
                return self._call(name, node)
        try:
            return ast.literal_eval(node)
        except (ValueError, TypeError, RecursionError, OverflowError):
            raise self._error(node, "a number, a name in quotes, or brackets") from None

    def _key(self, node: ast.expr) -> Any:
        try:
            key = self.value(node)
            hash(key)
        except TypeError:
            raise self._error(node, "a tuple of labels") from None
        return key

    def _call(self, name: str, node: ast.Call) -> Any:
        """Give the container that a call such as `array([1, 2], dtype=int)` wraps."""
        arguments = list(map(self.value, node.args))
        if name == "defaultdict":
            arguments = arguments[1:]  # The first is its factory.
        named = {keyword.arg: keyword.value for keyword in node.keywords if keyword.arg != "dtype"}
        if name == "SparsePauliOp" and len(arguments) == 1 and set(named) == {"coeffs"}:
            letters = arguments[0]
            weights = self.value(named["coeffs"])
            are_lists = type(letters) is list and type(weights) is list
            if are_lists and len(letters) == len(weights):
                return list(zip(letters, weights, strict=True))
        elif name.startswith("Binary") and not named:
            return tuple(arguments)
        elif len(arguments) == 1 and not named:
            return arguments[0]
        raise self._error(node, f"the arguments with which {name} is printed")
