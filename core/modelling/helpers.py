"""The helpers: the bits and integers that logic and maxima add.

A helper's label carries its `Definition`. So a formula can use a helper like any variable, and a
model finds what rows it needs, in `logic_rows.py`. A change to the user's variables must also reach
into those definitions, which `rebuilt` sees to.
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
    """What a helper stands for. There are three kinds:

    - `HOLDS` is a bit that is 1 just where its one argument is within the limits.
    - `CHOSEN` is a bit that may be 1 only there. It stands where nothing is gained by its being 0.
    - `MAXIMUM` is an integer, the greatest of its whole arguments. The limits are its bounds.
    """

    kind: str
    arguments: tuple[Polynomial, ...]
    lower: Any = -math.inf
    upper: Any = math.inf

    @cached_property
    def needs(self) -> list[Helper]:
        """The helpers that the arguments use."""
        return [helper for argument in self.arguments for helper in argument.helpers]

    @cached_property
    def depth(self) -> int:
        """The number of levels of helpers, down from this one. It is 1 if this one needs none."""
        return 1 + max((helper.definition.depth for helper in self.needs), default=0)

    @cached_property
    def helper(self) -> Helper:
        """The helper's label. Its key is a hash, so equal definitions share one helper."""
        digests = [argument.digest for argument in self.arguments]
        content = digests, float(self.lower), float(self.upper)
        digest = hashlib.sha256(repr((content, self.depth)).encode()).hexdigest()
        return Helper(f"{self.kind}_{digest[:16]}", self)

    def value(self, assignment: Mapping[Any, Any]) -> int:
        """Give the helper's true value, from the values of the variables of its arguments."""
        values = [argument.energy(assignment) for argument in self.arguments]
        if self.kind == MAXIMUM:
            return int(max(values))
        return int(self.lower <= values[0] <= self.upper)


def rebuilt(
    polynomials: Sequence[Polynomial], change: Callable[[Polynomial], Polynomial]
) -> list[Polynomial]:
    """Make `change` to each polynomial, and within the definition of each helper that they use.

    A changed definition has a new label. So the innermost helpers go first, and all that uses them
    is relabelled.
    """
    new_helpers: dict[Label, Helper] = {}

    def relabelled(label: Label) -> Label:
        if isinstance(label, Digit) and label.name in new_helpers:
            return replace(label, name=new_helpers[label.name])
        return new_helpers.get(label, label)

    def changed(polynomial: Polynomial) -> Polynomial:
        result = change(polynomial)
        if not result.helpers:
            return result
        labels = list(map(relabelled, result.variables))
        distinct = list(dict.fromkeys(labels))  # Two helpers may have become the same.
        new_places = places(labels, distinct)
        blocks = [Block(new_places[rows], weights) for rows, weights in result.piece()[1]]
        return Polynomial.from_blocks(distinct, blocks, result.domain, result.maximize)

    used_helpers = (helper for polynomial in polynomials for helper in polynomial.helpers)
    for helper in in_order(used_helpers):
        arguments = tuple(map(changed, helper.definition.arguments))
        new_helpers[helper] = replace(helper.definition, arguments=arguments).helper
    return list(map(changed, polynomials))


def with_fixed(polynomials: Sequence[Polynomial], values: Mapping[Label, Any]) -> list[Polynomial]:
    """Substitute values for variables, also within helpers. A name that none has is refused."""
    unused = set(values)

    def fix(polynomial: Polynomial) -> Polynomial:
        labels = polynomial.variables
        names = {shown(label.name) if isinstance(label, Digit) else label for label in labels}
        relevant = {name: values[name] for name in names & values.keys()}
        unused.difference_update(relevant)
        return polynomial.without(*polynomial.fixing(relevant)) if relevant else polynomial

    results = rebuilt(polynomials, fix)
    if unused:
        raise InputError(f"there is no variable {unused.pop()!r} to fix")
    return results
