"""The way into the reader: samples in any form become states of what they were drawn from.

`score`, `decode` and `record` call `read_samples` once. A user's function or program answers many
times, so the harness keeps a `SampleReader` for it. Both ways give `ReadSamples`.
"""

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
from .states import place_values
from .subject import Subject
from .weights import weights_of


@dataclass(frozen=True)
class ReadSamples:
    """Samples whose meaning is settled: states of the subject, with their weights."""

    states: Array
    """A row of 0/1 for each sample, over the subject's variables."""
    weights: Array
    """How often each was drawn: its count, or else its share."""
    are_counts: bool
    """Whether the weights are whole counts. If not, they are shares."""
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

    def read_object(self, samples: object) -> ReadSamples:
        context = self.context()
        return self.finish(from_nested(samples, context), context)

    def read_file(self, source: Source) -> ReadSamples:
        context = self.context(source)
        return self.finish(from_file(source, context), context)

    def finish(self, samples: Samples, context: Context) -> ReadSamples:
        """Settle what the values and the weights of parsed samples mean."""
        if not len(samples.values):
            raise context.error("there are no samples")
        placement = place_values(samples, context)
        if samples.has_unnamed_weights and are_energies(samples, placement.states, self._subject):
            context.warn("the numbers are taken as counts, though they equal the samples' energies")
        weights = weights_of(samples, context, self._needs_counts)
        if self._options.key is not None and not context.is_key_used:
            context.warn(f"{setting('key')} is not used, since there is only one set of samples")
        return ReadSamples(placement.states, *weights, placement.order, context.notes)


def read_samples(
    samples: Any, subject: Subject, options: SampleOptions, needs_counts: bool = False
) -> ReadSamples:
    """Read a user's samples, from a file or from an object, and warn of what is in doubt.

    With `needs_counts`, shares are turned into counts or refused.
    """
    reader = SampleReader(subject, options, needs_counts)
    if _is_path(samples):
        drawn = reader.read_file(Source(Path(samples)))
    else:
        drawn = reader.read_object(samples)
    for note in drawn.notes:
        warn_at_caller(note, ReadWarning)
    return drawn


def _is_path(samples: object) -> bool:
    """Say whether this names a file. A text does, unless it is an outcome and no file exists."""
    if isinstance(samples, str):
        return os.path.exists(samples) or not is_outcome(samples)
    return isinstance(samples, PathLike)
