"""The qubits of a sparse chip, and which pairs of them have a coupler.

`Hardware` turns whatever a user gives as its `graph` into a `ChipGraph`. The modules in `chips/`
then work on its `Wiring`, in which a qubit is known by its place.
"""

import functools
import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.output import quoted
from ..core.solver import extra, require
from ..core.terms import Array
from ..core.terms.labels import Label, canonical_order, plain

PEGASUS = "pegasus"
ZEPHYR = "zephyr"
CHIMERA = "chimera"
KING = "king"
FULL_SIZES = {PEGASUS: 16, ZEPHYR: 12, CHIMERA: 16, KING: 64}
"""The size that a bare name stands for. Those of D-Wave have 5,640, 4,800 and 2,048 qubits."""
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")
"""Matches a comment in a file of edges. A spreadsheet's error, such as #REF!, is no comment."""
_LARGEST_SIZES = {PEGASUS: 64, ZEPHYR: 40, CHIMERA: 128, KING: 512}
_NAME = re.compile(rf"({'|'.join(FULL_SIZES)})(?::?(\d{{1,9}}))?")
"""Matches a family with an optional size, as in "pegasus", "pegasus:8" and "pegasus8"."""
_KEYS = [("nodelist", "edgelist"), ("qubits", "couplers"), ("nodes", "edges")]
"""What a JSON file may call the qubits and the couplers. The second are a solver's properties."""


class Wiring(NamedTuple):
    """A chip's qubits and couplers."""

    qubits: tuple[Label, ...]
    """The qubits' labels, in the order that a polynomial gives its variables."""
    couplers: Array
    """A row for each coupler, with the places of its two qubits, the lower first."""


class ChipGraph:
    """A chip's graph. One that has a name is built only when its qubits are asked for."""

    def __init__(self, name: str = "", wiring: Wiring | None = None) -> None:
        self.name = name
        """The graph's name, such as "pegasus16"; empty for a user's own graph."""
        self._wiring = wiring

    @classmethod
    def of(cls, source: object) -> "ChipGraph":
        """Read a name, a file, a list of edges, a networkx graph or a structured sampler."""
        if isinstance(source, ChipGraph):
            return source
        if isinstance(source, str) and (match := _NAME.fullmatch(source.strip().lower())):
            family = match[1]
            size = int(match[2]) if match[2] else FULL_SIZES[family]
            return cls(_checked_name(family, size))
        if isinstance(source, str | os.PathLike):
            return cls(wiring=_read(Path(source)))
        for qubits, couplers in _KEYS:
            if hasattr(source, qubits) and hasattr(source, couplers):
                return cls(wiring=_wired(getattr(source, qubits), getattr(source, couplers)))
        if isinstance(source, Iterable) and not isinstance(source, dict | bytes):
            return cls(wiring=_wired([], source))
        raise InputError(
            "a graph is a name such as 'pegasus', a list of edges, a networkx graph, a file or a "
            f"structured sampler, not {quoted(source)}"
        )

    @property
    def family(self) -> str:
        """The family, such as "pegasus", of a graph that was given by its name; else empty."""
        match = _NAME.fullmatch(self.name)
        return match[1] if match else ""

    @property
    def wiring(self) -> Wiring:
        """The qubits and couplers. A name that is only the hash in a route's label has none."""
        if self._wiring is not None:
            return self._wiring
        if not self.family:
            raise InputError(f"{self.name} only stands for a chip; give that chip as the hardware")
        return _named(self.family, int(self.name.removeprefix(self.family)))

    @functools.cached_property
    def digest(self) -> str:
        """A text that tells this graph from every other: its name, or a hash of its wiring."""
        if self.name:
            return self.name
        qubits, couplers = self.wiring
        content = ascii(qubits).encode() + couplers.astype("<i8").tobytes()
        return hashlib.sha256(content).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChipGraph) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        if self.name:
            return self.name
        return f"<{len(self.wiring.qubits):,} qubits, {len(self.wiring.couplers):,} couplers>"


def is_name(word: str) -> bool:
    """Say whether a word is the name of a chip, such as "pegasus" or "king:8"."""
    return bool(_NAME.fullmatch(word))


def _checked_name(family: str, size: int) -> str:
    if not 2 <= size <= _LARGEST_SIZES[family]:
        raise InputError(f"the size of {family} is from 2 to {_LARGEST_SIZES[family]}, not {size}")
    return f"{family}{size}"


