"""What may hold or not at an answer: a constraint, and logic over constraints."""

import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, ModelWarning, warn_at_caller
from . import circle

LARGEST_WEIGHT = 1e100
LOGIC_ADVICE = "for logic write &, | and ~ with brackets, pb.any_of or pb.implies"


class Logical:
    """`~`, `&`, `|` and `^`, for conditions, and for polynomials and arrays that are 0 or 1."""

    def __invert__(self) -> Any:
        return circle.logic().negation(self)

    def __and__(self, other: object) -> Any:
        return circle.logic().both(self, other)

    def __or__(self, other: object) -> Any:
        return circle.logic().either(self, other)

    def __xor__(self, other: object) -> Any:
        return circle.logic().just_one(self, other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __abs__(self) -> Any:
        return circle.logic().absolute(self)


def _counted(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda condition, other: operation(condition.indicator(), other)


class Condition(Logical):
    """In a formula it counts as 1 where it holds, and as 0 elsewhere."""

    __array_ufunc__ = None  # NumPy then leaves the operation to us.
    name: str | None
    weight: float | None
    cost: float | None

    def indicator(self) -> Any:
        return circle.logic().indicator(self)

    __add__ = __radd__ = _counted(operator.add)
    __mul__ = __rmul__ = _counted(operator.mul)
    __sub__, __rsub__ = _counted(operator.sub), _counted(lambda own, other: other - own)
    __le__, __ge__ = _counted(operator.le), _counted(operator.ge)
    __truediv__ = _counted(operator.truediv)

    def __neg__(self) -> Any:
        return -self.indicator()

    def __bool__(self) -> bool:
        raise InputError(
            f"a constraint is neither true nor false: {LOGIC_ADVICE}. For 1 <= p <= 2, or to limit "
            "a Series, a frame or a NumPy array of polynomials, write "
            "Constraint(p, lower=1, upper=2)"
        )

    def _check_terms(self) -> None:
        """Of its name, weight and cost."""
        if not isinstance(self.name, str | None):
            raise InputError(f"a constraint's name must be text, not {self.name!r}")
        if self.weight is not None and self.cost is not None:
            raise InputError("a constraint with a cost is soft, and so has no penalty's weight")
        for field in ("weight", "cost"):
            if (value := getattr(self, field)) is None:
                continue
            is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if not (is_number and 0 < value <= LARGEST_WEIGHT):
                raise InputError(
                    f"a constraint's {field} is above 0 and up to {LARGEST_WEIGHT:g}, not {value!r}"
                )
            object.__setattr__(self, field, float(value))


@dataclass(frozen=True, eq=False, kw_only=True)
class Compound(Condition):
    """A condition that is more than one row."""

    name: str | None = None
    weight: float | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        self._check_terms()


@dataclass(frozen=True, eq=False)
class AnyOf(Compound):
    options: tuple[Condition, ...]


@dataclass(frozen=True, eq=False)
class AllOf(Compound):
    parts: tuple[Condition, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Unequal(Compound):
    """What `!=` gives. Python takes it for True, as it says that the two are not the same."""

    left: Any
    right: Any

    def __bool__(self) -> bool:
        if self.left.is_formula or getattr(self.right, "is_formula", False):
            warn_at_caller(
                "Python takes p != q for True, whatever their values. Give it to the Model or to a "
                f"sum as it is; {LOGIC_ADVICE}",
                ModelWarning,
            )
        return True

    def __eq__(self, other: object) -> Any:
        if isinstance(other, numbers.Real) and other == 1:
            return self
        return self.indicator() == other if isinstance(other, numbers.Real) else self is other

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return "True"
