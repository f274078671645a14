"""Terms in a mapping from tuples: JSON, Azure's cost functions, and Python literals."""

import ast
import contextlib
import itertools
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.errors import TooLargeError
from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.terms import Array
from . import own
from .text.cells import Where, coefficients, integer_blocks, lengths_of
from .text.nested import STRING, check_nesting, line_of, load_json
from .text.source import Source

_INT = r"(?:0|-?[1-9][0-9]{0,17})"
_INTEGER_KEYS = re.compile(rf"(?:(?:\( *+(?:{_INT} *+(?:, *+{_INT} *+)*+)?,? *+\)|{_INT})\n)*+")
_INSIDE = rf"""[^()'"{{}}:]++|{STRING}"""
_ENTRY = re.compile(
    rf"(?<=[{{,])(\s*+)(\((?:{_INSIDE}|\((?:{_INSIDE})*+\))*+\)|-?\d++|{STRING})(\s*+:\s*+)([-+]?[\w.]++(?:(?<=[eE])[-+]\d++)?)"
)
_DOMAINS = {"ising": "spin", "spin": "spin", "pubo": "binary", "binary": "binary", "qubo": "binary"}
_SETTINGS = ("domain", "vartype", "sense")


def _lowered(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key.lower().strip(): value for key, value in mapping.items()}


def read_json(source: Source) -> Polynomial:
    document = load_json(source)
    if not isinstance(document, dict):
        raise source.error('expected an object such as {"(0, 1)": 0.5}', 1)
    words = [key for key in document if key[:1] != "(" and key.lstrip()[:1].isalpha()]
    named = _lowered({key: document[key] for key in words})
    if "format" in named or "variables" in named:
        problem = own.from_document(named)
        source.domain(problem.domain)
        source.maximize(problem.maximize)
        return problem
    for key in words:
        if "constraint" in key.lower() and document[key]:
            raise source.constraint(quoted(document[key]), line_of(source, key))
    if "cost_function" in named:
        return _azure(source, named["cost_function"])
    terms = (
        {k: v for k, v in document.items() if k.lower().strip() not in _SETTINGS}
        if named
        else document
    )
    if len(terms) == 1 and isinstance(named.get("terms"), dict):
        terms = named["terms"]
    keys = list(terms)

    def where(at: int) -> int | None:
        return line_of(source, keys[at])

    said, sense = (
        str(named.get(a, named.get(b, ""))).lower() for a, b in (_SETTINGS[:2], ("sense", ""))
    )
    if said not in ("", *_DOMAINS) or sense[:3] not in ("", "min", "max"):
        raise source.error(f"unknown domain or sense: {quoted(said)}, {quoted(sense)}")
    weights = _weights(source, list(terms.values()), where, keys.__getitem__)
    maximize = source.maximize(sense[:3] == "max" if sense else None)
    return _from_keys(source, keys, weights, where, _DOMAINS.get(said), maximize)


def _weights(
    source: Source, values: list[Any], where: Where, name: Callable[[int], object]
) -> Array:
    """JSON numbers as they are. Anything else is checked as text, like any other cell."""
    if set(map(type, values)) <= {int, float}:
        with contextlib.suppress(OverflowError):
            if np.isfinite(weights := np.array(values, float)).all():
                return weights
    cells = [
        v.strip().replace("\u2212", "-").replace("\u2013", "-") if isinstance(v, str) else repr(v)
        for v in values
    ]
    return coefficients(source, cells, where, name)


def _loose_term(term: Any) -> dict[str, Any]:
    term = _lowered(term) if isinstance(term, dict) else {}
    return {"ids": term.get("ids"), "c": term.get("c", term.get("w"))}


def _azure(source: Source, function: Any) -> Polynomial:
    function = _lowered(function) if isinstance(function, dict) else {}
    kind, terms = str(function.get("type")).strip().lower(), function.get("terms")
    if kind not in _DOMAINS or function.get("terms_slc") or function.get("constraints"):
        raise source.error(
            "only plain cost functions of type ising or pubo can be read, not this "
            f"{quoted(kind)} one",
            line_of(source, "type"),
        )
    if not isinstance(terms, list):
        raise source.error(
            'the cost function has no list "terms"', line_of(source, "cost_function")
        )

    def where(at: int) -> int | None:
        match = next(itertools.islice(re.finditer(r'(?i)"ids"', source.exact_text), at, None), None)
        return source.exact_text.count("\n", 0, match.start()) + 1 if match else None

    terms = [t if type(t) is dict and "ids" in t and "c" in t else _loose_term(t) for t in terms]
    keys, values = [term["ids"] for term in terms], [term["c"] for term in terms]
    if set(map(type, keys)) - {list}:
        at = next(at for at, key in enumerate(keys) if not isinstance(key, list))
        raise source.error(f'term {at + 1} has no list "ids"', where(at))
    named = list(itertools.chain.from_iterable(keys))
    if not (kinds := set(map(type, named))) <= {int, str}:
        at = next(at for at, key in enumerate(keys) if not set(map(type, key)) <= {int, str})
        raise source.error(f"the ids {quoted(keys[at])} are not whole numbers or names", where(at))
    weights = _weights(source, values, where, keys.__getitem__)
    domain, maximize = source.domain(_DOMAINS[kind]), source.maximize()
    if kinds == {int} and (flat := np.array(named)).dtype == np.int64:
        return Polynomial.from_blocks(
            *integer_blocks(lengths_of(keys), flat, weights), domain, maximize
        )
    return Polynomial(zip(keys, weights.tolist(), strict=True), domain, maximize)


