"""A polynomial in spins or bits, as solvers and reductions need it: terms, and no operators.

A `BarePolynomial` joins labels to merged blocks of terms. It is the objective of every inner
`Problem`, and the base class of the public `Polynomial`.
"""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NoReturn, Self

import numpy as np

from .. import precision
from .. import terms as ops
from ..errors import InputError
from . import Array, Block, integers
from .formula_text import as_formula
from .labels import (
    Ancilla,
    Digit,
    Helper,
    Label,
    as_saved,
    canonical_order,
    canonical_text,
    helper_of,
    in_order,
    plain,
    shown,
)

Domain = Literal["spin", "binary"]
Terms = Mapping[Any, Any] | Iterable[tuple[Any, Any]]
"""Terms as a user gives them: tuples of labels with coefficients, in a mapping or as pairs."""
Piece = tuple[Sequence[Label], list[Block]]
"""A polynomial in its raw form: labels, and terms over positions among them."""

FIELDS = ("variables", "domain", "maximize", "offset", "blocks", "residue")
"""The attributes that make up a polynomial, as against those that are cached on it."""


class BarePolynomial:
    """An immutable polynomial in canonical form, to be minimised or maximised.

    Users see its subclass `Polynomial`, which adds the operators of formulas. A method that makes a
    polynomial makes one of the same class.

    Attributes:
        variables: The labels, in their canonical order.
        domain: "spin" if each variable is -1 or 1, and "binary" if it is 0 or 1.
        maximize: Whether the highest energy is the best.
        offset: The constant term.
        blocks: The other terms over positions in `variables`, in one sorted block for each degree,
            the lowest first.
    """

    variables: tuple[Label, ...]
    domain: Domain
    maximize: bool
    offset: float
    blocks: tuple[Block, ...]
    residue: tuple[Block, ...]
    """What whole weights lose by being too large for a float64. It is nearly always empty."""
    hard_weight: float | None = None
    """For a MaxSAT problem, the energy from which a hard clause is broken."""

    def __init__(
        self, terms: Terms, domain: str, maximize: bool = False, *, variables: Iterable[Label] = ()
    ) -> None:
        labels, blocks = ops.labelled_blocks(*checked_terms(terms), variables)
        self.__dict__.update(self.from_blocks(labels, blocks, domain, maximize).__dict__)

    @classmethod
    def from_blocks(
        cls,
        labels: Sequence[Label],
        blocks: Iterable[Block],
        domain: str,
        maximize: bool = False,
    ) -> Self:
        """Make a polynomial from terms over positions, in any order and with any repeats.

        Args:
            labels: The variables that the positions stand for, in any order.
            blocks: The terms.
            domain: "spin" or "binary".
            maximize: Whether the polynomial is to be maximised.

        Raises:
            InputError: The domain is neither of those, or a coefficient is not finite.
        """
        if domain not in ("spin", "binary"):
            raise InputError(f"the domain must be 'spin' or 'binary', not {domain!r}")
        labels = [plain(label) for label in labels]
        order = canonical_order(labels)
        rank = np.empty(len(labels), np.int32)
        rank[order] = np.arange(len(labels))
        folded: list[Block] = []
        for block in blocks:
            _check_finite(labels, block)
            folded += ops.fold_powers(Block(rank[block.rows], block.weights), domain == "spin")
        merged = ops.merge_exactly(folded, tidy=False, by_weight=True)
        variables = tuple(labels[i] for i in order)
        return cls.assemble(variables, merged.whole, domain, maximize)

    @classmethod
    def assemble(
        cls,
        variables: tuple[Label, ...],
        blocks: Iterable[Block],
        domain: str,
        maximize: bool = False,
    ) -> Self:
        """Make a polynomial quickly, from variables and terms that are in order already.

        Like terms are merged, but the order is not checked.

        Args:
            variables: The labels, in their canonical order.
            blocks: The terms, each with strictly increasing positions in `variables`.
            domain: "spin" or "binary".
            maximize: Whether the polynomial is to be maximised.
        """
        offset, merged, residue = ops.merge_exactly(blocks)
        with np.errstate(over="ignore"):
            reach = abs(offset) + sum(np.abs(block.weights).sum() for block in merged)
        if not math.isfinite(reach):
            raise InputError("the coefficients add up to more than a float64 can hold")
        for block in merged:
            block.rows.flags.writeable = block.weights.flags.writeable = False
        values = variables, domain, bool(maximize), offset + 0.0, merged, residue
        return cls._with_fields(dict(zip(FIELDS, values, strict=True)))

    @classmethod
    def _blank(cls) -> Self:
        """Make an object that has no fields yet."""
        return object.__new__(cls)

    @classmethod
    def _with_fields(cls, fields: Mapping[str, Any]) -> Self:
        polynomial = cls._blank()
        polynomial.__dict__.update(fields)
        return polynomial

    def piece(self) -> Piece:
        """Give the labels, and all the terms as blocks, with the offset and the residue."""
        return self.variables, [ops.constant(self.offset), *self.blocks, *self.residue]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Polynomial is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Polynomial is immutable")

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.variables)

    @property
    def degree(self) -> int:
        """The most variables in one term."""
        return self.blocks[-1].degree if self.blocks else 0

    @property
    def num_terms(self) -> int:
        """The number of non-zero terms, without the offset."""
        return sum(block.size for block in self.blocks)

    @property
    def sign(self) -> int:
        """The factor that turns an energy into a value to minimise, and back."""
        return -1 if self.maximize else 1

    @property
    def magnitudes(self) -> Array:
        """The absolute value of every coefficient, without the offset."""
        return np.abs(np.concatenate([np.empty(0), *(block.weights for block in self.blocks)]))

    @property
    def mean(self) -> float:
        """The mean energy over all states."""
        if self.domain == "spin":
            return self.offset
        # A product of d bits is 1 in one state of 2**d.
        means = (math.ldexp(block.weights.sum(), -block.degree) for block in self.blocks)
        return self.offset + sum(means)

    @property
    def extremes(self) -> tuple[float, float]:
        """A lower and an upper bound on the energy, from each term's own two values."""
        weights = np.concatenate([np.empty(0), *(block.weights for block in self.blocks)])
        other_values = -weights if self.domain == "spin" else 0
        low = np.minimum(weights, other_values).sum()
        high = np.maximum(weights, other_values).sum()
        return float(self.offset + low), float(self.offset + high)

    @cached_property
    def has_integers(self) -> bool:
        """Whether some of its variables are the digits of an integer."""
        has_digits = Digit in set(map(type, self.variables))
        if has_digits:
            integers.check_names(self.variables)
        return has_digits

    @cached_property
    def helpers(self) -> list[Helper]:
        """The helpers that logic or a maximum has added to its variables."""
        if not {Digit, Helper} & set(map(type, self.variables)):
            return []
        return list(dict.fromkeys(filter(None, map(helper_of, self.variables))))

    @property
    def _weights(self) -> Array:
        """The weights of all the blocks of `piece`, end to end."""
        return np.concatenate([block.weights for block in self.piece()[1]])

    @cached_property
    def sum_error(self) -> float:
        """How far a solver's own float64 sum of the terms may be off."""
        return precision.sum_error(self._weights)

    @cached_property
    def tolerance(self) -> float:
        """The distance within which two energies are equal but for rounding."""
        return 0.0 if precision.is_exact(self._weights).all() else self.sum_error

    def is_resolved(self, error: float) -> bool:
        """Say whether energies that are each off by up to `error` still keep their order."""
        terms = [block.weights for block in self.piece()[1] if block.degree]
        return precision.resolves(error, np.concatenate([np.empty(0), *terms]))

    @cached_property
    def limbs(self) -> Sequence[Self]:
        """Polynomials that add up to this one, in each of which whole weights add up exactly.

        There are none unless the weights are so large that a plain sum may lose digits.
        """
        if not self.sum_error:
            return ()
        weights = self._weights
        if np.abs(weights).sum() < precision.LARGE:
            return ()
        _, blocks = self.piece()
        ends = np.cumsum([block.size for block in blocks])
        limbs = []
        for limb_weights in precision.limbs(weights, np.zeros(len(weights), int)):
            parts = map(Block, (block.rows for block in blocks), np.split(limb_weights, ends))
            limb = self.assemble(self.variables, parts, self.domain)
            limbs.append(limb._changed(limbs=()))  # A limb is not to be split again.
        return limbs

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content."""
        return self.hashed(self.hard_weight)

    def hashed(self, hard_weight: float | None) -> str:
        """Compute the `digest` that the polynomial would have with this `hard_weight`."""
        head = canonical_text(self.variables), self.domain, self.maximize, self.offset, hard_weight
        state = hashlib.sha256(ascii(head).encode())
        for rows, weights in (*self.blocks, *self.residue):
            state.update(repr(rows.shape).encode())
            state.update(rows.astype("<i4").tobytes() + weights.astype("<f8").tobytes())
        return state.hexdigest()

    def __eq__(self, other: object) -> Any:
        if not isinstance(other, BarePolynomial):
            return NotImplemented
        return self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return (
            f"<Polynomial: {'maximise' if self.maximize else 'minimise'}, {self.size} "
            f"{self.domain} variables, {self.num_terms} terms, degree {self.degree}: "
            f"{self.formula(4)}>"
        )

    def formula(self, most: int = 8) -> str:
        """Write the first terms for people to read, the highest degree first.

        Args:
            most: The most terms to show, and the most factors of each.
        """
        return as_formula(self.variables, self.blocks, self.offset, most)

    def to_dict(self) -> dict[tuple[Label, ...], float]:
        """Map each non-zero term's tuple of labels to its weight, with the offset under `()`."""
        terms: dict[tuple[Label, ...], float] = {(): self.offset} if self.offset else {}
        labels = np.fromiter(self.variables, object, self.size)
        for rows, weights in self.blocks:
            terms.update(zip(map(tuple, labels[rows].tolist()), weights.tolist(), strict=True))
        return terms

    def energy(self, assignment: Mapping[Any, Any]) -> float:
        """Compute the polynomial's value at one assignment.

        Args:
            assignment: The value of each variable, by its label. Other labels are ignored.

        Raises:
            InputError: A variable has no value, or one that it cannot take.
        """
        if self.limbs:
            return sum(limb.energy(assignment) for limb in self.limbs)
        bits = self.bits(assignment).astype(np.int8)
        values = 2 * bits - 1 if self.domain == "spin" else bits
        parts = [weights * values[rows].prod(axis=1) for rows, weights in self.blocks]
        # cumsum adds in the same order as the batch scorer, so the two agree to the last bit.
        return float(np.cumsum(np.concatenate([[0.0], *parts]))[-1]) + self.offset

    def bits(self, assignment: Mapping[Any, Any]) -> Array:
        """Check an assignment, and turn it into a state: a 0 or a 1 for each of `variables`.

        Integers are spelt in their digits, and helpers get the values that follow from the others.

        Args:
            assignment: The value of each variable, by its label. Other labels are ignored.

        Raises:
            InputError: A variable has no value, or one that it cannot take.
        """
        low = -1 if self.domain == "spin" else 0
        bits = np.empty(self.size, np.uint8)
        # Some mappings, such as dimod's samples, raise a ValueError for a key that they lack.
        assignment = assignment if isinstance(assignment, dict) else dict(assignment)
        if self.helpers:
            assignment = with_helpers(assignment, self.helpers)
        digits = integers.digits_from(assignment, self.variables, low) if self.has_integers else {}
        for i, label in enumerate(self.variables):
            if digits and label in digits:
                bits[i] = digits[label] == 1
                continue
            key = label if label in assignment else as_saved(label)
            if key not in assignment:
                name = shown(label.name) if isinstance(label, Digit) else label
                raise InputError(f"the assignment has no value for {name!r}")
            value = assignment[key]
            if value not in (low, 1):
                raise InputError(f"{label!r} is {value!r}; a {self.domain} variable is {low} or 1")
            bits[i] = value == 1
        return bits

    def assignment(self, bits: Array) -> dict[Label, int]:
        """Turn a state into the value of each variable by its label, which undoes `bits`.

        Helpers are left out, and digits are joined into their integers. Where there are ancillas
        the digits stay, since the ancillas fit these very digits.

        Args:
            bits: A 0 or a 1 for each of `variables`.
        """
        values = np.where(bits, 1, -1 if self.domain == "spin" else 0).tolist()
        by_label = dict(zip(self.variables, values, strict=True))
        if self.helpers:
            by_label = {label: value for label, value in by_label.items() if not helper_of(label)}
        if self.has_integers and not isinstance(self.variables[-1], Ancilla):
            return integers.joined(by_label)
        return by_label

    def fixing(self, values: Mapping[Any, Any]) -> tuple[Array, Array]:
        """Check the values of some variables, and turn them into the arrays that `without` takes.

        Args:
            values: The value of each variable to fix, by its label.

        Returns:
            A mask of the fixed variables, and the value of each variable, with 1 for a free one.
        """
        low = -1 if self.domain == "spin" else 0
        values = integers.with_digits(values, self.variables, low)
        if unknown := values.keys() - set(self.variables):
            raise InputError(f"there is no variable {unknown.pop()!r} to fix")
        BarePolynomial({}, self.domain, variables=values).bits(values)  # Checks them.
        fixed = np.array([label in values for label in self.variables], bool)
        return fixed, np.array([values.get(label, 1) for label in self.variables], float)

    def without(self, fixed: Array, factors: Array) -> Self:
        """Substitute values for some variables, and give the polynomial in the others.

        Args:
            fixed: A mask of the variables to take out.
            factors: The value of each variable, with 1 for one that stays.
        """
        new_position = np.cumsum(~fixed) - 1
        blocks: list[Block] = []
        for rows, weights in self.piece()[1]:
            is_free = ~fixed[rows]
            scaled = weights * factors[rows].prod(axis=1)
            blocks += ops.by_degree(is_free.sum(axis=1), new_position[rows[is_free]], scaled)
        free_variables = tuple(itertools.compress(self.variables, ~fixed))
        return self.assemble(free_variables, blocks, self.domain, self.maximize)

    def to_domain(self, domain: str) -> Self:
        """Write the same function in spins or in bits. A term of degree k makes 2**k terms.

        Args:
            domain: "spin" or "binary".

        Raises:
            TooLargeError: The change would make too many terms.
            InputError: The domain is neither of those, or the polynomial has logic or a maximum.
        """
        if domain == self.domain:
            return self
        if domain not in ("spin", "binary"):
            raise InputError(f"the domain must be 'spin' or 'binary', not {domain!r}")
        if self.helpers:
            raise InputError("a polynomial with logic or a maximum in it is held in bits")
        ops.check_expansion(
            ops.expansion_size(block for block in self.blocks if block.degree > 2),
            f"changing from {self.domain} to {domain} variables",
            "The native solvers and the reductions 'compact' and 'termwise' need no such change.",
        )
        change = ops.to_spins if domain == "spin" else ops.to_bits
        blocks = change(self.piece()[1])
        return self.assemble(self.variables, blocks, domain, self.maximize)

    def unlabelled(self) -> Self:
        """Give the same terms over the labels 0, 1, 2, ..."""
        return self._changed(variables=tuple(range(self.size)))

    def _changed(self, **changes: Any) -> Self:
        """Copy the `FIELDS` with these changes, unchecked, and leave behind all that is cached."""
        return self._with_fields({name: getattr(self, name) for name in FIELDS} | changes)

    def minimization(self) -> Self:
        """Give the polynomial to minimise: this one, or its negative if it is to be maximised."""
        if not self.maximize:
            return self
        blocks = [Block(rows, -weights) for rows, weights in self.piece()[1]]
        return self.assemble(self.variables, blocks, self.domain)


