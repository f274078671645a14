"""JSON of no named format: terms under their tuples, or whatever `structures` takes."""

import re
from typing import Any

from ...core.errors import InputError
from ...core.modelling.model import PublicProblem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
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


def recognise(source: Source) -> Evidence | None:
    """{"a": 1} is a Python dict too, and there a bare name is a variable."""
    body = source.head.lstrip()
    if source.suffix == ".json":
        return sure(body.startswith(("{", "[")))
    keyed = re.match(r'\{\s*("[^"\n]{2,}"|\})', body) and not re.match(
        r'\{\s*"[\w ]+"\s*:\s*[-\d]', body
    )
    named = source.once(json_keys)
    return sure(keyed or any(is_part(*pair) for pair in named.items()) or _has_tuple_keys(source))


def _has_tuple_keys(source: Source) -> bool:
    return bool(source.once(json_keys)) and any(key[:1] == "(" for key in source.once(load_json))


def read(source: Source) -> PublicProblem:
    document, named = source.once(load_json), source.once(json_keys)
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
    terms = (
        {k: v for k, v in document.items() if k.lower().strip() not in SETTINGS}
        if named
        else document
    )
    if len(terms) == 1 and isinstance(named.get("terms"), dict):
        terms = named["terms"]
    if any(isinstance(value, dict | list) for value in terms.values()):
        return from_structure(_with_python_keys(document), source)
    if pauli.are_strings(terms):
        return from_structure(document if named.get("terms") is terms else terms, source)
    keys = list(terms)

    def where(at: int) -> int | None:
        return line_of(source, keys[at])

    weights = weights_of(source, list(terms.values()), where, keys.__getitem__)
    tuples = ["()" if OFFSET.fullmatch(key) else key for key in keys] if named else keys
    labels, blocks = keyed_blocks(source, tuples, weights, where)
    domain, maximize = stated(named, source)
    return Polynomial.from_blocks(labels, settle_diagonal(source, blocks, domain), domain, maximize)


def _with_python_keys(value: Any) -> Any:
    """Keys that stand for a whole number or a tuple become one."""
    if isinstance(value, list):
        return list(map(_with_python_keys, value))
    if not isinstance(value, dict):
        return value
    converted = {_python_key(key): _with_python_keys(item) for key, item in value.items()}
    if len(converted) < len(value):
        raise InputError("two keys stand for the same term")
    return converted


def _python_key(key: str) -> Any:
    if INTEGER.fullmatch(key):
        return int(key)
    if not re.search(r"[,(\[]", key) or re.fullmatch(r"\w++\[[^\]]*+\]", key):
        return key
    if (term := parse_key(key, bare_names=False)) is None:
        raise InputError(f"the key {quoted(key)} is not a tuple of labels, such as (0, 1)")
    return term
