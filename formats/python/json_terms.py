"""JSON of no named format: terms under their tuples, or whatever `structures` takes.

The usual case, `{"(0, 1)": 0.5}`, is read here in bulk. Our own format and Azure's go to their
modules, and all other shapes to `structures.py`.
"""

import re
from typing import Any

from ...core.errors import InputError
from ...core.modelling.model import PublicProblem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms.labels import Label
from .. import own
from ..doubts import settle_diagonal
from ..evidence import Evidence, sure
from ..tables import pauli
from ..tables.termlist import OFFSET
from ..text.cells import INTEGER
from ..text.keys import keyed_blocks, parse_key, weights_of
from ..text.nested import json_keys, line_of, load_json
from ..text.source import Source
from . import azure
from .structures import SETTINGS, from_structure, is_part, stated

_OPENS_WITH_KEY = r'\{\s*("[^"\n]{2,}"|\})'
"""An object that is empty, or whose first key has two characters or more."""
_OPENS_WITH_LINEAR_TERM = r'\{\s*"[\w ]+"\s*:\s*[-\d]'
"""An object that starts with a number under a bare name, as in `{"ab": 1`."""
_INDEXED_NAME = r"\w++\[[^\]]*+\]"
"""A name such as `x[0,1]`, which is no tuple although it has brackets and commas."""


def recognise(source: Source) -> Evidence | None:
    """Recognise JSON by its suffix or its keys.

    `{"a": 1}` is a Python dict too, and there a bare name is a variable. That is left to
    `literals.py`.
    """
    body = source.head.lstrip()
    if source.suffix == ".json":
        return sure(body.startswith(("{", "[")))
    keyed = re.match(_OPENS_WITH_KEY, body) and not re.match(_OPENS_WITH_LINEAR_TERM, body)
    named = source.once(json_keys)
    return sure(keyed or any(is_part(*pair) for pair in named.items()) or _has_tuple_keys(source))


def _has_tuple_keys(source: Source) -> bool:
    return bool(source.once(json_keys)) and any(key[:1] == "(" for key in source.once(load_json))


def read(source: Source) -> PublicProblem:
    """Read the JSON by whichever reader its keys and values call for."""
    document = source.once(load_json)
    named = source.once(json_keys)
    if "format" in named or "variables" in named:
        return own.read(source)
    for key, value in named.items():
        if "constraint" in key and value:
            raise source.constraint(quoted(value), line_of(source, key))
    if "cost_function" in named:
        return azure.from_function(source, named["cost_function"])
    if not isinstance(document, dict | list):
        raise source.error('expected an object such as {"(0, 1)": 0.5}', 1)
    if isinstance(document, list):
        return from_structure(_with_python_keys(document), source)
    terms = document
    if named:
        terms = {
            key: value for key, value in document.items() if key.lower().strip() not in SETTINGS
        }
    if len(terms) == 1 and isinstance(named.get("terms"), dict):
        terms = named["terms"]
    if any(isinstance(value, dict | list) for value in terms.values()):
        return from_structure(_with_python_keys(document), source)
    if pauli.are_strings(terms):
        return from_structure(document if named.get("terms") is terms else terms, source)
    return _from_keyed_terms(source, terms, named)


def _from_keyed_terms(source: Source, terms: dict[str, Any], named: dict[str, Any]) -> Polynomial:
    """Make the polynomial of `{"(0, 1)": 0.5, "offset": 2}`. `named` is from `json_keys`."""
    keys = list(terms)

    def where(at: int) -> int | None:
        return line_of(source, keys[at])

    weights = weights_of(source, list(terms.values()), where, keys.__getitem__)
    tuples = ["()" if OFFSET.fullmatch(key) else key for key in keys] if named else keys
    labels, blocks = keyed_blocks(source, tuples, weights, where)
    domain, maximize = stated(named, source)
    return Polynomial.from_blocks(labels, settle_diagonal(source, blocks, domain), domain, maximize)


def _with_python_keys(value: object) -> object:
    """Copy a JSON value, with each key that stands for a whole number or a tuple made one."""
    if isinstance(value, list):
        return list(map(_with_python_keys, value))
    if not isinstance(value, dict):
        return value
    converted = {_python_key(key): _with_python_keys(item) for key, item in value.items()}
    if len(converted) < len(value):
        raise InputError("two keys stand for the same term")
    return converted


def _python_key(key: str) -> Label:
    if INTEGER.fullmatch(key):
        return int(key)
    if not re.search(r"[,(\[]", key) or re.fullmatch(_INDEXED_NAME, key):
        return key
    term = parse_key(key)
    if term is None:
        raise InputError(f"the key {quoted(key)} is not a tuple of labels, such as (0, 1)")
    return term
