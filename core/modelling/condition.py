"""Conditions: what may hold or not at an answer, such as a constraint, or logic over constraints.

`Condition` is the base of `Constraint`, and of the compound conditions here: `AnyOf`, `AllOf`,
`Equal` and `Unequal`. These classes only record what the user wrote. `logic.py` builds them,
`indicators.py` turns them into formulas, and `logic_rows.py` into rows.
"""

import numbers
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from ..errors import InputError, ModelWarning, TooLargeError, warn_at_caller
from . import circle, foreign
from .operands import SHAPED, SINGLE, OperandKind, kind_of

LARGEST_WEIGHT = 1e100
"""The most that a constraint's weight or cost may be."""
_DEEPEST = 100
"""The most times that "and" and "or" may take turns within one condition. Each turn is a level of
recursion when the condition becomes rows."""
_MOST_NAMES = 3
"""The most names of its parts that a condition passes on to its rows, whose names stay short."""
SOFT_IN_LOGIC = "a soft constraint cannot stand within logic; give the whole a cost"
LOGIC_ADVICE = "for logic write &, | and ~ with brackets, pb.any_of or pb.implies"


class Logical:
    """The operators `~`, `&`, `|` and `^`, and `abs`, of conditions, polynomials and arrays.

    The four operators take a polynomial only if it is always 0 or 1.
    """

    __array_priority__ = 100  # A masked array then leaves the operation to us.

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        result = circle.numpy_functions().call_ufunc(ufunc, method, inputs, keywords)
        return foreign.plain_within_pandas(result)

    def __invert__(self) -> Any:
        return circle.logic().negation(self)

    def __and__(self, other: object) -> Any:
        return circle.logic().both(self, other)

    def __or__(self, other: object) -> Any:
        return circle.logic().either(self, other)

    def __xor__(self, other: object) -> Any:
        return circle.logic().just_one(self, other)

    __rand__ = __and__
    __ror__ = __or__
    __rxor__ = __xor__

    def __abs__(self) -> Any:
        return circle.maxima().absolute(self)


