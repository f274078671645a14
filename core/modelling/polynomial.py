"""The polynomial that users write formulas with."""

import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..errors import InputError, ModelWarning, warn_at_caller
from ..output import quoted
from ..terms.bare_polynomial import FIELDS, BarePolynomial
from ..terms.labels import Digit, Grid, Label, digits_of, shown
from . import circle, foreign
from .arithmetic import Arithmetic, compared
from .axes import in_one_order, labelled
from .condition import Equal, Unequal
from .constraint import Equation
from .operands import SHAPED, OperandKind, is_finite, kind_of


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
        caches = ("_draft", "_whole_rows")
        return {name: value for name, value in self.__dict__.items() if name not in caches}

    @classmethod
    def _blank(cls) -> Any:
        """Make a plain `Polynomial`, also where this is called on a subclass."""
        return object.__new__(Polynomial)

    def __eq__(self, other: Any) -> Any:
        kind = kind_of(other)
        if kind is OperandKind.NUMBER and is_finite(other):
            return Equation(self, other, other)
        if kind is OperandKind.CONDITION:
            return Equal(self, other)
        if kind in SHAPED:
            return compared(operator.eq, self, other)
        if kind is OperandKind.FORMULA and self.digest == other.digest:
            return True
        self._warn_of_bare_truth("==", other)
        return False

    def __ne__(self, other: Any) -> Any:
        kind = kind_of(other)
        if kind in SHAPED:
            return compared(operator.ne, self, other)
        if kind is OperandKind.FORMULA and self.digest == other.digest:
            return False
        if kind in (OperandKind.FORMULA, OperandKind.CONDITION) or (
            kind is OperandKind.NUMBER and is_finite(other)
        ):
            return Unequal(self, other)
        self._warn_of_bare_truth("!=", other)
        return True

    def _warn_of_bare_truth(self, sign: str, other: Any) -> None:
        """Warn where a comparison that looks like a constraint gives a plain True or False."""
        kind = kind_of(other)
        if kind is OperandKind.FORMULA and (self.is_formula or other.is_formula):
            warn_at_caller(
                "== between two variables or formulas only says whether they are the same, and "
                "is False here; for an equation, write p - q == 0",
                ModelWarning,
            )
        elif self.is_formula and (kind is OperandKind.NUMBER or _is_list_of_numbers(other)):
            foreign.refuse_gap_in_pandas_operation()
            warn_at_caller(
                f"{sign} makes no constraint of a formula and {quoted(other)}, but a plain "
                f"{sign == '!='}. Compare with a finite number, or with a NumPy array",
                ModelWarning,
            )

    def __hash__(self) -> int:
        foreign.warn_if_pandas_looks_up()
        return BarePolynomial.__hash__(self)

    def _as_written(self) -> str:
        """Give the name of a variable, or else the first terms."""
        name = name_of(self)
        return self.formula(4) if name is None else str(name)

    def fix(self, values: Mapping[Any, Any]) -> "Polynomial":
        """The polynomial in the other variables, with these at the given values."""
        values = by_label(values)
        if self.helpers:
            return cast(Polynomial, circle.helpers().with_fixed([self], values)[0])
        return self.without(*self.fixing(values))

    def numbered(self) -> Any:
        """The same problem over 0, 1, 2, ..., which still knows the digits of its integers."""
        model = circle.model()
        return model.public_problem(model.inner_problem(self).numbered())

    def warn_of_inherited_sense(self, advice: str) -> None:
        """-p is maximised if p is, which is seldom what is meant."""
        if self.inherits_sense:
            warn_at_caller(
                "the objective is maximised only because it was made from a polynomial that is; "
                f"to state the sense, {advice}"
            )


def _is_list_of_numbers(value: Any) -> bool:
    is_list = isinstance(value, list | tuple | set | range)
    return is_list and all(kind_of(each) is OperandKind.NUMBER for each in value)


def by_label(values: Mapping[Any, Any]) -> dict[Label, Any]:
    """Give values by label. A key may also be a variable or an array of them, as they were made."""
    found: dict[Label, Any] = {}
    for key, given in values.items():
        for label, value in _labels_and_values(key, given):
            if label in found and found[label] != value:
                raise InputError(f"{label!r} is given two values, {found[label]!r} and {value!r}")
            found[label] = value
    return found


def _labels_and_values(key: Any, given: Any) -> Iterable[tuple[Label, Any]]:
    if kind_of(key) is not OperandKind.ARRAY:
        return [(_label_of(key) if isinstance(key, Polynomial) else key, given)]
    (variables, ordered), _ = in_one_order(labelled(key), labelled(given))
    try:
        values = np.broadcast_to(ordered, key.shape).ravel().tolist()
    except ValueError:
        raise InputError(f"the values to fix do not match the shape {key.shape}") from None
    return zip(map(_label_of, variables.flat), values, strict=True)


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
