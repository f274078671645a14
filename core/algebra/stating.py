"""From an objective and `Constraint`s, as a user states them, to the inner problem."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..precision import as_floats, grain
from ..terms import Array
from .arithmetic import UNEQUAL
from .clause_model import as_rows
from .clauses import Clauses
from .constraint import Constraint, Unequal
from .draft import aligned
from .polynomial import Polynomial
from .polynomial_face import PolynomialFace, is_of_rounded
from .problem import Problem, places
from .statement import Statement
from .sums import Sums
from .variables import in_bits


def stated_model(objective: Polynomial, named: Sequence[Constraint], maximize: bool) -> Problem:
    """It keeps what is known of the polynomials that it is made of."""
    # Arithmetic gives no face, and its draft is not to be merged twice.
    given = objective.problem if isinstance(objective, PolynomialFace) else None
    is_rounded = any(map(is_of_rounded, [objective, *(each.expression for each in named)]))
    terms, clauses = (
        in_bits(given.objective if given else objective),
        given.clauses if given else None,
    )
    if given and given.hard_weight is not None:
        terms, clauses, hard = _hard_clauses_as_rows(terms, clauses, given.hard_weight)
        named = [*named, *hard]
    pieces = [in_bits(each.expression).piece() for each in named]
    labels, (blocks, *sums) = aligned([terms._draft.piece(), *pieces])
    weights = np.array([each.weight for each in named], float)
    names = [str(each.name) for each in named]
    stated = Statement(names, Sums.of(sums), *_limits(named), weights)
    made = Problem.from_rows(labels, blocks, maximize, stated)
    if clauses and not maximize:
        made = made.changed(
            clauses=clauses.moved(places(terms.variables, made.variables), made.size)
        )
    return made.changed(written=tuple(named), rounded=is_rounded)


def _hard_clauses_as_rows(
    terms: Polynomial, clauses: Clauses | None, hard_weight: float
) -> tuple[Polynomial, Clauses | None, list[Constraint]]:
    """The soft cost, its clauses, and the rows. If only the terms are known, that is one row."""
    if clauses is None:
        room = min(1.0, grain(np.append(terms.magnitudes, hard_weight))) / 2
        return terms, None, [Constraint(terms, upper=hard_weight - room, name="hard clauses")]
    is_hard = clauses.weights >= hard_weight
    soft, hard = clauses.take(~is_hard), clauses.take(is_hard)
    rows = as_rows(hard.literals, "hard clause ").constraints(terms.variables)
    return Polynomial.from_blocks(terms.variables, soft.terms(), "binary"), soft, list(rows)


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, np.ndarray):
        given = given.ravel().tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for each in given:
            yield from _flattened(each)
    else:
        yield given


def named_constraints(constraints: Any) -> tuple[Constraint, ...]:
    if not isinstance(constraints, Iterable | Constraint | bool | np.bool_ | Unequal):
        raise InputError(f"the constraints must be a list, not {constraints!r}")
    found = []
    for number, each in enumerate(_flattened(constraints), 1):
        if isinstance(each, Constraint):
            found.append((number, each))
        elif isinstance(each, Unequal):
            raise InputError(f"constraint {number}: {UNEQUAL}")
        elif not isinstance(each, bool | np.bool_):
            raise InputError(f"constraint {number} is {each!r}, not a comparison such as p <= 1")
        elif not each:
            raise InputError(
                f"constraint {number} is False. Either it can never hold, or == compares two "
                "polynomials; for an equation, write p - q == 0 or Constraint(p, lower=1, upper=1)"
            )
    names = _names([(number, each.name) for number, each in found])
    return tuple(
        Constraint(c.expression, -np.inf if c.lower is None else c.lower, c.upper, name, c.weight)
        for name, (_, c) in zip(names, found, strict=True)
    )


def _names(given: list[tuple[int, str | None]]) -> Iterator[str]:
    """c1, c2, ... by place. Rows from another model bring such names, and keep them if they can."""
    taken, seen = {name for _, name in given}, set[str]()
    spare = (f"c{number}" for number in itertools.count(len(given) + 1))
    for number, name in given:
        if name in seen and not re.fullmatch(r"c\d+", name):
            count = sum(other == name for _, other in given)
            raise InputError(f"{count} constraints have the name {name!r}")
        if not name or name in seen:
            name = next(
                each for each in itertools.chain([f"c{number}"], spare) if each not in taken
            )
            taken.add(name)
        seen.add(name)
        yield name


def _limits(constraints: Sequence[Constraint]) -> tuple[Array, Array]:
    """As floats, and what those lose."""
    limits = np.tile([-np.inf, np.inf], (len(constraints), 1))
    residues = np.zeros(limits.shape)
    for row, each in enumerate(constraints):
        for side, limit in enumerate((each.lower, each.upper)):
            if limit is not None:
                limits[row, side], *rest = as_floats(limit)
                residues[row, side] = sum(rest)
    return limits, residues
