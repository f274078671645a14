"""`Constraint`: a limit on the value of a polynomial.

The comparisons of a polynomial make one, and `Model` takes a list of them. Called on an array or a
list, the class hands the work to `groups.py`, and so gives an array of constraints.
"""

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
    """The requirement that `lower <= expression <= upper`.

    The comparisons `p <= q`, `p >= q` and `p == number` make a constraint too. Call the class to
    give a range, a name, a weight or a cost.

    Args:
        expression: A `Polynomial`, or a constraint that is to get a name, a weight or a cost. An
            array, a Series, a frame or a list of either makes an array of constraints, each
            named by its index.
        lower: The least that the expression may be. Logic such as `a | b` needs no limit, and is
            then required to hold.
        upper: The most that the expression may be. For an equation, give both limits.
        name: What to call the constraint when it is broken. By default it is `c1`, `c2`, ... by
            its place in the model.
        weight: The weight of its penalty, in place of the one that would be proven or fitted.
        cost: The price of breaking it, which makes the constraint soft. An answer may then break
            it, and is worse by so much. For an array of constraints, the limits, the weight and
            the cost may be arrays too.

    Raises:
        InputError: If there is no limit, if a constraint is given limits again, if both a weight
            and a cost are given, or if either is not above 0.

    Examples:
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
        row = self.expression
        if isinstance(row, Constraint):  # Copy it, with the settings that are given here.
            if self.lower is not None or self.upper is not None:
                raise InputError("a constraint has its limits already; give none again")
            settings = {name: value for name, value in vars(self).items() if value is not None}
            vars(self).update(vars(row) | settings, expression=row.expression)
            self._check_name_weight_and_cost()
            return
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
        """All that makes two constraints the same."""
        return self.expression.digest, self.lower, self.upper, self.name, self.weight, self.cost

    def but(self, **changes: Any) -> "Constraint":
        """Copy the constraint with these fields changed. For speed, nothing is checked."""
        copy = object.__new__(Constraint)
        vars(copy).update(vars(self), **changes)
        return copy

    @property
    def limits(self) -> tuple[Any, Any]:
        """The lower and the upper limit. A limit that is missing is infinite."""
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        return lower, upper

    def __repr__(self) -> str:
        text = self.expression.formula()
        if self.upper is not None and self.lower == self.upper:
            text += f" = {self.lower:.15g}"
        elif self.upper is not None:
            text += f" <= {self.upper:.15g}"
            if self.lower is not None:
                text = f"{self.lower:.15g} <= {text}"
        elif self.lower is not None:
            text += f" >= {self.lower:.15g}"
        name = f" {self.name}" if self.name else ""
        return f"<Constraint{name}: {text}>"


def checked_limit(limit: Any, side: str, never: float) -> float | None:
    """Check a limit, and give it as a float, or as an int if no float can hold it.

    Gives None where it limits nothing. `side` is "lower" or "upper", and `never` is the infinity
    that no value could meet on that side.
    """
    if limit is None:
        return None
    if kind_of(limit) is not OperandKind.NUMBER or math.isnan(limit) or limit == never:
        foreign.refuse_gap_in_pandas_operation()
        raise InputError(f"a constraint's {side} limit cannot be {limit!r}")
    number = as_number(limit)
    if number == -never:
        return None
    if len(as_floats(number)) > 1:
        return math.floor(number)
    return float(number) + 0.0  # The sum turns -0.0 into 0.0.


class Equation(Constraint):
    """The constraint that `polynomial == number` gives.

    Python takes it for False, with a warning, as no polynomial is a number.
    """

    def __bool__(self) -> bool:
        foreign.refuse_if_pandas_wants_truth()
        warn_at_caller(
            "Python takes an equation for False, whatever its values. Give it to the Model or to a "
            f"sum as it is; {LOGIC_ADVICE}",
            ModelWarning,
        )
        return False
