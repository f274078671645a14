"""Azure Quantum's cost functions, of the types ising and pubo."""

import itertools
import re
from typing import Any

import numpy as np

from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ..text.cells import integer_blocks, lengths_of
from ..text.keys import weights_of
from ..text.nested import line_of
from ..text.source import Source
from .structures import DOMAINS


def _lowered(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key.lower().strip(): value for key, value in mapping.items()}


def _loose_term(term: Any) -> dict[str, Any]:
    term = _lowered(term) if isinstance(term, dict) else {}
    return {"ids": term.get("ids"), "c": term.get("c", term.get("w"))}


def from_function(source: Source, function: Any) -> Polynomial:
    function = _lowered(function) if isinstance(function, dict) else {}
    kind, terms = str(function.get("type")).strip().lower(), function.get("terms")
    if kind not in DOMAINS or function.get("terms_slc") or function.get("constraints"):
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
    weights = weights_of(source, values, where, keys.__getitem__)
    domain, maximize = source.domain(DOMAINS[kind]), source.maximize()
    if kinds == {int} and (flat := np.array(named)).dtype == np.int64:
        return Polynomial.from_blocks(
            *integer_blocks(lengths_of(keys), flat, weights), domain, maximize
        )
    return Polynomial(zip(keys, weights.tolist(), strict=True), domain, maximize)