def dwave_graph(family: str, size: int, **keywords: Any) -> Any:
    """Build the networkx graph of one of D-Wave's chips, with D-Wave's own library."""
    require("dwave.graphs", extra("embed"))
    from dwave import graphs

    return getattr(graphs, f"{family}_graph")(size, **keywords)


@functools.lru_cache(4)
def _named(family: str, size: int) -> Wiring:
    """Build the wiring of a whole chip of this family and size."""
    if family == KING:
        return _kings_graph(size)
    graph = dwave_graph(family, size)
    return _wired(graph.nodes, graph.edges)


def _kings_graph(side: int) -> Wiring:
    """Number a square's cells row by row, and couple each with the eight around it."""
    cells = np.arange(side * side).reshape(side, side)
    neighbours = [
        (cells[:, :-1], cells[:, 1:]),
        (cells[:-1], cells[1:]),
        (cells[:-1, :-1], cells[1:, 1:]),
        (cells[:-1, 1:], cells[1:, :-1]),
    ]
    couplers = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in neighbours])
    return Wiring(tuple(range(side * side)), np.unique(couplers, axis=0))


def _wired(qubits: Iterable[object], edges: Iterable[object]) -> Wiring:
    """Check a graph's edges, and number its qubits. With no `qubits`, the edges' ends are all."""
    pairs = []
    for edge in edges:
        ends: tuple[Label, ...] = ()
        if isinstance(edge, Iterable) and not isinstance(edge, str):
            ends = tuple(map(_qubit, edge))
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"an edge is a pair of two different qubits, not {quoted(edge)}")
        pairs.append(ends)
    if not pairs:
        raise InputError("the graph has no edge")
    listed = set(map(_qubit, qubits))
    coupled = {end for pair in pairs for end in pair}
    if listed and (strangers := coupled - listed):
        raise InputError(
            f"an edge ends at {quoted(strangers.pop())}, which is not among the qubits"
        )
    labels = list(listed | coupled)
    ordered = tuple(labels[at] for at in canonical_order(labels))
    place = {label: at for at, label in enumerate(ordered)}
    couplers = np.array([(place[first], place[second]) for first, second in pairs])
    return Wiring(ordered, np.unique(np.sort(couplers, axis=1), axis=0))


def _qubit(value: object) -> Label:
    """Check a qubit's label. It is a whole number, text, or a tuple of such."""
    if isinstance(value, list | tuple):
        return tuple(map(_qubit, value))
    label = plain(value)
    if isinstance(label, float) and label.is_integer():
        return int(label)
    if not isinstance(label, int | str):
        raise InputError(f"a qubit is a whole number, text or a tuple, not {quoted(value)}")
    return label


def _read(path: Path) -> Wiring:
    """Read a graph from a file that holds JSON, or an edge on each line."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if text.lstrip().startswith(("{", "[")):
            return _from_json(json.loads(text))
        return _from_lines(text)
    except FileNotFoundError:
        names = ", ".join(FULL_SIZES)
        raise InputError(f"the graph {str(path)!r} is no file, and none of {names}") from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: {error}") from None


def _from_json(document: Any) -> Wiring:
    """Read a list of edges, or an object with one of the pairs of `_KEYS`."""
    if isinstance(document, list):
        return _wired([], document)
    for qubits, couplers in _KEYS:
        if couplers in document:
            return _wired(document.get(qubits, []), document[couplers])
    raise InputError(f"it has none of {', '.join(repr(couplers) for _, couplers in _KEYS)}")


def _from_lines(text: str) -> Wiring:
    """Read two whole numbers on each line. networkx writes an empty {} after them."""
    edges: list[list[int]] = []
    has_header = False
    for number, line in enumerate(text.splitlines(), 1):
        cells = re.findall(r"[^\s,;\"]+", _COMMENT.sub("", line).replace("{}", ""))
        may_be_header = not edges and not has_header
        if len(cells) == 2 and all(cell.isdecimal() for cell in cells):
            edges.append(list(map(int, cells)))
        elif len(cells) == 2 and may_be_header and not cells[0][-1].isdigit():
            has_header = True
        elif cells:
            raise InputError(f"line {number} is not the numbers of two qubits: {quoted(line)}")
    return _wired([], edges)
