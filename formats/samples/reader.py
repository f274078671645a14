"""The way in: samples in any form, as states of what they were drawn from."""

import os
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import ReadWarning, warn_at_caller
from ...core.spelling import setting
from ...core.terms import Array
from ..origin import Origin
from ..text.source import Source
from .context import Context
from .energies import are_energies
from .files import from_file
from .names import Names
from .outcomes import is_outcome
from .samples import SampleOptions, Samples
from .sets import from_nested
from .states import placed
from .subject import Subject
from .weights import weights_of


@dataclass(frozen=True)
class ReadSamples:
    """Samples that have been read."""

    states: Array
    """A row of 0/1 for each sample, over the subject's variables."""
    weights: Array
    """How often each was drawn: its count, or else its share."""
    are_counts: bool
    order: str
    """How the values were given to the variables, in words."""
    notes: list[str]
    """What the user is to be warned of."""

    @classmethod
    def once_each(cls, states: Array) -> "ReadSamples":
        """Wrap states that needed no reading."""
        return cls(states, np.ones(len(states), np.int64), True, "", [])

    def without_undrawn(self) -> "ReadSamples":
        """Drop the samples whose weight is 0."""
        was_drawn = self.weights > 0
        return replace(self, states=self.states[was_drawn], weights=self.weights[was_drawn])


class SampleReader:
    """Reads samples of one subject. What it works out of the subject serves every reading."""

    def __init__(
        self, subject: Subject, options: SampleOptions | None = None, needs_counts: bool = False
    ) -> None:
        """Prepare a reader. With `needs_counts`, shares are turned into counts or refused."""
        self._subject = subject
        self._options = options or SampleOptions()
        self._needs_counts = needs_counts
        self._names = Names(subject, self._options.order)

    def context(self, origin: Origin | None = None) -> Context:
        """Start a reading."""
        return Context(self._subject, self._options, self._names, origin or Origin())

    def read_object(self, given: Any) -> ReadSamples:
        context = self.context()
        return self.finish(from_nested(given, context), context)

    def read_file(self, source: Source) -> ReadSamples:
        context = self.context(source)
        return self.finish(from_file(source, context), context)

    def finish(self, samples: Samples, context: Context) -> ReadSamples:
        """Settle what the values and the weights of parsed samples mean."""
        if not len(samples.values):
            raise context.error("there are no samples")
        found = placed(samples, context)
        if samples.has_unnamed_weights and are_energies(samples, found.states, self._subject):
            context.warn("the numbers are taken as counts, though they equal the samples' energies")
        weights = weights_of(samples, context, self._needs_counts)
        if self._options.key is not None and not context.is_key_used:
            context.warn(f"{setting('key')} is not used, since there is only one set of samples")
        return ReadSamples(found.states, *weights, found.order, context.notes)


def read_samples(
    given: Any, subject: Subject, options: SampleOptions, needs_counts: bool = False
) -> ReadSamples:
    """Read a user's samples, from a file or from an object, and warn of what is in doubt."""
    reader = SampleReader(subject, options, needs_counts)
    drawn = reader.read_file(Source(Path(given))) if _is_path(given) else reader.read_object(given)
    for note in drawn.notes:
        warn_at_caller(note, ReadWarning)
    return drawn


def _is_path(given: Any) -> bool:
    """A text is the name of a file, unless it is a bit string and there is no such file."""
    if isinstance(given, str):
        return os.path.exists(given) or not is_outcome(given)
    return isinstance(given, PathLike)
