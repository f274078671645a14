"""Samples of a QUBO, from files or from Python, and what may be open about their meaning."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.problem import scoring
from ...core.spelling import setting
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

BIT_ORDERS = ("first", "last")
"""Where the QUBO's first variable stands in a bit string."""
COUNT_NAMES = ("num_occurrences", "occurrences", "count", "counts", "reads", "shots", "frequency")
_SLACK = 1e-4

Refusal = Callable[[str, int | None], Exception]
"""From a cause and the sample that it is about, if any, to the error."""


class Samples(NamedTuple):
    states: Array
    """Rows of 0/1."""
    counts: Array


@dataclass(frozen=True)
class Meaning:
    """How samples are to be read."""

    qubo: BarePolynomial
    bit_order: str | None = None
    is_pauli: bool = False
    """Whether they are of Pauli strings, where the spin +1 is the measured bit 0."""

    def __post_init__(self) -> None:
        if self.bit_order not in (None, *BIT_ORDERS):
            raise InputError(f"{setting('bit_order')} is 'first' or 'last', not {self.bit_order!r}")

    def is_string(self, cell: object) -> bool:
        """Qiskit parts its registers by spaces."""
        return isinstance(cell, str) and bool(
            re.fullmatch(f"[01]{{{self.qubo.size}}}", cell.replace(" ", ""))
        )

    def of_values(self, values: Array, counts: Any, refusal: Refusal) -> Samples:
        """From bits or spins. Where all are 1, they are taken in the QUBO's own domain."""
        if not len(values):
            raise refusal("there are no samples", None)
        whole = np.rint(values)
        allowed = (-1, 1) if (whole == -1).any() else (0, 1)
        if len(wrong := np.argwhere(~(np.abs(values - whole) < _SLACK) | ~np.isin(whole, allowed))):
            row, column = wrong[0]
            cause = (
                f"x{column} is {values[row, column]:g}, but the samples are of {allowed[0]} and 1"
            )
            raise refusal(cause, row)
        other_low = 0 if self.qubo.domain == "spin" else -1
        is_turned = self.is_pauli and (whole == other_low).any()
        return Samples(
            ((whole > 0) ^ is_turned).astype(np.uint8), _counts(counts, len(whole), refusal)
        )

    def of_strings(
        self, strings: Sequence[str], counts: Any, refusal: Refusal, beside: Sequence[Array] = ()
    ) -> Samples:
        """A column `beside` them that holds their energies settles their order."""
        for at, text in enumerate(strings):
            if not self.is_string(text):
                raise refusal(f"a bit string must have {self.qubo.size} zeros and ones", at)
        digits = np.frombuffer("".join(strings).replace(" ", "").encode(), np.uint8)
        states = (digits == ord("1")).reshape(len(strings), self.qubo.size)
        states = (states ^ (self.is_pauli and self.qubo.domain == "spin")).astype(np.uint8)
        ways = dict(zip(BIT_ORDERS, (states, states[:, ::-1].copy()), strict=True))
        forth, back = (self._has_energy(own, beside) for own in ways.values())
        if self.bit_order:
            order = self.bit_order
        elif (forth > back).any() != (back > forth).any() or np.array_equal(*ways.values()):
            order = BIT_ORDERS[int((back > forth).any())]
        else:
            first, last = (setting("bit_order", way) for way in BIT_ORDERS)
            cause = f"say where x0 stands in a bit string: {first}, or {last} as in Qiskit"
            raise refusal(cause, None)
        return Samples(ways[order], _counts(counts, len(states), refusal))

    def _has_energy(self, states: Array, columns: Sequence[Array]) -> Array:
        """For each state, whether a column has its energy, with or without the offset."""
        found = np.zeros(len(states), bool)
        for column in columns:
            energies = scoring.energies(self.qubo, states)
            for own in (energies, energies - self.qubo.offset):
                found |= np.isclose(column, own, 1e-6, 0)
        return found


def is_energy(name: object) -> bool:
    """A column of ranks or counts could match an energy by chance."""
    return bool(re.search(r"(?i)^e$|energ|value|cost|objective|fval", str(name)))


def count_column(names: Sequence[Any], refusal: Refusal) -> int | None:
    found = [at for at, name in enumerate(names) if str(name).strip().lower() in COUNT_NAMES]
    if len(found) > 1:
        raise refusal(
            f"both {names[found[0]]!r} and {names[found[1]]!r} could hold the counts", None
        )
    return found[0] if found else None


def _counts(given: Any, samples: int, refusal: Refusal) -> Array:
    try:
        counts = np.ones(samples) if given is None else np.array(given, float).reshape(samples)
    except (TypeError, ValueError, OverflowError):
        raise refusal("each count must be a number", None) from None
    is_count = (counts >= 0) & (counts < 2**53 / max(samples, 1)) & (counts == np.rint(counts))
    if len(wrong := np.flatnonzero(~is_count)):
        raise refusal(
            f"a count must be a whole number from 0 on, not {counts[wrong[0]]:g}", wrong[0]
        )
    if not counts.any():
        raise refusal("there are no samples", None)
    return counts.astype(np.int64)
