"""The state of one reading of samples: their subject, the user's options, and the warnings so far.

`SampleReader` makes a `Context` for each reading, and nearly every function of this folder takes
it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ..origin import Origin
from ..text import cells
from .names import Names
from .samples import Lines, SampleOptions
from .subject import Subject

_MOST_LISTED = 6
"""How many names a message lists before it says "and 5 more"."""
_MOST_SETS_LISTED = 30
"""The same limit for sets of samples. It is higher, since the user must pick one."""
_TRUTH_VALUES = {"true": "1", "false": "0"}


@dataclass
class Context:
    """What every part of the reader needs, and where it leaves its warnings."""

    subject: Subject
    options: SampleOptions
    names: Names
    origin: Origin
    """The file that is being read, if there is one, which messages name."""
    notes: list[str] = field(default_factory=list)
    """What the user is to be warned of."""
    is_key_used: bool = False
    """Whether the option `key` has chosen a set of samples."""

    @property
    def size(self) -> int:
        """The number of the subject's variables."""
        return self.subject.size

    def warn(self, text: str) -> None:
        """Note a warning, after the file's name if there is one. Nothing is shown yet."""
        self.notes.append(f"{self.origin.name}: {text}" if self.origin.name else text)

    def warn_of_unused(self, noun: str, names: Sequence[object], advice: str = "") -> None:
        """Warn of names that are passed over. `noun` says what they are, such as "column"."""
        if len(names) == 1:
            self.warn(f"the {noun} {listed(names)} is not used{advice}")
        elif names:
            self.warn(f"the {noun}s {listed(names)} are not used{advice}")

    def error(self, cause: str, sample: int | None = None, lines: Lines = ()) -> InputError:
        """Make an error, which names the sample that it is about by its line or its number."""
        if sample is None:
            return self.origin.error(cause)
        if len(lines):
            return self.origin.error(cause, lines[sample])
        return self.origin.error(f"sample {sample}: {cause}")

    def several_sets_error(self, keys: Sequence[str]) -> InputError:
        """Make the error that lists the sets of samples, for the user to choose from."""
        choices = listed(keys, _MOST_SETS_LISTED)
        if self.options.key is not None:
            return self.error(f"there is no set {self.options.key!r}; the sets are {choices}")
        if self.subject.is_called:
            return self.error(f"there are several sets of samples, {choices}; give one at a time")
        example = setting("key", keys[0] if keys else None)
        return self.error(f"there are several sets of samples, {choices}; choose one, as {example}")

    def numbers(self, table: Array, lines: Lines = ()) -> Array:
        """Turn cells into numbers. `table` has a row, or one cell, for each sample.

        A cell may also be true or false, or end in a per cent sign, which is dropped.
        """
        if table.dtype.kind in "biuf":
            return table
        try:
            return table.astype(float)
        except (TypeError, ValueError, OverflowError):
            texts = [str(cell).strip().removesuffix("%").strip() for cell in table.flat]
        texts = [_TRUTH_VALUES.get(text.lower(), text) for text in texts]
        width = table.size // len(table)

        def line_of(at: int) -> int | None:
            return lines[at // width] if len(lines) else None

        try:
            return np.reshape(cells.numbers(self.origin, texts, line_of), table.shape)
        except InputError as error:  # Samples have no option for the decimal mark.
            cause = re.sub(r"(?<=separator; )give .*", "write it with no comma", str(error))
            raise InputError(cause) from None


def listed(names: Iterable[object], most: int = _MOST_LISTED) -> str:
    """List the first few names for a message."""
    names = list(names)
    text = ", ".join(map(quoted, names[:most]))
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text
