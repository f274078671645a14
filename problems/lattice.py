"""Proteins on the square lattice: interaction tables, folds, and the enumeration of all walks.

Nothing here depends on a polynomial, so the enumeration is an independent check of `folding.py`.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ..core.errors import InputError, TooLargeError
from ..core.output import quoted
from ..core.spelling import setting
from ..formats.benchmark_sets.interactions import read_interactions

TABLES: dict[str, dict[str, float]] = {
    "hp": {"HH": -1, "HP": 0, "PP": 0},
    "paper": {"PS": -0.5, "PK": -1, "PA": -2, "SM": -3, "VA": -4, "VS": -5},
}
"""The built-in tables: the energy of a contact between each pair of residues."""
MOST_ENUMERATED = 14
"""The most residues whose walks are enumerated."""
STEPS = {"R": (1, 0), "U": (0, 1), "L": (-1, 0), "D": (0, -1)}
"""The move on the lattice for each letter of a fold: right, up, left and down."""

Interactions = str | PathLike[str] | Mapping[str, float] | None
"""The name of a built-in table, a file, a table itself, or None for the default."""


@dataclass(frozen=True)
class Fold:
    """A protein's walk on the lattice.

    Attributes:
        turns: The direction of each step, as R, U, L or D.
        positions: The site (x, y) of each residue, from (0, 0) on.
        self_avoiding: Whether no two residues share a site.
        contacts: The pairs of residues that interact and are neighbours, numbered from 1.
        energy: The sum of those pairs' interactions, with no penalty for crossing.
    """

    turns: str
    positions: tuple[tuple[int, int], ...]
    self_avoiding: bool
    contacts: tuple[tuple[int, int], ...]
    energy: float


class Protein:
    """A sequence of residues on the square lattice, with their interactions.

    Args:
        sequence: One letter for each residue; four or more.
        interactions: "hp", "paper", a file, or a mapping such as {"HH": -1}. By default a sequence
            of only H and P takes "hp", and any other "paper". Pairs that a table leaves out do not
            interact.

    Raises:
        InputError: The sequence is too short or has a residue that the table lacks, or an
            interaction is positive.

    Examples:
        >>> from pubobench.problems.lattice import Protein
        >>> Protein("HPPH").best_walk().turns
        'RDL'
    """

    def __init__(self, sequence: str, interactions: Interactions = None) -> None:
        if not isinstance(sequence, str) or len(sequence) < 4:
            raise InputError(f"a sequence has four residues or more, not {sequence!r}")
        self.sequence = sequence = sequence.upper()
        if interactions is None:
            interactions = "hp" if set(sequence) <= set("HP") else "paper"
        table = _checked(_table(interactions))
        known = set("".join(table))
        for place, residue in enumerate(sequence, 1):
            if residue not in known:
                raise InputError(
                    f"residue {place}, {residue!r}, is not in the table of interactions, which has "
                    f"{', '.join(sorted(known))}; give your own with {setting('interactions')}"
                )
        self._table = table

    def interaction(self, i: int, j: int) -> float:
        """Give the energy of a contact between two residues, which is 0 or negative.

        Args:
            i: The place of one residue in the sequence, from 0.
            j: The place of the other.
        """
        return self._table.get(self.sequence[i] + self.sequence[j], 0.0)

    def pairs(self) -> list[tuple[int, int]]:
        """List the pairs of residues, from 0, that interact and can touch.

        Two residues can touch if they are an odd distance of 3 or more apart in the sequence.
        """
        length = len(self.sequence)
        can_touch = ((i, j) for i in range(length) for j in range(i + 3, length, 2))
        return [pair for pair in can_touch if self.interaction(*pair)]

    def fold(self, turns: str) -> Fold:
        """Lay the protein along a walk, and find its contacts and its energy.

        Args:
            turns: A letter R, U, L or D for each step, so one fewer than there are residues.
        """
        positions = [(0, 0)]
        for turn in turns:
            positions.append(_stepped(positions[-1], turn))
        touching = [(i, j) for i, j in self.pairs() if math.dist(positions[i], positions[j]) == 1]
        return Fold(
            turns=turns,
            positions=tuple(positions),
            self_avoiding=len(set(positions)) == len(positions),
            contacts=tuple((i + 1, j + 1) for i, j in touching),
            energy=float(sum(self.interaction(i, j) for i, j in touching)),
        )

    def walks(self) -> Iterator[str]:
        """Give the turns of every self-avoiding walk that starts right, then goes right or down.

        Every other walk is a rotation or a mirror image of one of these.

        Raises:
            TooLargeError: The protein has more than 14 residues.
        """
        if len(self.sequence) > MOST_ENUMERATED:
            raise TooLargeError(f"walks are enumerated for up to {MOST_ENUMERATED} residues")

        def extend(turns: str, path: list[tuple[int, int]]) -> Iterator[str]:
            if len(path) == len(self.sequence):
                yield turns
                return
            choices = "RD" if len(turns) == 1 else STEPS
            for turn in choices:
                place = _stepped(path[-1], turn)
                if place not in path:
                    yield from extend(turns + turn, [*path, place])

        return extend("R", [(0, 0), (1, 0)])

    def best_walk(self) -> Fold:
        """Find a fold of the lowest energy, by trying all the `walks`."""
        return min(map(self.fold, self.walks()), key=lambda fold: fold.energy)


def _stepped(site: tuple[int, int], turn: str) -> tuple[int, int]:
    dx, dy = STEPS[turn]
    return site[0] + dx, site[1] + dy


def _table(interactions: Interactions) -> list[tuple[object, object]]:
    """List the entries of a mapping, a built-in table or a file, before any check."""
    if isinstance(interactions, Mapping):
        return list(interactions.items())
    if str(interactions).lower() in TABLES:
        return list(TABLES[str(interactions).lower()].items())
    return read_interactions(Path(str(interactions)))


def _checked(entries: list[tuple[object, object]]) -> dict[str, float]:
    """Check a table's entries, and give each interaction under both orders of its two letters."""
    table: dict[str, float] = {}
    for key, value in entries:
        pair = re.sub(r"\W", "", str(key)).upper()
        if (
            len(pair) != 2
            or isinstance(value, bool)
            or not isinstance(value, int | float)
            or not -1e300 < value < 1e300
        ):
            raise InputError(
                f"an interaction is two residues and a number, not {quoted(key)}: {quoted(value)}"
            )
        if value > 0:
            raise InputError(
                f"the interaction {pair} is positive ({value}); the Turn Ancilla encoding can "
                "only express attraction"
            )
        if table.setdefault(pair, value) != value:
            raise InputError(f"the interaction {pair} is given as both {table[pair]} and {value}")
        table[pair[::-1]] = value
    return table
