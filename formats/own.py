"""Our own format: JSON that keeps labels, domain, sense and offset."""

import itertools
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import terms as ops
from ..core.errors import InputError
from ..core.modelling.constraint import Constraint
from ..core.modelling.helpers import Definition
from ..core.modelling.model import Model, PublicProblem, inner_problem, public_problem
from ..core.modelling.polynomial import Polynomial
from ..core.modelling.public_polynomial import public_polynomial
from ..core.output import quoted
from ..core.problem.problem import Problem
from ..core.problem.soft_rows import SoftRow
from ..core.terms import first_of
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.integers import check_names
from ..core.terms.labels import BINARY, KINDS, MAXIMUM, Digit, Grid, Helper, Label, in_order
from .evidence import Evidence, sure
from .own_labels import decode_label, encode_label
from .text.cells import lengths_of
from .text.nested import json_keys, load_json
from .text.source import Source

FORMAT, VERSIONS = "pubobench", (1, 2, 3, 4, 5)
"""A problem is written in the earliest version that can hold it."""
_FLAGS = ("rounded", "gridded")
_ROW_KEYS = {"name", "lower", "upper", "expression"}


def _labels_version(labels: Sequence[Label]) -> int:
    names = {type(label.name if isinstance(label, Digit) else label) for label in labels}
    if names & {Grid, Helper}:
        return 4
    encodings = {label.encoding for label in labels if isinstance(label, Digit)}
    if encodings - {BINARY}:
        return 3
    return 2 if encodings else 1


def _version(model: Problem) -> int:
    has_weights = not np.isnan(model.rows.stated.weights).all()
    return max(3 if has_weights else 2, _labels_version(model.variables))


def to_document(problem: Problem) -> dict[str, Any]:
    check_names(problem.variables)
    facts: dict[str, Any] = {name: True for name in _FLAGS if getattr(problem, name)}
    if helpers := in_order(_helpers_of(problem)):
        facts["helpers"] = list(map(_helper_document, helpers))
    if problem.fixed:
        facts["fixed"] = [
            [encode_label(label), float(v) if v % 1 else int(v)]
            for label, v in problem.fixed.items()
        ]
    document = _stated_document(problem)
    if problem.soft:
        soft = [
            {"name": name, "cost": cost, "holds": _terms_document(holds)}
            for name, cost, holds in problem.soft
        ]
        return {**document, "version": 5, **facts, "soft": soft}
    return {**document, "version": 4, **facts} if facts else document


def _helpers_of(problem: Problem) -> list[Helper]:
    users = [problem.objective, *(row.holds for row in problem.soft)]
    return [helper for polynomial in users for helper in polynomial.helpers]


def _helper_document(helper: Helper) -> dict[str, Any]:
    own = helper.definition
    limits = [limit if math.isfinite(limit) else None for limit in (own.lower, own.upper)]
    arguments = list(map(_terms_document, own.arguments))
    return {"key": helper.key, "kind": own.kind, "limits": limits, "arguments": arguments}


def _stated_document(problem: Problem) -> dict[str, Any]:
    if not problem.is_model:
        return _terms_document(problem.objective, problem.hard_weight)
    constraints = [
        {
            "name": c.name,
            "lower": c.lower,
            "upper": c.upper,
            **({"weight": c.weight} if c.weight else {}),
            "expression": _terms_document(c.expression),
        }
        for c in problem.constraints
    ]
    objective = _terms_document(problem.objective)
    return {**objective, "version": _version(problem), "constraints": constraints}


def _terms_document(problem: BarePolynomial, hard_weight: float | None = None) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _labels_version(problem.variables),
        "domain": problem.domain,
        "sense": "maximize" if problem.maximize else "minimize",
        "offset": problem.offset,
        **({} if hard_weight is None else {"hard_weight": hard_weight}),
        "variables": [encode_label(label) for label in problem.variables],
        "terms": [
            [*row, weight]
            for rows, weights in (*problem.blocks, *problem.residue)
            for row, weight in zip(rows.tolist(), weights.tolist(), strict=True)
        ],
    }


def dumps(problem: Problem) -> str:
    document = to_document(problem)
    terms = json.dumps(document.pop("terms")).replace("], ", "],\n  ")
    return f'{json.dumps(document)[:-1]},\n "terms":\n {terms}}}\n'


def recognise(source: Source) -> Evidence | None:
    return sure(str(source.once(json_keys).get("format")).lower() == FORMAT)


def read(source: Source) -> PublicProblem:
    source.once(load_json)
    problem = from_document(source.once(json_keys))
    source.domain(problem.domain)
    source.maximize(problem.maximize)
    return problem


def from_document(document: Any) -> PublicProblem:
    if not isinstance(document, dict) or document.get("version") not in (4, 5):
        return _stated_from(document, {})
    stated = dict(document)
    flags, pairs = {name: stated.pop(name, False) for name in _FLAGS}, stated.pop("fixed", [])
    helpers = _helpers_from(stated.pop("helpers", []))
    soft = _soft_from(stated.pop("soft", []), helpers) if stated["version"] > 4 else ()
    if not all(isinstance(flag, bool) for flag in flags.values()):
        raise InputError('"rounded" and "gridded" must be true or false')
    if not isinstance(pairs, list) or not all(map(_is_fixed_pair, pairs)):
        raise InputError('"fixed" must list pairs of a label and a number')
    fixed = {decode_label(label): value for label, value in pairs}
    return public_problem(
        inner_problem(_stated_from(stated, helpers)).changed(fixed=fixed, soft=soft, **flags)
    )


