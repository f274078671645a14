"""Proteins on the square lattice: interaction tables, folds, and the enumeration of all walks."""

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
MOST_ENUMERATED = 14
STEPS = {"R": (1, 0), "U": (0, 1), "L": (-1, 0), "D": (0, -1)}

Interactions = str | PathLike[str] | Mapping[str, float] | None


@dataclass(frozen=True)
class Fold:
    turns: str
    positions: tuple[tuple[int, int], ...]
    self_avoiding: bool
    contacts: tuple[tuple[int, int], ...]
    """Interacting neighbours, numbered from 1."""
    energy: float


class Protein:
    """A sequence of residues on the square lattice, with their interactions.

    Args:
        sequence: One letter for each residue; four or more.
        interactions: "hp", "paper", a file, or a mapping such as {"HH": -1}. By default a sequence
            of only H and P takes "hp", and any other "paper". Pairs that a table leaves out do not
            interact.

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
        return self._table.get(self.sequence[i] + self.sequence[j], 0.0)

    def pairs(self) -> list[tuple[int, int]]:
        """Residues, from 0, that interact and can touch: an odd distance of 3 or more apart."""
        length = len(self.sequence)
        every = ((i, j) for i in range(length) for j in range(i + 3, length, 2))
        return [pair for pair in every if self.interaction(*pair)]

    def fold(self, turns: str) -> Fold:
        positions = [(0, 0)]
        for dx, dy in map(STEPS.__getitem__, turns):
            positions.append((positions[-1][0] + dx, positions[-1][1] + dy))
        touching = [(i, j) for i, j in self.pairs() if math.dist(positions[i], positions[j]) == 1]
        return Fold(
            turns,
            tuple(positions),
            len(set(positions)) == len(positions),
            tuple((i + 1, j + 1) for i, j in touching),
            float(sum(self.interaction(i, j) for i, j in touching)),
        )

    def walks(self) -> Iterator[str]:
        """Every self-avoiding walk that starts right, and then goes right or down."""
        if len(self.sequence) > MOST_ENUMERATED:
            raise TooLargeError(f"walks are enumerated for up to {MOST_ENUMERATED} residues")

        def extend(turns: str, path: list[tuple[int, int]]) -> Iterator[str]:
            if len(path) == len(self.sequence):
                yield turns
                return
            for turn in "RD" if len(turns) == 1 else STEPS:
                place = path[-1][0] + STEPS[turn][0], path[-1][1] + STEPS[turn][1]
                if place not in path:
                    yield from extend(turns + turn, [*path, place])

        return extend("R", [(0, 0), (1, 0)])

    def best_walk(self) -> Fold:
        return min(map(self.fold, self.walks()), key=lambda fold: fold.energy)


def _table(interactions: Interactions) -> list[tuple[object, object]]:
    if isinstance(interactions, Mapping):
        return list(interactions.items())
    if str(interactions).lower() in TABLES:
        return list(TABLES[str(interactions).lower()].items())
    return read_interactions(Path(str(interactions)))


def _checked(entries: list[tuple[object, object]]) -> dict[str, float]:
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
