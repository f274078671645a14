"""A limit on the value of a polynomial."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..precision import as_floats

LARGEST_WEIGHT = 1e100


@dataclass(frozen=True, repr=False)
class Constraint:
    """lower <= expression <= upper. `p <= q`, `p >= q` and `p == number` make one too.

    Args:
        expression: A `Polynomial`.
        lower: The least that it may be.
        upper: The most that it may be. For an equation, give both.
        name: What to call it when it is broken. By default c1, c2, ... by its place in the model.
        weight: Of its penalty, in place of the one that would be proven or fitted.

    >>> import pubobench as pb
    >>> a, b = pb.variables("a b", "binary")
    >>> pb.Constraint(a + b, lower=1, upper=1, name="one")
    <Constraint one: a + b = 1>
    """

    expression: Any
    lower: float | None = None
    upper: float | None = None
    name: str | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        if not hasattr(type(self.expression), "from_blocks"):
            raise InputError(f"a constraint limits a Polynomial, not {self.expression!r}")
        if self.lower is None and self.upper is None:
            raise InputError("a constraint needs a lower or an upper limit")
        if not isinstance(self.name, str | None):
            raise InputError(f"a constraint's name must be text, not {self.name!r}")
        if (weight := self.weight) is not None:
            is_number = isinstance(weight, numbers.Real) and not isinstance(weight, bool)
            if not (is_number and 0 < weight <= LARGEST_WEIGHT):
                raise InputError(
                    f"a constraint's weight is above 0 and up to {LARGEST_WEIGHT:g}, not {weight!r}"
                )
            object.__setattr__(self, "weight", float(weight))
        for side, never in (("lower", math.inf), ("upper", -math.inf)):
            limit = getattr(self, side)
            if limit is None:
                continue
            if not isinstance(limit, numbers.Real) or math.isnan(limit) or limit == never:
                raise InputError(f"a constraint's {side} limit cannot be {limit!r}")
            kept = math.floor(limit) if len(as_floats(limit)) > 1 else float(limit) + 0.0
            object.__setattr__(self, side, None if limit == -never else kept)

    def __bool__(self) -> bool:
        raise InputError(
            "a constraint is neither true nor false. For 1 <= p <= 2, write Constraint(p, lower=1, "
            "upper=2); to compare arrays, make them with variables(..., shape=)"
        )

    def __repr__(self) -> str:
        text = self.expression.formula()
        if self.lower == self.upper is not None:
            text += f" = {self.lower:g}"
        elif self.upper is not None:
            text = f"{text} <= {self.upper:g}"
            text = text if self.lower is None else f"{self.lower:g} <= {text}"
        elif self.lower is not None:
            text += f" >= {self.lower:g}"
        return f"<Constraint{f' {self.name}' if self.name else ''}: {text}>"


class Equation(Constraint):
    """What `polynomial == number` gives. It is false, as no polynomial is a number."""

    def __bool__(self) -> bool:
        return False


class Unequal(int):
    """The True that `!=` gives. A model passes over any other True, but must refuse this one."""

    def __repr__(self) -> str:
        return "True"
