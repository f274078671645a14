"""`Polynomial`, which users write formulas with.

The class joins the terms of `BarePolynomial` with the operators of `Arithmetic`, and adds `==`,
`!=` and `fix`. The result of an operator starts as a draft, and gets its canonical terms only when
something asks for them. `by_label` reads the values that a user gives to `fix`.
"""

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
        terms: A mapping from tuples of hashable labels to coefficients, or a list of such pairs.
            The empty tuple stands for the offset.
        domain: `"spin"` for the values -1 and 1, or `"binary"` for 0 and 1.
        maximize: Whether the highest value is the best.
        variables: Labels that count as variables even if no term holds them.

    Raises:
        InputError: If the domain is unknown, a term is no tuple of labels, or a coefficient is
            not a finite real number.

    Examples:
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
            """Give the result of arithmetic its fields, when they are first asked for."""
            if name in FIELDS:
                self._settle()
            return object.__getattribute__(self, name)

    def _settle(self) -> None:
        """Merge the terms of a draft into the canonical fields, unless that has been done."""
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
        is_finite_number = kind is OperandKind.NUMBER and is_finite(other)
        if is_finite_number or kind in (OperandKind.FORMULA, OperandKind.CONDITION):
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
        """Substitute values for some of the variables.

        Args:
            values: The value of each variable to fix. A key is a label, a variable, or an array of
                variables. An array takes one value for all, or a value for each element.

        Returns:
            The polynomial in the other variables.

        Raises:
            InputError: If a key is none of the variables, or a value is not one that it can take.
        """
        values = by_label(values)
        if self.helpers:
            return cast(Polynomial, circle.helpers().with_fixed([self], values)[0])
        return self.without(*self.fixing(values))

    def numbered(self) -> Any:
        """Give the same problem over the labels 0, 1, 2, ...

        Returns:
            A `Polynomial` that still knows the digits of its integers, or a `Model` if logic or a
            maximum in it needs rows.
        """
        model = circle.model()
        return model.public_problem(model.inner_problem(self).numbered())

    def warn_of_inherited_sense(self, advice: str) -> None:
        """Warn if the polynomial is maximised only because one of its parts is.

        -p is maximised if p is, which is seldom what is meant.

        Args:
            advice: How to state the sense, as the end of the warning's sentence.
        """
        if self.inherits_sense:
            warn_at_caller(
                "the objective is maximised only because it was made from a polynomial that is; "
                f"to state the sense, {advice}"
            )


def _is_list_of_numbers(value: object) -> bool:
    if not isinstance(value, list | tuple | set | range):
        return False
    return all(kind_of(item) is OperandKind.NUMBER for item in value)


def by_label(values: Mapping[Any, Any]) -> dict[Label, Any]:
    """Give values by label. A key may also be a variable or an array of them, as they were made."""
    value_of: dict[Label, Any] = {}
    for key, key_values in values.items():
        for label, value in _labels_and_values(key, key_values):
            if label in value_of and value_of[label] != value:
                raise InputError(
                    f"{label!r} is given two values, {value_of[label]!r} and {value!r}"
                )
            value_of[label] = value
    return value_of


def _labels_and_values(key: Any, key_values: Any) -> Iterable[tuple[Label, Any]]:
    """Give the label and the value of each variable that one key of `fix` stands for."""
    if kind_of(key) is not OperandKind.ARRAY:
        return [(_label_of(key) if isinstance(key, Polynomial) else key, key_values)]
    (variables, ordered), _ = in_one_order(labelled(key), labelled(key_values))
    try:
        values = np.broadcast_to(ordered, key.shape).ravel().tolist()
    except ValueError:
        raise InputError(f"the values to fix do not match the shape {key.shape}") from None
    return zip(map(_label_of, variables.flat), values, strict=True)


def name_of(variable: Polynomial) -> Label | None:
    """Give what an answer calls a variable, or None if the polynomial is more than a variable.

    A bit, a spin, an integer or a real counts only as it was made, so `2 * n` has no name.
    """
    if not variable.size or variable.degree > 1 or variable.helpers:
        return None
    first = variable.variables[0]
    # The terms that the polynomial would have, if it were the variable of its first label.
    terms: dict[tuple[Label, ...], float] = {(first,): 1}
    if isinstance(first, Digit):
        grid = first.name if isinstance(first.name, Grid) else Grid(first.name, first.lower, 1)
        digits = digits_of(first.name, *first.kind)
        terms = {(digit,): grid.spacing * digit.weight for digit in digits}
        terms[()] = grid.origin
    if variable.to_dict() != {key: weight for key, weight in terms.items() if weight}:
        return None
    return shown(first.name) if isinstance(first, Digit) else first


def _label_of(variable: Polynomial) -> Label:
    if (name := name_of(variable)) is None:
        raise InputError(f"only a variable can be fixed, not {variable.formula()}")
    return name