def with_helpers(assignment: dict[Any, Any], helpers: Iterable[Helper]) -> dict[Any, Any]:
    """Add the values of the helpers, which follow from those of the user's variables."""
    lacking = [helper for helper in helpers if helper not in assignment]
    if not lacking:
        return assignment
    values = dict(assignment)
    for helper in in_order(lacking):
        if helper not in values:
            values[helper] = helper.definition.value(values)
    return values


def _check_finite(labels: Sequence[Label], block: Block) -> None:
    finite = np.isfinite(block.weights)
    if not finite.all():
        term = finite.argmin()
        key = tuple(labels[i] for i in block.rows[term])
        raise InputError(f"the term {key!r} has the coefficient {block.weights[term]}")


def checked_terms(terms: Terms) -> tuple[list[Any], Array]:
    """Check a user's terms, and return each one's labels and an array of the weights.

    A whole coefficient that a float64 cannot hold becomes several like terms, which add up to it.
    """
    try:
        entries = terms.items() if isinstance(terms, Mapping) else terms
        pairs = [(key, value) for key, value in entries]
    except (TypeError, ValueError):
        raise InputError("terms must map tuples of labels to coefficients") from None
    weights = np.empty(len(pairs))
    for i, (key, value) in enumerate(pairs):
        if not isinstance(key, tuple | frozenset | list):
            raise InputError(f"the term {key!r} must be a tuple of labels, such as ({key!r},)")
        try:
            if isinstance(value, complex | np.complexfloating):
                raise TypeError
            weights[i] = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the term {key!r} has {value!r}, not a real coefficient") from None
    keys = [key for key, _ in pairs]
    rests = []
    for i in np.flatnonzero(np.abs(weights) >= precision.EXACT).tolist():
        key, value = pairs[i]
        for rest in precision.as_floats(value)[1:]:
            keys.append(key)
            rests.append(rest)
    return keys, np.append(weights, rests)
