"""The bits and integers that logic and maxima add. Each one's label carries its definition.

So a formula can use one like any variable, and a model finds what rows it needs.
"""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..terms import Block
from ..terms.labels import MAXIMUM, Digit, Helper, Label, in_order, places, shown
from .polynomial import Polynomial


@dataclass(frozen=True, eq=False)
class Definition:
    """`HOLDS` is 1 just where its argument is within the limits. `CHOSEN` may be 1 only there, and
    stands where nothing is gained by its being 0. `MAXIMUM` is the greatest of whole arguments,
    and its limits are its bounds."""

    kind: str
    arguments: tuple[Polynomial, ...]
    lower: Any = -math.inf
    upper: Any = math.inf

    @cached_property
    def needs(self) -> list[Helper]:
        return [helper for argument in self.arguments for helper in argument.helpers]

    @cached_property
    def depth(self) -> int:
        return 1 + max((helper.definition.depth for helper in self.needs), default=0)

    @cached_property
    def helper(self) -> Helper:
        content = [each.digest for each in self.arguments], float(self.lower), float(self.upper)
        digest = hashlib.sha256(repr((content, self.depth)).encode()).hexdigest()
        return Helper(f"{self.kind}_{digest[:16]}", self)

    def value(self, assignment: Mapping[Any, Any]) -> int:
        values = [argument.energy(assignment) for argument in self.arguments]
        if self.kind == MAXIMUM:
            return int(max(values))
        return int(self.lower <= values[0] <= self.upper)


def rebuilt(
    polynomials: Sequence[Polynomial], change: Callable[[Polynomial], Polynomial]
) -> list[Polynomial]:
    """With `change` made to each, and within the definition of each helper that they use."""
    new: dict[Label, Helper] = {}

    def relabelled(label: Label) -> Label:
        if isinstance(label, Digit) and label.name in new:
            return replace(label, name=new[label.name])
        return new.get(label, label)

    def changed(polynomial: Polynomial) -> Polynomial:
        made = change(polynomial)
        if not made.helpers:
            return made
        labels = list(map(relabelled, made.variables))
        distinct = list(dict.fromkeys(labels))  # Two helpers may have become the same.
        blocks = [Block(places(labels, distinct)[rows], w) for rows, w in made.piece()[1]]
        return Polynomial.from_blocks(distinct, blocks, made.domain, made.maximize)

    for helper in in_order(each for polynomial in polynomials for each in polynomial.helpers):
        arguments = tuple(map(changed, helper.definition.arguments))
        new[helper] = replace(helper.definition, arguments=arguments).helper
    return list(map(changed, polynomials))


def with_fixed(polynomials: Sequence[Polynomial], values: Mapping[Label, Any]) -> list[Polynomial]:
    unused = set(values)

    def fix(polynomial: Polynomial) -> Polynomial:
        names = {shown(v.name) if isinstance(v, Digit) else v for v in polynomial.variables}
        own = {name: values[name] for name in names & values.keys()}
        unused.difference_update(own)
        return polynomial.without(*polynomial.fixing(own)) if own else polynomial

    made = rebuilt(polynomials, fix)
    if unused:
        raise InputError(f"there is no variable {unused.pop()!r} to fix")
    return made
