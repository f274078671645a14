"""Azure Quantum's cost functions, of the types ising and pubo.

`json_terms.py` hands on what a file has under "cost_function": `{"type": "ising", "terms": [{"ids":
[0, 1], "c": 0.5}]}`.
"""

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


def _loose_term(term: object) -> dict[str, Any]:
    """Give a term's "ids" and "c", or None for them. Keys may be in any case, and "w" is "c"."""
    entries = _lowered(term) if isinstance(term, dict) else {}
    return {"ids": entries.get("ids"), "c": entries.get("c", entries.get("w"))}


def from_function(source: Source, function: object) -> Polynomial:
    """Make the polynomial of a cost function, and refuse grouped terms and constraints."""
    entries = _lowered(function) if isinstance(function, dict) else {}
    kind = str(entries.get("type")).strip().lower()
    terms = entries.get("terms")
    if kind not in DOMAINS or entries.get("terms_slc") or entries.get("constraints"):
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
        """Find a term's line, by counting the keys "ids" in the text."""
        matches = re.finditer(r'(?i)"ids"', source.exact_text)
        match = next(itertools.islice(matches, at, None), None)
        return source.exact_text.count("\n", 0, match.start()) + 1 if match else None

    terms = [
        term if type(term) is dict and "ids" in term and "c" in term else _loose_term(term)
        for term in terms
    ]
    keys = [term["ids"] for term in terms]
    values = [term["c"] for term in terms]
    if set(map(type, keys)) - {list}:
        at = next(at for at, key in enumerate(keys) if not isinstance(key, list))
        raise source.error(f'term {at + 1} has no list "ids"', where(at))
    ids = list(itertools.chain.from_iterable(keys))
    id_types = set(map(type, ids))
    if not id_types <= {int, str}:
        at = next(at for at, key in enumerate(keys) if not set(map(type, key)) <= {int, str})
        raise source.error(f"the ids {quoted(keys[at])} are not whole numbers or names", where(at))
    weights = weights_of(source, values, where, keys.__getitem__)
    domain = source.domain(DOMAINS[kind])
    maximize = source.maximize()
    if id_types == {int}:
        flat = np.array(ids)
        if flat.dtype == np.int64:  # The quick way, unless an id is too large for it.
            labels, blocks = integer_blocks(lengths_of(keys), flat, weights)
            return Polynomial.from_blocks(labels, blocks, domain, maximize)
    return Polynomial(zip(keys, weights.tolist(), strict=True), domain, maximize)
