"""Python objects as they are printed: dicts, lists, tuples and arrays. Nothing is evaluated."""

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
"""Characters of anything but plain dicts of terms. Python's parser needs a hundred bytes each."""

_INSIDE = rf"""[^()'"{{}}:]++|{STRING}"""
_NUMBER = r"[-+]?[\d.]++(?:[eE][-+]?\d++)?"
_ENTRY = re.compile(
    rf"(?<=[{{,])(\s*+)(\((?:{_INSIDE}|\((?:{_INSIDE})*+\))*+\)|-?\d++)(\s*+:\s*+)({_NUMBER})"
)
_WRAPPERS = (
    "array matrix tensor dict defaultdict OrderedDict Counter SparsePauliOp BinaryQuadraticModel "
    "BinaryPolynomial"
).split()
_ASSIGNMENT = r"\s*+(?:\w++\s*+=\s*+)?"
_START = re.compile(
    rf"""{_ASSIGNMENT}(?:[\s\[(]*+(?:\{{|(?:np\.)?(?:{"|".join(_WRAPPERS)})\()|[\[(]\s*+[\[(])"""
)
_PRINTED_ARRAY = re.compile(r"\[\[[-+\d.e\s\[\]]*+")


def _body(source: Source) -> str:
    """Give the text without its lines of comment. Only its part that has any is searched."""
    commented = up_to_last(source.text, "#")
    return re.sub(r"(?m)^[ \t]*+#.*", "", commented) + source.text[len(commented) :]


def recognise(source: Source) -> Evidence | None:
    """A list of terms may start with `((0, 1), ...` too, but ends in a number."""
    body = source.once(_body)
    start = _START.match(body[:100_000])
    return sure(start and ("{" in start[0] or not body.rstrip()[-1:].isdigit()))


def read(source: Source) -> Polynomial:
    text = source.once(_body)
    check_nesting(source, text)
    start = re.match(_ASSIGNMENT, text)
    lines_above = text.count("\n", 0, start.end() if start else 0)
    text = unwrapped(text[start.end() if start else 0 :].rstrip())
    if problem := _plain_dicts(source, text, lines_above):
        return problem
    if len(text) > MAX_PARSED:
        cause = f"a printed object of this kind may have {MAX_PARSED:,} characters; save it as JSON"
        raise source.error(cause, kind=TooLargeError)
    if "..." in text and re.search(r"[\s,]\.\.\.[\s,]", text):
        raise source.error("NumPy left out entries when it printed this; save it with np.savetxt")
    if _PRINTED_ARRAY.fullmatch(text):  # print() leaves out the commas.
        text = re.sub(r"(?<=[\d.\]])(\s++)(?!\])", r",\1", text)
    text = re.sub(r"defaultdict\(<class '\w+'>", "defaultdict(None", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        cut = "never closed" in str(error)
        line = text.count("\n") + 1 if cut else getattr(error, "lineno", None) or 1
        cause = (
            "the brackets do not match: the file may be cut short"
            if cut
            else "this is no Python literal"
        )
        raise source.error(cause, lines_above + line) from None
    return from_structure(_Literals(source, lines_above).value(tree), source)


def _plain_dicts(source: Source, text: str, lines_above: int) -> Polynomial | None:
    """The quick way, for dicts of terms and perhaps an offset, in any lists and tuples.

    The entries are lifted out by a pattern, and only the brackets around them go to the parser.
    """
    pieces = _ENTRY.split(text)
    gaps, keys, values = pieces[::5], pieces[2::5], pieces[4::5]
    if offset := re.fullmatch(
        rf"(.*\}}\s*+,\s*+)({_NUMBER})(\s*+[)\]])", gaps[-1][-1000:], re.DOTALL
    ):
        gaps[-1] = gaps[-1][:-1000] + offset[1] + offset[3]
        keys, values = [*keys, "()"], [*values, offset[2]]
    skeleton = "0:0".join(gap for gap in gaps if gap != ",")
    if (
        len(pieces) == 1
        or len(skeleton) > 2_000_000
        or re.search(r"[^\s,()\[\]{}]", skeleton.replace("0:0", ""))
    ):
        return None
    try:
        ast.literal_eval(skeleton)
    except (SyntaxError, TypeError, ValueError, MemoryError, RecursionError):
        return None

    def where(at: int) -> int:
        return lines_above + sum(part.count("\n") for part in pieces[: 5 * at + 2]) + 1

    weights = coefficients(source, values, where, keys.__getitem__)
    labels, blocks = keyed_blocks(source, keys, weights, where)
    if any(isinstance(label, tuple) for label in labels) and skeleton.count("{") > 1:
        return None  # The fields' keys may be labels themselves.
    domain = stated_domain(source)
    blocks = settle_diagonal(source, blocks, domain)
    return Polynomial.from_blocks(labels, blocks, domain, stated_sense(source))


class _Literals:
    """Like `ast.literal_eval`, with the classes that wrap a problem when it is printed."""

    def __init__(self, source: Source, lines_above: int) -> None:
        self._source, self._lines_above = source, lines_above

    def _error(self, node: ast.expr, expected: str) -> Exception:
        return self._source.error(f"expected {expected}", self._lines_above + node.lineno)

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.List(items):
                return list(map(self.value, items))
            case ast.Tuple(items):
                return tuple(map(self.value, items))
            case ast.Dict(keys, values) if None not in keys:
                keys_ = [self._key(key) for key in keys if key]
                return Pairs(zip(keys_, map(self.value, values), strict=True))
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
            hash(key := self.value(node))
        except TypeError:
            raise self._error(node, "a tuple of labels") from None
        return key

    def _call(self, name: str, node: ast.Call) -> Any:
        given = list(map(self.value, node.args))[name == "defaultdict" :]
        named = {word.arg: word.value for word in node.keywords if word.arg != "dtype"}
        if name == "SparsePauliOp" and len(given) == 1 and set(named) == {"coeffs"}:
            letters, weights = given[0], self.value(named["coeffs"])
            if type(letters) is type(weights) is list and len(letters) == len(weights):
                return list(zip(letters, weights, strict=True))
        elif name.startswith("Binary") and not named:
            return tuple(given)
        elif len(given) == 1 and not named:
            return given[0]
        raise self._error(node, f"the arguments with which {name} is printed")
