"""The polynomial that users write formulas with."""

import numbers
import operator
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..errors import InputError, ModelWarning, warn_at_caller
from ..terms.bare_polynomial import FIELDS, BarePolynomial
from ..terms.labels import Digit, Grid, Label, digits_of, shown
from . import circle
from .arithmetic import Arithmetic, with_each
from .condition import Condition, Unequal
from .constraint import Equation


class Polynomial(BarePolynomial, Arithmetic):
    """An immutable polynomial in canonical form, to be minimised or maximised.

    Powers are folded and like terms merged. Spins and bits convert by s = 2x - 1. `+`, `-`, `*`
    and `**` make polynomials, and `<=` and `>=` constraints. `==` makes an equation with a number,
    and compares two polynomials.

    Args:
        terms: Tuples of hashable labels, each with its coefficient. The empty tuple is the offset.
        domain: "spin" for the values -1 and 1, or "binary" for 0 and 1.
        maximize: Whether the highest value is the best.
        variables: Labels that count as variables even if no term holds them.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b"): 2, ("b", "a", "a"): 1, (): 5}, "binary")
    >>> p.to_dict()
    {(): 5.0, ('a', 'b'): 3.0}
    >>> p.energy({"a": 1, "b": 1})
    8.0
    """

    @staticmethod
    def of(bare: BarePolynomial) -> "Polynomial":
        """Give the operators to a polynomial that may lack them. The terms are not copied."""
        if isinstance(bare, Polynomial):
            return bare
        return Polynomial._with_fields({name: getattr(bare, name) for name in FIELDS})

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """The result of arithmetic gets its fields when they are first asked for."""
            if name in FIELDS:
                self._settle()
            return object.__getattribute__(self, name)

    def _settle(self) -> None:
        if "blocks" not in self.__dict__ and (draft := self.__dict__.get("_draft")):
            labels, blocks = draft.piece()
            settled = self.from_blocks(labels, blocks, self.domain, self.maximize)
            self.__dict__.update(settled.__dict__)
            self.__dict__.pop("_draft", None)

    def __getstate__(self) -> dict[str, Any]:
        self._settle()
        return {name: value for name, value in self.__dict__.items() if name != "_draft"}

    @classmethod
    def _blank(cls) -> Any:
        """Make a plain `Polynomial`, also where this is called on a subclass."""
        return object.__new__(Polynomial)

    def __eq__(self, other: Any) -> Any:
        if _is_limit(other):
            limit = int(other) if isinstance(other, np.bool_) else other
            return Equation(self, limit, limit)
        if isinstance(other, Condition):
            return Equation(self - other, 0, 0)
        if hasattr(other, "__array_function__"):
            return with_each(operator.eq, self, other)
        if not isinstance(other, Polynomial) or self.digest == other.digest:
            return isinstance(other, Polynomial)
        if self.is_formula and other.is_formula and None not in map(name_of, (self, other)):
            warn_at_caller(
                "== between two variables only says whether they are the same one; for an "
                "equation, write p - q == 0",
                ModelWarning,
            )
        return False

    def __ne__(self, other: object) -> Any:
        if hasattr(other, "__array_function__") and not _is_limit(other):
            return with_each(operator.ne, self, other)
        if isinstance(other, Polynomial) and self.digest == other.digest:
            return False
        is_comparable = isinstance(other, Polynomial | Condition) or _is_limit(other)
        return Unequal(self, other) if is_comparable else True

    __hash__ = BarePolynomial.__hash__

    def fix(self, values: Mapping[Any, Any]) -> "Polynomial":
        """The polynomial in the other variables, with these at the given values."""
        values = by_label(values)
        if self.helpers:
            return cast(Polynomial, circle.helpers().with_fixed([self], values)[0])
        return self.without(*self.fixing(values))

    def numbered(self) -> Any:
        """The same problem over 0, 1, 2, ..., which still knows the digits of its integers."""
        model = circle.model()
        return model.face(model.inner(self).numbered())

    def warn_of_inherited_sense(self, advice: str) -> None:
        """-p is maximised if p is, which is seldom what is meant."""
        if self.inherits_sense:
            warn_at_caller(
                "the objective is maximised only because it was made from a polynomial that is; "
                f"to state the sense, {advice}"
            )


def by_label(values: Mapping[Any, Any]) -> dict[Label, Any]:
    """A key may be a variable or an array of them, as they were made, rather than a label."""
    found = {}
    for key, value in values.items():
        if not hasattr(key, "__array_function__") or isinstance(key, np.generic):
            found[_label_of(key) if isinstance(key, Polynomial) else key] = value
            continue
        try:
            each = np.broadcast_to(value, key.shape).ravel().tolist()
        except ValueError:
            raise InputError(f"the values to fix do not match the shape {key.shape}") from None
        found |= zip(map(_label_of, np.asarray(key).flat), each, strict=True)
    return found


def name_of(variable: Polynomial) -> Label | None:
    """What an answer calls it, if it is one variable as that was made."""
    if not variable.size or variable.degree > 1 or variable.helpers:
        return None
    first = variable.variables[0]
    terms: dict[Any, float] = {(first,): 1}
    if isinstance(first, Digit):
        grid = first.name if isinstance(first.name, Grid) else Grid(first.name, first.lower, 1)
        digits = digits_of(first.name, *first.kind)
        terms = {(): grid.origin, **{(d,): grid.spacing * d.weight for d in digits}}
    if variable.to_dict() != {key: weight for key, weight in terms.items() if weight}:
        return None
    return shown(first.name) if isinstance(first, Digit) else first


def _label_of(variable: Polynomial) -> Label:
    if (name := name_of(variable)) is None:
        raise InputError(f"only a variable can be fixed, not {variable.formula()}")
    return name


def _is_limit(value: object) -> bool:
    is_number = isinstance(value, numbers.Real | np.bool_)
    return is_number and bool(abs(cast(float, value)) <= sys.float_info.max)