def _from_keys(
    source: Source,
    keys: Sequence[str],
    weights: Any,
    where: Where,
    domain: str | None,
    maximize: bool,
    bare_names: bool = False,
) -> Polynomial:
    text = "\n".join([*keys, ""])
    if text.count("\n") == len(keys) and _INTEGER_KEYS.fullmatch(text):
        labels, blocks = integer_blocks(*_integers(text), weights)
        return Polynomial.from_blocks(labels, blocks, source.domain(domain), maximize)
    terms = []
    with warnings.catch_warnings(action="ignore"):
        for at, key in enumerate(keys):
            if (term := _parse_key(key, bare_names)) is None:
                raise source.error(
                    f"the key {quoted(key)} is not a tuple of labels, such as (0, 1)", where(at)
                )
            terms.append(term)
    return Polynomial(zip(terms, weights.tolist(), strict=True), source.domain(domain), maximize)


def _integers(text: str) -> tuple[Array, Array]:
    """How many whole numbers each line has, and all of them."""
    codes = np.frombuffer(text.encode(), np.uint8)
    digits = codes >= ord("0")
    ends = np.flatnonzero(digits[:-1] & ~digits[1:])
    lengths = np.diff(np.searchsorted(ends, np.flatnonzero(codes == ord("\n"))), prepend=0)
    bare = text.translate(str.maketrans("(),", "   "))
    return lengths, np.fromstring(bare, np.int64, len(ends), sep=" ") if len(ends) else ends


_SIMPLE_NAMES = re.compile(r"\(\s*+(?:'[^'\\\n]*+'\s*+(?:,\s*+|(?=\))))*+\)")


def _parse_key(key: str, bare_names: bool) -> tuple[Any, ...] | None:
    if _SIMPLE_NAMES.fullmatch(key):
        return tuple(key.split("'")[1::2])
    if key.replace(" ", "") == "(,)":
        return ()
    try:
        value = ast.literal_eval(key.strip()) if len(key) < 100_000 else None
        hash(term := tuple(value) if isinstance(value, list | tuple) else (value,))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    lone = type(value) is int or (isinstance(value, str) and bare_names)
    return term if lone or isinstance(value, list | tuple) else None


def read_python(source: Source) -> Polynomial:
    """Dicts, or lists and tuples of dicts, whose terms are all added. Nothing is evaluated.

    The entries are lifted out by a pattern, and only the brackets around them go to the parser.
    """
    text = re.sub(r"(?m)^[ \t]*+#.*", "", source.text)
    check_nesting(source, text)
    pieces = _ENTRY.split(text)
    gaps, keys, values = pieces[::5], pieces[2::5], pieces[4::5]

    def line_before(piece: int) -> int:
        return sum(part.count("\n") for part in pieces[:piece]) + 1

    for at, gap in enumerate(gaps):
        if gap != "," and (stray := re.search(r"[^\s,()\[\]{}]", gap)):
            line = line_before(5 * at) + gap.count("\n", 0, stray.start())
            raise source.error(
                f"expected 'key: coefficient' at {quoted(gap[stray.start() :][:30])}", line
            )
    skeleton = "0:0".join(gap for gap in gaps if gap != ",").strip()
    try:
        if len(skeleton) > 2_000_000:
            raise source.error("there are too many separate dicts", kind=TooLargeError)
        ast.literal_eval(skeleton)
    except (SyntaxError, TypeError, MemoryError, RecursionError):
        raise source.error(
            "the brackets do not match: the file may be cut short", text.rstrip().count("\n") + 1
        ) from None
    if not keys and "{" not in skeleton:
        raise source.error("the file holds no dict of terms")

    def where(at: int) -> int:
        return line_before(5 * at + 2)

    weights = coefficients(source, values, where, keys.__getitem__)
    return _from_keys(source, keys, weights, where, None, source.maximize(), bare_names=True)
