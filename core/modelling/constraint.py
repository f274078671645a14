"""A limit on the value of a polynomial."""

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, ModelWarning, warn_at_caller
from ..precision import as_floats
from . import circle, foreign
from .condition import LOGIC_ADVICE, Condition
from .operands import OperandKind, as_number, kind_of


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(Condition):
    """lower <= expression <= upper. `p <= q`, `p >= q` and `p == number` make one too.

    Args:
        expression: A `Polynomial`, or a constraint that is to get a name, a weight or a cost. An
            array, a Series, a frame or a list of either makes an array of constraints, each
            named by its index.
        lower: The least that it may be.
        upper: The most that it may be. For an equation, give both.
        name: What to call it when it is broken. By default c1, c2, ... by its place in the model.
        weight: Of its penalty, in place of the one that would be proven or fitted.
        cost: Makes it soft: an answer may break it, and is then worse by so much.

    >>> import pubobench as pb
    >>> a, b = pb.variables("a b", "binary")
    >>> pb.Constraint(a + b, lower=1, upper=1, name="one")
    <Constraint one: a + b = 1>
    >>> x = pb.variables("x", "binary", shape=(2, 3))
    >>> pb.Constraint(x.sum(axis=1) <= 1, name="row")[1].name
    'row[1]'
    """

    expression: Any
    lower: Any = None
    upper: Any = None
    name: str | None = None
    weight: Any = None
    cost: Any = None

    def __new__(
        cls,
        expression: Any = None,
        lower: Any = None,
        upper: Any = None,
        name: str | None = None,
        weight: Any = None,
        cost: Any = None,
    ) -> Any:
        is_single = kind_of(expression) is OperandKind.FORMULA or isinstance(expression, Constraint)
        if is_single or expression is None:  # Unpickling gives nothing.
            return super().__new__(cls)
        return circle.groups().group(expression, lower, upper, name, weight, cost)

    def __post_init__(self) -> None:
        if isinstance(row := self.expression, Constraint):
            if self.lower is not None or self.upper is not None:
                raise InputError("a constraint has its limits already; give none again")
            own = {name: value for name, value in vars(self).items() if value is not None}
            vars(self).update(vars(row) | own, expression=row.expression)
            return self._check_name_weight_and_cost()
        if self.lower is None and self.upper is None and self.expression.is_logic:
            object.__setattr__(self, "lower", 1)
        if self.lower is None and self.upper is None:
            raise InputError("a constraint needs a lower or an upper limit")
        self._check_name_weight_and_cost()
        for side, never in (("lower", math.inf), ("upper", -math.inf)):
            object.__setattr__(self, side, checked_limit(getattr(self, side), side, never))

    def is_same_as(self, other: object) -> bool:
        return isinstance(other, Constraint) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    @property
    def _content(self) -> tuple[Any, ...]:
        return self.expression.digest, self.lower, self.upper, self.name, self.weight, self.cost

    def but(self, **changes: Any) -> "Constraint":
        """A copy, made with no checks, as a model makes many."""
        made = object.__new__(Constraint)
        vars(made).update(vars(self), **changes)
        return made

    @property
    def limits(self) -> tuple[Any, Any]:
        """One that is missing is infinite."""
        lower, upper = self.lower, self.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def __repr__(self) -> str:
        text = self.expression.formula()
        if self.lower == self.upper is not None:
            text += f" = {self.lower:.15g}"
        elif self.upper is not None:
            text = f"{text} <= {self.upper:.15g}"
            text = text if self.lower is None else f"{self.lower:.15g} <= {text}"
        elif self.lower is not None:
            text += f" >= {self.lower:.15g}"
        return f"<Constraint{f' {self.name}' if self.name else ''}: {text}>"


def checked_limit(limit: Any, side: str, never: float) -> Any:
    """A float, or an int that no float can hold; None where it limits nothing."""
    if limit is None:
        return None
    if kind_of(limit) is not OperandKind.NUMBER or math.isnan(limit) or limit == never:
        foreign.refuse_gap_in_pandas_operation()
        raise InputError(f"a constraint's {side} limit cannot be {limit!r}")
    limit = as_number(limit)
    if limit == -never:
        return None
    return math.floor(limit) if len(as_floats(limit)) > 1 else float(limit) + 0.0


class Equation(Constraint):
    """What `polynomial == number` gives. To Python it is False, as no polynomial is a number."""

    def __bool__(self) -> bool:
        foreign.refuse_if_pandas_wants_truth()
        warn_at_caller(
            "Python takes an equation for False, whatever its values. Give it to the Model or to a "
            f"sum as it is; {LOGIC_ADVICE}",
            ModelWarning,
        )
        return False
