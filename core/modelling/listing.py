"""From the list that a user gives to `Model`, to named rows and the costs of the soft ones.

`Model` calls `hard_and_soft`, which flattens the list, checks and names each entry, and has
`logic_rows.py` turn logic into rows. `stating.py` then makes the inner problem of those rows.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import InputError
from ..problem.soft_rows import SoftRow
from .condition import AllOf, Condition, Heritage
from .constraint import Constraint
from .groups import flattened
from .logic import as_condition, is_zero_or_one
from .logic_rows import rows_of
from .operands import SHAPED, OperandKind, is_truth_value, kind_of
from .polynomial import Polynomial, name_of

_GENERATED_NAME = re.compile(r"c\d+(\[| \(| from |$)")
"""The start of a name that we have given: "c3", "c3[Ann]", "c3 (2)" or "c3 from few"."""


class _Entry(NamedTuple):
    """A condition from the user's list, with what its default name is made of."""

    number: int
    """The entry's place in the flattened list, from 1."""
    labels: str
    """The entry's index, such as "[Ann]", if it comes from an array with labels; else ""."""
    condition: Condition


def hard_and_soft(constraints: Any) -> tuple[list[Constraint], list[SoftRow]]:
    """Give the named rows that the hard constraints come to, and the soft constraints."""
    entries = list(_entries(constraints))
    hard: list[Constraint] = []
    soft: list[SoftRow] = []
    for name, (_, _, condition) in zip(_names(entries), entries, strict=True):
        if condition.cost is not None:
            shown = name if condition.name else _with_origin(name, condition.heritage)
            soft.append(SoftRow(shown, condition.cost, condition.indicator()))
        elif isinstance(condition, Constraint):
            hard.append(condition.but(name=name))
        else:
            hard += _rows_of_logic(condition, name)
    for commonest, count in Counter(row.name for row in hard).most_common(1):
        if count > 1:  # A user's name may equal that of a condition's second row.
            raise InputError(f"{count} constraints have the name {commonest!r}")
    return hard, soft


def _entries(constraints: Any) -> Iterator[_Entry]:
    """Give the conditions in a list. What is plainly true is passed over."""
    is_list = kind_of(constraints) in (*SHAPED, OperandKind.LIST, OperandKind.CONDITION)
    is_logic = getattr(constraints, "is_logic", False) is True
    if not (is_list or is_logic or is_truth_value(constraints)):
        raise InputError(f"the constraints must be a list, not {constraints!r}")
    for number, (labels, item) in enumerate(flattened(constraints), 1):
        kind = kind_of(item)
        if kind is OperandKind.CONDITION:
            yield _Entry(number, labels, item)
        elif kind is OperandKind.FORMULA and _is_logic(item):
            yield _Entry(number, labels, as_condition(item))
        elif not is_truth_value(item):
            raise InputError(f"constraint {number} is {item!r}, not a comparison such as p <= 1")
        elif not item:
            raise InputError(
                f"constraint {number} is False. Either it can never hold, or == compares two "
                "polynomials; for an equation, write p - q == 0 or Constraint(p, lower=1, upper=1)"
            )


def _is_logic(formula: Polynomial) -> bool:
    """Say whether a formula can stand for a condition. A bare variable is more likely a slip."""
    return formula.is_logic or (name_of(formula) is None and is_zero_or_one(formula))


def _rows_of_logic(condition: Condition, name: str) -> Iterator[Constraint]:
    """Give the rows of a condition. Each has the name and the weight of the part that it is for."""
    numbers = itertools.count(1)
    for part, heritage in _required_parts(condition):
        for row in rows_of(part):
            number = next(numbers)
            row_name = name if number == 1 else f"{name} ({number})"
            if not condition.name:
                row_name = _with_origin(row_name, heritage)
            yield row.but(name=row_name, weight=heritage.weight)


def _required_parts(condition: Condition) -> Iterator[tuple[Condition, Heritage]]:
    """Split a condition at each "and". What is set on the whole overrides what is on a part."""
    seen = set()
    waiting = [(condition, Heritage())]
    while waiting:
        part, outer = waiting.pop()
        if id(part) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, AllOf) and len(part.members) > 1:  # `negation` wraps a lone one.
            names = (part.name,) if part.name else ()
            joint = _overridden(Heritage(names, part.weight), outer)
            waiting += [(member, joint) for member in reversed(part.members)]
        else:
            yield part, _overridden(part.heritage, outer)


def _overridden(inner: Heritage, outer: Heritage) -> Heritage:
    """Give the outer names and weight where those are set, and else the inner ones."""
    return Heritage(outer.names or inner.names, outer.weight or inner.weight)


def _with_origin(name: str, heritage: Heritage) -> str:
    """Add the names that the user gave to a condition's parts, as in "c3 from few and many"."""
    return f"{name} from {' and '.join(heritage.names)}" if heritage.names else name


def _names(entries: list[_Entry]) -> Iterator[str]:
    """Name each entry: c1, c2, ... by its place, unless it has a name.

    Rows from another model bring such names, and keep them if they can.
    """
    stated_names = [entry.condition.name for entry in entries]
    taken = set(stated_names)
    seen: set[str] = set()
    spare_stems = (f"c{number}" for number in itertools.count(len(stated_names) + 1))
    for (number, labels, _), name in zip(entries, stated_names, strict=True):
        if name in seen and not _GENERATED_NAME.match(name):
            raise InputError(f"{stated_names.count(name)} constraints have the name {name!r}")
        if not name or name in seen:
            stems = itertools.chain([f"c{number}"], spare_stems)
            name = next(stem + labels for stem in stems if stem + labels not in taken)
            taken.add(name)
        seen.add(name)
        yield name
