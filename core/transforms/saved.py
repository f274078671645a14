"""A chain's way back as JSON, for maps and for the QUBOs that a store keeps.

`to_documents` saves each stage's inverse, units, doubt and note, but not its problem.
`from_documents` reads them back as one stage, and refuses a damaged file. A step can be saved if
its inverse is a `SavedInverse`.
"""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import InputError
from ..inverse import InTurn, Inverse
from ..problem.problem import Problem
from ..terms import Array
from .chain import Chain, Stage, Units

Document = dict[str, Any]
DAMAGED = "the way back from the QUBO is damaged"
_WIDEST = 1000
"""The most times that a saved stage may be as large as the larger end of its chain. A wider one is
taken to be damaged, since it could fill memory."""


@dataclass(frozen=True)
class SavedInverse(Inverse):
    """An inverse that a file can hold. A subclass is known by its `kind` once it is imported.

    Its fields are saved as they are, unless it overrides `to_document` and `from_document`.
    """

    kind: ClassVar[str]
    """The name under which a file holds an inverse of this class."""
    _by_kind: ClassVar[dict[str, type["SavedInverse"]]] = {}

    def __init_subclass__(cls) -> None:
        assert "kind" in vars(cls), f"{cls.__name__} needs a kind of its own"
        cls._by_kind[cls.kind] = cls

    @property
    @abstractmethod
    def sizes(self) -> tuple[int, int]:
        """The number of variables before the change, and the number after it."""

    def to_document(self) -> Document:
        """Give the fields as plain values that JSON can hold."""
        return dataclasses.asdict(self)

    @classmethod
    def from_document(cls, document: Document) -> Self:
        """Make the inverse again from what `to_document` gave."""
        return cls(**document)


@dataclass(frozen=True)
class Appended(SavedInverse):
    """The inverse that drops the variables that a step has appended, such as ancillas."""

    size: int
    """The number of the problem's own variables."""
    added: int
    """The number of variables that follow those."""

    kind = "appended"

    @property
    def sizes(self) -> tuple[int, int]:
        return self.size, self.size + self.added

    def back(self, states: Array) -> Array:
        return states[:, : self.size]

    def forth(self, state: Array) -> Array:
        """Extend a state by the added variables, which start at 0."""
        return np.pad(state, (0, self.added))

    def amended(self, changed_state: Array, state: Array) -> Array:
        amended = np.array(changed_state)
        amended[: self.size] = state
        return amended


def to_documents(stages: Sequence[Stage]) -> list[Document]:
    """Describe each stage but for its problem, which the way back does not need."""
    documents = []
    for stage in stages:
        inverses = []
        for inverse in InTurn([stage.inverse]).parts:
            assert isinstance(inverse, SavedInverse), f"{stage.name} cannot be saved"
            inverses.append({"kind": inverse.kind, **inverse.to_document()})
        document = {"step": stage.name, "inverse": inverses, **stage.units._asdict()}
        document["doubt"] = stage.doubt
        if stage.note:
            document["note"] = stage.note
        documents.append(document)
    return documents


def from_documents(documents: Any, size: int, problem: Problem) -> Stage:
    """Read saved stages as one, which leads from `problem` back to a source of `size` variables."""
    try:
        stages = [_stage_from(document, problem) for document in documents]
        joint_stage = joined(stages, problem)
        _check(InTurn([joint_stage.inverse]), size, problem.size)
    except (AttributeError, TypeError, LookupError, ValueError, OverflowError):
        raise InputError(DAMAGED) from None
    return joint_stage


def joined(stages: Sequence[Stage], problem: Problem) -> Stage:
    """Make one stage that does the work of these, and ends in `problem`."""
    chain = Chain(problem, tuple(stages))
    return Stage(
        problem=problem,
        inverse=chain.inverse,
        units=chain.units,
        doubt=chain.doubt,
        note=chain.note,
        seconds=chain.seconds,
    )


def _stage_from(document: Document, problem: Problem) -> Stage:
    """Read one saved stage. Its own problem was not saved, so `problem` stands in for it."""
    inverses = []
    for saved in document["inverse"]:
        fields = dict(saved)
        inverse_class = SavedInverse._by_kind[fields.pop("kind")]
        inverses.append(inverse_class.from_document(fields))
    units = Units(float(document.get("scale", 1)), float(document.get("shift", 0)))
    if not (0 < units.scale < math.inf and math.isfinite(units.shift)):
        raise ValueError(units)
    doubt = str(document.get("doubt", ""))
    note = str(document.get("note", ""))
    return Stage(problem=problem, inverse=InTurn(inverses), units=units, doubt=doubt, note=note)


def _check(inverse: InTurn, first_size: int, last_size: int) -> None:
    """Raise an error unless each part starts where the one before ends, and takes a state."""
    size = first_size
    for part in inverse.parts:
        assert isinstance(part, SavedInverse)
        size_before, size_after = part.sizes
        if size_before != size or size_after > _WIDEST * max(first_size, last_size):
            raise ValueError(part)
        size = size_after
    if size != last_size:
        raise ValueError(size)
    inverse.back_one(inverse.forth(np.zeros(first_size, np.uint8)))