def _counted(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Make an operator in which a condition counts as 1 where it holds, and as 0 elsewhere."""
    return lambda condition, other: operation(condition.indicator(), other)


class Heritage(NamedTuple):
    """The names and the penalty's weight that a condition hands on to logic that it is part of."""

    names: tuple[str, ...] = ()
    weight: float | None = None


class Condition(Logical):
    """Something that holds or not at an answer.

    In a formula it counts as 1 where it holds, and as 0 elsewhere.
    """

    operand_kind = OperandKind.CONDITION
    depth = 0
    name: str | None
    weight: float | None
    cost: float | None

    def indicator(self) -> Any:
        """Give the formula that is 1 where this holds, and 0 elsewhere."""
        return circle.indicators().indicator(self)

    @property
    def heritage(self) -> Heritage:
        """The name and the weight that this condition hands on to logic that it is part of."""
        return Heritage((self.name,) if self.name else (), self.weight)

    __add__ = __radd__ = _counted(operator.add)
    __mul__ = __rmul__ = _counted(operator.mul)
    __sub__ = _counted(operator.sub)
    __rsub__ = _counted(lambda indicator, other: other - indicator)
    __le__ = _counted(operator.le)
    __ge__ = _counted(operator.ge)
    __truediv__ = _counted(operator.truediv)

    def __neg__(self) -> Any:
        return -self.indicator()

    def is_same_as(self, other: object) -> bool:
        """Say whether the other is this very condition, whatever the variables' values."""
        return self is other

    def __eq__(self, other: object) -> Any:
        if kind_of(other) in SHAPED:
            return circle.condition_array().by_element(Equal, [self, other])
        if kind_of(other) not in SINGLE:
            return NotImplemented
        if self.is_same_as(other):
            return True  # That holds at every answer, and lets Python find a row in a list.
        return Equal(self, other)

    def __ne__(self, other: object) -> Any:
        if kind_of(other) in SHAPED:
            return circle.condition_array().by_element(Unequal, [self, other])
        if kind_of(other) not in SINGLE:
            return NotImplemented
        if self.is_same_as(other):
            return False
        return Unequal(self, other)

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        foreign.refuse_if_pandas_wants_truth()
        raise InputError(
            f"a constraint is neither true nor false: {LOGIC_ADVICE}. For 1 <= p <= 2, or to limit "
            "a Series, a frame or a NumPy array of polynomials, write "
            "Constraint(p, lower=1, upper=2)"
        )

    def _check_name_weight_and_cost(self) -> None:
        """Refuse a bad name, weight or cost, and turn the two numbers into floats."""
        if not isinstance(self.name, str | None):
            raise InputError(f"a constraint's name must be text, not {self.name!r}")
        if self.cost is not None and self.heritage.weight is not None:
            raise InputError("a constraint with a cost is soft, and so has no penalty's weight")
        for setting in ("weight", "cost"):
            value = getattr(self, setting)
            if value is None:
                continue
            is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if not (is_number and 0 < value <= LARGEST_WEIGHT):
                raise InputError(
                    f"a constraint's {setting} is above 0 and up to {LARGEST_WEIGHT:g}, "
                    f"not {value!r}"
                )
            object.__setattr__(self, setting, float(value))


@dataclass(frozen=True, eq=False, kw_only=True)
class Compound(Condition):
    """A condition that is made of others, or that is more than one row."""

    name: str | None = None
    weight: float | None = None
    cost: float | None = None
    inherited: Heritage | None = None
    """The names of its parts, and the greatest of their weights."""
    depth: int = field(init=False, default=0)
    """The number of times that the kind of logic changes on the longest way from here to a row."""

    def __post_init__(self) -> None:
        parts = self.parts()
        if any(part.cost is not None for part in parts):
            raise InputError(SOFT_IN_LOGIC)
        depths = (part.depth if self._absorbs(part) else part.depth + 1 for part in parts)
        depth = max(depths, default=0)
        if depth > _DEEPEST:
            raise TooLargeError(f"& and | take turns more than {_DEEPEST} deep in this condition")
        object.__setattr__(self, "depth", depth)
        if self.inherited is None:
            object.__setattr__(self, "inherited", _joint_heritage(parts))
        self._check_name_weight_and_cost()

    def parts(self) -> list[Condition]:
        """List the conditions that this one is directly made of."""
        raise NotImplementedError

    def _absorbs(self, part: Condition) -> bool:
        """Say whether a part's own parts can stand in its place."""
        return False

    @property
    def heritage(self) -> Heritage:
        assert self.inherited is not None
        names, weight = self.inherited
        return Heritage((self.name,) if self.name else names, self.weight or weight)


def _joint_heritage(parts: list[Condition]) -> Heritage:
    """Give the first few distinct names of these parts, and the greatest of their weights."""
    names = dict.fromkeys(name for part in parts for name in part.heritage.names)
    weights = filter(None, (part.heritage.weight for part in parts))
    return Heritage(tuple(names)[:_MOST_NAMES], max(weights, default=None))


@dataclass(frozen=True, eq=False, repr=False)
class Junction(Compound):
    """Conditions that are joined by "and", or by "or"."""

    members: tuple[Condition, ...]
    word: ClassVar[str]

    def parts(self) -> list[Condition]:
        return list(self.members)

    def _absorbs(self, part: Condition) -> bool:
        return type(part) is type(self)

    def flattened(self) -> Iterator[Condition]:
        """Give the members in order, with those of a like junction in its place, and each once."""
        seen = set()
        waiting = list(reversed(self.members))
        while waiting:
            member = waiting.pop()
            if id(member) in seen:
                continue
            seen.add(id(member))
            if isinstance(member, Junction) and self._absorbs(member):
                waiting += reversed(member.members)
            else:
                yield member

    def __repr__(self) -> str:
        return f"<Condition: {self.word} of {sum(1 for _ in self.flattened()):,} conditions>"


class AnyOf(Junction):
    """The condition that at least one of the members holds."""

    word = "any"


class AllOf(Junction):
    """The condition that all the members hold."""

    word = "all"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Compound):
    """Two operands that `==` or `!=` has compared. In a model it means what it says.

    Python may also take it for true or false. It then only says whether the two are the same thing.
    """

    left: Any
    right: Any
    sign: ClassVar[str]

    def parts(self) -> list[Condition]:
        return [side for side in (self.left, self.right) if isinstance(side, Condition)]

    def __bool__(self) -> bool:
        foreign.refuse_if_pandas_wants_truth()
        truth = self.sign == "!="
        if any(map(_is_from_formula, (self.left, self.right))):
            warn_at_caller(
                f"Python takes p {self.sign} q for {truth}, whatever their values. Give it to the "
                f"Model or to a sum as it is; {LOGIC_ADVICE}",
                ModelWarning,
            )
        return truth

    def __repr__(self) -> str:
        left, right = (_shown(side) for side in (self.left, self.right))
        return f"<Condition: {left} {self.sign} {right}>"


class Equal(Comparison):
    """The condition that two operands are equal. `==` gives it where one is a condition."""

    sign = "=="


class Unequal(Comparison):
    """The condition that two operands differ, which `!=` gives."""

    sign = "!="

    def __eq__(self, other: object) -> Any:
        if isinstance(other, numbers.Real) and other == 1:
            return self  # So that `assert (p != q) == True` passes, as it would with a bool.
        return super().__eq__(other)

    __hash__ = object.__hash__


def _shown(operand: Any) -> str:
    """Write a formula in the variables that the user made, where it is one of them."""
    if kind_of(operand) is OperandKind.FORMULA:
        return str(operand._as_written())
    return "..." if isinstance(operand, Comparison) else repr(operand)


def _is_from_formula(operand: object) -> bool:
    """Say whether an operand was written with variables, rather than read or given by its terms."""
    if isinstance(operand, Compound):
        return True
    formula = getattr(operand, "expression", operand)  # A constraint goes by its expression.
    return bool(getattr(formula, "is_formula", False))
