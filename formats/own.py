"""Our own format: JSON that keeps labels, domain, sense and offset.

A document is that JSON as Python's dicts and lists. `to_document` and `from_document` also serve
the map of a QUBO, which holds its problem. docs/reference/formats.md says what each version adds,
and `own_labels.py` has the labels.
"""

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

FORMAT = "pubobench"
VERSIONS = (1, 2, 3, 4, 5)
"""The versions that are read. A problem is written in the earliest that can hold it."""
_FLAGS = ("rounded", "gridded")
"""The flags of a `Problem` that are written where they are true."""
_ROW_KEYS = {"name", "lower", "upper", "expression"}
"""The keys that each constraint must have. It may have a "weight" too."""


def _labels_version(labels: Sequence[Label]) -> int:
    """Give the earliest version that can hold these labels."""
    label_types = {type(label.name if isinstance(label, Digit) else label) for label in labels}
    if label_types & {Grid, Helper}:
        return 4
    encodings = {label.encoding for label in labels if isinstance(label, Digit)}
    if encodings - {BINARY}:
        return 3
    return 2 if encodings else 1


def _model_version(model: Problem) -> int:
    """Give the earliest version that can hold a model's constraints and labels."""
    has_weights = not np.isnan(model.rows.stated.weights).all()
    return max(3 if has_weights else 2, _labels_version(model.variables))


