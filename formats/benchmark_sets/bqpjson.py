"""LANL's bqpjson. The energy is scale * (offset + linear terms + quadratic terms)."""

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
    source.once(load_json)
    document = source.once(json_keys)
    try:
        terms: list[Any] = [((term["id"],), term["coeff"]) for term in document["linear_terms"]]
        terms += [((t["id_tail"], t["id_head"]), t["coeff"]) for t in document["quadratic_terms"]]
        terms.append(((), document["offset"]))
        domain = _DOMAINS[str(document["variable_domain"]).lower()]
        scale, variables = document["scale"], list(document["variable_ids"])
    except (KeyError, TypeError) as error:
        raise source.error(f"not valid bqpjson: {error!r}") from None
    keys = [*(key for key, _ in terms), "scale"]
    *weights, scale = weights_of(
        source, [*(w for _, w in terms), scale], lambda _: None, keys.__getitem__
    ).tolist()
    source.explain(f"scale {scale:.12g} times the terms and the offset")
    scaled = [(key, scale * weight) for (key, _), weight in zip(terms, weights, strict=True)]
    return Polynomial(scaled, source.domain(domain), source.maximize(), variables=variables)
