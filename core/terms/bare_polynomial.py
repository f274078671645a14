"""A polynomial in spins or bits, as solvers and reductions need it: terms, and no operators."""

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
Piece = tuple[Sequence[Label], list[Block]]
"""Labels, and terms over positions among them."""

FIELDS = ("variables", "domain", "maximize", "offset", "blocks", "residue")


class BarePolynomial:
    """An immutable polynomial in canonical form, to be minimised or maximised.

    Users see its subclass `Polynomial`, which adds the operators of formulas. A method that makes
    a polynomial makes one of the same class.
    """

    variables: tuple[Label, ...]
    domain: Domain
    maximize: bool
    offset: float
    blocks: tuple[Block, ...]
    residue: tuple[Block, ...]
    """What whole weights lose by being too large for a float64. It is nearly always empty."""
    hard_weight: float | None = None
    """Set for MaxSAT problems: an energy this high means that a hard clause is broken."""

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
        """From rows of positions in `labels`, in any order and with any repeats."""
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
        """The quick way in, for `variables` in canonical order and strictly increasing rows."""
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
        made = cls._blank()
        made.__dict__.update(fields)
        return made

    def piece(self) -> Piece:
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
        return self.offset + sum(math.ldexp(b.weights.sum(), -b.degree) for b in self.blocks)

    @property
    def extremes(self) -> tuple[float, float]:
        """No energy is below the first or above the second."""
        weights = np.concatenate([np.empty(0), *(block.weights for block in self.blocks)])
        others = -weights if self.domain == "spin" else 0
        low, high = np.minimum(weights, others).sum(), np.maximum(weights, others).sum()
        return float(self.offset + low), float(self.offset + high)

    @cached_property
    def has_integers(self) -> bool:
        """Whether some of its variables are the digits of an integer."""
        if found := Digit in set(map(type, self.variables)):
            integers.check_names(self.variables)
        return found

    @cached_property
    def helpers(self) -> list[Helper]:
        """Those among its variables that logic or a maximum has added."""
        if not {Digit, Helper} & set(map(type, self.variables)):
            return []
        return list(dict.fromkeys(filter(None, map(helper_of, self.variables))))

    @property
    def _weights(self) -> Array:
        return np.concatenate([block.weights for block in self.piece()[1]])

    @cached_property
    def sum_error(self) -> float:
        """How far a solver's own float64 sum of the terms may be off."""
        return precision.sum_error(self._weights)

    @cached_property
    def tolerance(self) -> float:
        """Energies closer than this are equal but for rounding."""
        return 0.0 if precision.is_exact(self._weights).all() else self.sum_error

    def is_resolved(self, error: float) -> bool:
        """Whether energies that are each off by up to `error` still keep their order."""
        terms = [block.weights for block in self.piece()[1] if block.degree]
        return precision.resolves(error, np.concatenate([np.empty(0), *terms]))

    @cached_property
    def limbs(self) -> Sequence[Self]:
        """Polynomials that add up to it, in each of which whole weights add up exactly."""
        if not self.sum_error or np.abs(weights := self._weights).sum() < precision.LARGE:
            return ()
        blocks, found = self.piece()[1], []
        ends = np.cumsum([block.size for block in blocks])
        for limb in precision.limbs(weights, np.zeros(len(weights), int)):
            parts = map(Block, (block.rows for block in blocks), np.split(limb, ends))
            found.append(self.assemble(self.variables, parts, self.domain)._changed(limbs=()))
        return found

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content."""
        return self.hashed(self.hard_weight)

    def hashed(self, hard_weight: float | None) -> str:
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
        """Its first terms, for people to read."""
        return as_formula(self.variables, self.blocks, self.offset, most)

    def to_dict(self) -> dict[tuple[Label, ...], float]:
        """The non-zero terms, with the offset under `()`."""
        terms: dict[tuple[Label, ...], float] = {(): self.offset} if self.offset else {}
        labels = np.fromiter(self.variables, object, self.size)
        for rows, weights in self.blocks:
            terms.update(zip(map(tuple, labels[rows].tolist()), weights.tolist(), strict=True))
        return terms

    def energy(self, assignment: Mapping[Any, Any]) -> float:
        """The value at `assignment`, which maps labels to values. Other labels are ignored."""
        if self.limbs:
            return sum(limb.energy(assignment) for limb in self.limbs)
        bits = self.bits(assignment).astype(np.int8)
        values = 2 * bits - 1 if self.domain == "spin" else bits
        parts = [weights * values[rows].prod(axis=1) for rows, weights in self.blocks]
        # cumsum adds in the same order as the batch scorer, so the two agree to the last bit.
        return float(np.cumsum(np.concatenate([[0.0], *parts]))[-1]) + self.offset

    def bits(self, assignment: Mapping[Any, Any]) -> Array:
        """A checked assignment as one 0/1 per variable."""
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
            if (value := assignment[key]) not in (low, 1):
                raise InputError(f"{label!r} is {value!r}; a {self.domain} variable is {low} or 1")
            bits[i] = value == 1
        return bits

    def assignment(self, bits: Array) -> dict[Label, int]:
        """The inverse of `bits`. Where there are ancillas, they fit these very digits."""
        values = np.where(bits, 1, -1 if self.domain == "spin" else 0).tolist()
        found = dict(zip(self.variables, values, strict=True))
        if self.helpers:
            found = {label: value for label, value in found.items() if not helper_of(label)}
        if self.has_integers and not isinstance(self.variables[-1], Ancilla):
            return integers.joined(found)
        return found

    def fixing(self, values: Mapping[Any, Any]) -> tuple[Array, Array]:
        """Which of its variables `values` fixes, and the value of each; 1 where it is free."""
        low = -1 if self.domain == "spin" else 0
        values = integers.with_digits(values, self.variables, low)
        if unknown := values.keys() - set(self.variables):
            raise InputError(f"there is no variable {unknown.pop()!r} to fix")
        BarePolynomial({}, self.domain, variables=values).bits(values)  # Checks them.
        fixed = np.array([label in values for label in self.variables], bool)
        return fixed, np.array([values.get(label, 1) for label in self.variables], float)

    def without(self, fixed: Array, factors: Array) -> Self:
        """Substitute values for some variables, given as `fixing` returns them."""
        place, blocks = np.cumsum(~fixed) - 1, list[Block]()
        for rows, weights in self.piece()[1]:
            free = ~fixed[rows]
            scaled = weights * factors[rows].prod(axis=1)
            blocks += ops.by_degree(free.sum(axis=1), place[rows[free]], scaled)
        left = tuple(itertools.compress(self.variables, ~fixed))
        return self.assemble(left, blocks, self.domain, self.maximize)

    def to_domain(self, domain: str) -> Self:
        """The same function in `domain`, "spin" or "binary". A term of degree k makes 2**k."""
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
        """Its terms alone, over 0, 1, 2, ..."""
        return self._changed(variables=tuple(range(self.size)))

    def _changed(self, **changes: Any) -> Self:
        return self._with_fields({name: getattr(self, name) for name in FIELDS} | changes)

    def minimization(self) -> Self:
        """The polynomial to minimise: itself, or its negative."""
        if not self.maximize:
            return self
        blocks = [Block(rows, -weights) for rows, weights in self.piece()[1]]
        return self.assemble(self.variables, blocks, self.domain)


def with_helpers(assignment: dict[Any, Any], helpers: Iterable[Helper]) -> dict[Any, Any]:
    """Add the values of the helpers, which follow from those of the user's variables."""
    if not (lacking := [helper for helper in helpers if helper not in assignment]):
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
    try:
        pairs = [(k, v) for k, v in (terms.items() if isinstance(terms, Mapping) else terms)]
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
    keys, rests = [key for key, _ in pairs], []
    for i in np.flatnonzero(np.abs(weights) >= precision.EXACT).tolist():
        rests += [(keys[i], part) for part in precision.as_floats(pairs[i][1])[1:]]
    return keys + [key for key, _ in rests], np.append(weights, [part for _, part in rests])