def to_document(problem: Problem) -> dict[str, Any]:
    """Make the whole document of a problem, ready for `json.dumps`."""
    check_names(problem.variables)
    facts: dict[str, Any] = {name: True for name in _FLAGS if getattr(problem, name)}
    helpers = in_order(_helpers_of(problem))
    if helpers:
        facts["helpers"] = list(map(_helper_document, helpers))
    if problem.fixed:
        facts["fixed"] = [
            [encode_label(label), float(value) if value % 1 else int(value)]
            for label, value in problem.fixed.items()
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
    """List the helper variables of logic that the objective and the soft rows use."""
    users = [problem.objective, *(row.holds for row in problem.soft)]
    return [helper for polynomial in users for helper in polynomial.helpers]


def _helper_document(helper: Helper) -> dict[str, Any]:
    definition = helper.definition
    limits = [
        limit if math.isfinite(limit) else None for limit in (definition.lower, definition.upper)
    ]
    arguments = list(map(_terms_document, definition.arguments))
    return {"key": helper.key, "kind": definition.kind, "limits": limits, "arguments": arguments}


def _stated_document(problem: Problem) -> dict[str, Any]:
    """Make the document of the objective and the constraints, without what versions 4 and 5 add."""
    if not problem.is_model:
        return _terms_document(problem.objective, problem.hard_weight)
    constraints = []
    for constraint in problem.constraints:
        row: dict[str, Any] = {
            "name": constraint.name,
            "lower": constraint.lower,
            "upper": constraint.upper,
        }
        if constraint.weight:
            row["weight"] = constraint.weight
        row["expression"] = _terms_document(constraint.expression)
        constraints.append(row)
    objective = _terms_document(problem.objective)
    return {**objective, "version": _model_version(problem), "constraints": constraints}


def _terms_document(problem: BarePolynomial, hard_weight: float | None = None) -> dict[str, Any]:
    """Make the document of one polynomial. A term is its variables' positions, then its weight."""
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
    """Give the text of a problem's file, with the objective's terms last and one on each line."""
    document = to_document(problem)
    terms = json.dumps(document.pop("terms")).replace("], ", "],\n  ")
    all_but_closing_brace = json.dumps(document)[:-1]
    return f'{all_but_closing_brace},\n "terms":\n {terms}}}\n'


def recognise(source: Source) -> Evidence | None:
    return sure(str(source.once(json_keys).get("format")).lower() == FORMAT)


def read(source: Source) -> PublicProblem:
    """Read our JSON, and refuse options that contradict its domain or its sense."""
    source.once(load_json)  # Raises the error of invalid JSON, which `json_keys` would hide.
    problem = from_document(source.once(json_keys))
    source.domain(problem.domain)
    source.maximize(problem.maximize)
    return problem


def from_document(document: object) -> PublicProblem:
    """Check a document of any version, and make its problem. This undoes `to_document`."""
    if not isinstance(document, dict) or document.get("version") not in (4, 5):
        return _stated_from(document, {})
    stated = dict(document)
    flags = {name: stated.pop(name, False) for name in _FLAGS}
    pairs = stated.pop("fixed", [])
    helpers = _helpers_from(stated.pop("helpers", []))
    soft = _soft_from(stated.pop("soft", []), helpers) if stated["version"] > 4 else ()
    if not all(isinstance(flag, bool) for flag in flags.values()):
        raise InputError('"rounded" and "gridded" must be true or false')
    if not isinstance(pairs, list) or not all(map(_is_fixed_pair, pairs)):
        raise InputError('"fixed" must list pairs of a label and a number')
    fixed = {decode_label(label): value for label, value in pairs}
    problem = inner_problem(_stated_from(stated, helpers))
    return public_problem(problem.changed(fixed=fixed, soft=soft, **flags))


def _soft_from(listed: object, helpers: dict[str, Helper]) -> tuple[SoftRow, ...]:
    rows = []
    for entry in listed if isinstance(listed, list) else [listed]:
        match entry:
            case {"name": str(name), "cost": int() | float() as cost, "holds": holds}:
                rows.append(SoftRow(name, float(cost), _terms_from(holds, helpers)))
            case _:
                raise InputError('a soft row has a "name", a "cost" and "holds"')
    return tuple(rows)


def _is_fixed_pair(pair: object) -> bool:
    return isinstance(pair, list) and len(pair) == 2 and type(pair[1]) in (int, float)


def _helpers_from(listed: object) -> dict[str, Helper]:
    """Define the listed helpers, and give them by their keys. Each may use those before it.

    A maximum needs both its limits. Any other kind has just one argument.
    """
    helpers: dict[str, Helper] = {}
    for entry in listed if isinstance(listed, list) else [listed]:
        match entry:
            case {
                "key": str(key),
                "kind": str(kind),
                "limits": [int() | None as lower, int() | None as upper],
                "arguments": [_, *more] as arguments,
            } if kind in KINDS and (None not in (lower, upper) if kind == MAXIMUM else not more):
                polynomials = tuple(_terms_from(argument, helpers) for argument in arguments)
                limits = (
                    -math.inf if lower is None else lower,
                    math.inf if upper is None else upper,
                )
                helpers[key] = Definition(kind, polynomials, *limits).helper
            case _:
                raise InputError('a helper has a "key", a "kind", "limits" and "arguments"')
    return helpers


def _stated_from(document: object, helpers: dict[str, Helper]) -> PublicProblem:
    """Make the objective of a document, as a `Model` if the document lists constraints."""
    if (
        not isinstance(document, dict)
        or document.get("version") == 1
        or "constraints" not in document
    ):
        return polynomial_from(document, helpers)
    objective = dict(document)
    rows = objective.pop("constraints")
    if not isinstance(rows, list):
        raise InputError('"constraints" must be a list')
    constraints = []
    for row in rows:
        if not isinstance(row, dict) or set(row) - {"weight"} != _ROW_KEYS:
            raise InputError('a constraint has "name", "lower", "upper" and "expression"')
        expression = _terms_from(row["expression"], helpers)
        constraints.append(Constraint(**{**row, "expression": expression}))
    return Model(polynomial_from(objective, helpers), constraints)


def polynomial_from(document: Any, helpers: dict[str, Helper] | None = None) -> Polynomial:
    """Make the polynomial of a document that has no constraints, and check its integers' names."""
    polynomial = _terms_from(document, helpers or {})
    check_names(label for label in polynomial.variables if document["version"] > 1)
    return polynomial


def _terms_from(document: Any, helpers: dict[str, Helper]) -> Polynomial:
    """Check the document of one polynomial, and make that polynomial.

    It may hold only some of an integer's digits, as a constraint's expression does.
    """
    _check_keys(document)
    sense = document["sense"].lower()
    terms = document["terms"]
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
        values = np.array(cells, float)
        offset = float(document["offset"])
        hard_weight = float(document["hard_weight"]) if "hard_weight" in document else None
    except (TypeError, OverflowError):
        raise InputError("each term must be a list of positions and then a coefficient") from None
    if hard_weight is not None and not 0 < hard_weight < math.inf:
        raise InputError('"hard_weight" must be positive')

    weight_places = np.cumsum(lengths) - 1
    positions = np.delete(values, weight_places)
    is_valid = (positions >= 0) & (positions < len(labels)) & (positions == np.rint(positions))
    at = first_of(np.flatnonzero(~is_valid))
    if at is not None:
        term = terms[np.searchsorted(np.cumsum(lengths - 1), at, side="right")]
        raise InputError(f'the term {quoted(term)} has a position outside "variables"')
    blocks = [
        ops.constant(offset),
        *ops.by_degree(lengths - 1, positions.astype(np.int32), values[weight_places]),
    ]
    domain = document["domain"].lower()
    polynomial = Polynomial.from_blocks(labels, blocks, domain, sense == "maximize")
    if hard_weight is None:
        return polynomial
    return public_polynomial(Problem.of(polynomial).changed(hard_weight=hard_weight))


def _check_keys(document: object) -> None:
    """Check that a polynomial's document has a known version, and just the keys of the format."""
    if not isinstance(document, dict) or str(document.get("format")).lower() != FORMAT:
        raise InputError(f'this is not a pubobench problem: it lacks "format": "{FORMAT}"')
    if document.get("version") not in VERSIONS:
        raise InputError(
            f"format version {quoted(document.get('version'))} is unknown; this release reads "
            f"1 to {VERSIONS[-1]}"
        )
    number = (int, float)
    types: dict[str, type | tuple[type, ...]] = {
        "domain": str,
        "sense": str,
        "offset": number,
        "variables": list,
        "terms": list,
    }
    if "hard_weight" in document:
        types["hard_weight"] = number
    for key, expected_type in types.items():
        if not isinstance(document.get(key), expected_type):
            raise InputError(f'"{key}" is missing, or of the wrong type')
    unknown = set(document) - {*types, "format", "version", "hard_weight"}
    if unknown:
        raise InputError(f"the key {quoted(next(iter(unknown)))} is unknown")