def _soft_from(listed: Any, helpers: dict[str, Helper]) -> tuple[SoftRow, ...]:
    rows = []
    for each in listed if isinstance(listed, list) else [listed]:
        match each:
            case {"name": str(name), "cost": int() | float() as cost, "holds": holds}:
                rows.append(SoftRow(name, float(cost), _terms_from(holds, helpers)))
            case _:
                raise InputError('a soft row has a "name", a "cost" and "holds"')
    return tuple(rows)


def _is_fixed_pair(pair: Any) -> bool:
    return isinstance(pair, list) and len(pair) == 2 and type(pair[1]) in (int, float)


def _helpers_from(listed: Any) -> dict[str, Helper]:
    """Each may use those before it."""
    helpers: dict[str, Helper] = {}
    for each in listed if isinstance(listed, list) else [listed]:
        match each:
            case {
                "key": str(key),
                "kind": str(kind),
                "limits": [int() | None as lower, int() | None as upper],
                "arguments": [_, *more] as arguments,
            } if kind in KINDS and (None not in (lower, upper) if kind == MAXIMUM else not more):
                own = tuple(_terms_from(argument, helpers) for argument in arguments)
                limits = -math.inf if lower is None else lower, math.inf if upper is None else upper
                helpers[key] = Definition(kind, own, *limits).helper
            case _:
                raise InputError('a helper has a "key", a "kind", "limits" and "arguments"')
    return helpers


def _stated_from(document: Any, helpers: dict[str, Helper]) -> PublicProblem:
    if (
        not isinstance(document, dict)
        or document.get("version") == 1
        or "constraints" not in document
    ):
        return polynomial_from(document, helpers)
    objective, constraints = dict(document), []
    if not isinstance(rows := objective.pop("constraints"), list):
        raise InputError('"constraints" must be a list')
    for row in rows:
        if not isinstance(row, dict) or set(row) - {"weight"} != _ROW_KEYS:
            raise InputError('a constraint has "name", "lower", "upper" and "expression"')
        constraints.append(
            Constraint(**{**row, "expression": _terms_from(row["expression"], helpers)})
        )
    return Model(polynomial_from(objective, helpers), constraints)


def polynomial_from(document: Any, helpers: dict[str, Helper] | None = None) -> Polynomial:
    polynomial = _terms_from(document, helpers or {})
    check_names(label for label in polynomial.variables if document["version"] > 1)
    return polynomial


def _terms_from(document: Any, helpers: dict[str, Helper]) -> Polynomial:
    """It may hold only some of an integer's digits."""
    if not isinstance(document, dict) or str(document.get("format")).lower() != FORMAT:
        raise InputError(f'this is not a pubobench problem: it lacks "format": "{FORMAT}"')
    if document.get("version") not in VERSIONS:
        raise InputError(
            f"format version {quoted(document.get('version'))} is unknown; this release reads "
            f"1 to {VERSIONS[-1]}"
        )
    number = (int, float)
    expected = {"domain": str, "sense": str, "offset": number, "variables": list, "terms": list}
    for key, kind in {
        **expected,
        **({"hard_weight": number} if "hard_weight" in document else {}),
    }.items():
        if not isinstance(document.get(key), kind):  # type: ignore[arg-type]
            raise InputError(f'"{key}" is missing, or of the wrong type')
    for key in set(document) - {*expected, "format", "version", "hard_weight"}:
        raise InputError(f"the key {quoted(key)} is unknown")
    sense, terms = document["sense"].lower(), document["terms"]
    if sense not in ("minimize", "maximize"):
        raise InputError(f'"sense" is {quoted(sense)}, not "minimize" or "maximize"')
    labels = [decode_label(value, helpers) for value in document["variables"]]
    if len(set(labels)) < len(labels):
        raise InputError('a label comes twice in "variables"')
    try:
        lengths = lengths_of(terms)
        cells = list(itertools.chain.from_iterable(terms))
        if not set(map(type, cells)) <= {int, float} or not lengths.all():
            raise TypeError
        values, offset = np.array(cells, float), float(document["offset"])
        hard = float(document["hard_weight"]) if "hard_weight" in document else None
    except (TypeError, OverflowError):
        raise InputError("each term must be a list of positions and then a coefficient") from None
    if hard is not None and not 0 < hard < math.inf:
        raise InputError('"hard_weight" must be positive')
    ends = np.cumsum(lengths) - 1
    flat = np.delete(values, ends)
    if (
        at := first_of(
            np.flatnonzero(~((flat >= 0) & (flat < len(labels)) & (flat == np.rint(flat))))
        )
    ) is not None:
        term = terms[np.searchsorted(np.cumsum(lengths - 1), at, side="right")]
        raise InputError(f'the term {quoted(term)} has a position outside "variables"')
    blocks = [
        ops.constant(offset),
        *ops.by_degree(lengths - 1, flat.astype(np.int32), values[ends]),
    ]
    made = Polynomial.from_blocks(labels, blocks, document["domain"].lower(), sense == "maximize")
    return made if hard is None else public_polynomial(Problem.of(made).changed(hard_weight=hard))
