"""Reading LANL's bqpjson, whose energy is scale * (offset + linear terms + quadratic terms)."""

from typing import Any

from ...core.modelling.polynomial import Polynomial
from ..evidence import Evidence, sure
from ..text.keys import weights_of
from ..text.nested import json_keys, load_json
from ..text.source import Source

_DOMAINS = {"spin": "spin", "boolean": "binary"}


def recognise(source: Source) -> Evidence | None:
    return sure({"variable_ids", "variable_domain"} <= set(source.once(json_keys)))


def read(source: Source) -> Polynomial:
    """Read the problem, with its scale multiplied into the weights."""
    source.once(load_json)  # This refuses JSON that is not valid.
    document = source.once(json_keys)
    try:
        terms: list[Any] = [((term["id"],), term["coeff"]) for term in document["linear_terms"]]
        for term in document["quadratic_terms"]:
            terms.append(((term["id_tail"], term["id_head"]), term["coeff"]))
        terms.append(((), document["offset"]))
        domain = _DOMAINS[str(document["variable_domain"]).lower()]
        scale = document["scale"]
        variables = list(document["variable_ids"])
    except (KeyError, TypeError) as error:
        raise source.error(f"not valid bqpjson: {error!r}") from None
    # The scale is checked as one more weight.
    keys = [*(key for key, _ in terms), "scale"]
    unchecked = [*(weight for _, weight in terms), scale]
    *weights, scale = weights_of(source, unchecked, lambda _: None, keys.__getitem__).tolist()
    source.explain(f"scale {scale:.12g} times the terms and the offset")
    scaled = [(key, scale * weight) for (key, _), weight in zip(terms, weights, strict=True)]
    return Polynomial(scaled, source.domain(domain), source.maximize(), variables=variables)
