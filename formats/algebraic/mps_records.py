"""The lines of an MPS file, free or fixed, under their sections and without their comments.

`mps.py` calls `sections`, and gives the records their meaning. A file in the fixed form, where a
name may hold spaces, is first rewritten by `as_free`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, first_of
from ..text.tokens import Tokens

ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QCMATRIX")
SPACE = "\uf720"
"""The character, from Unicode's private use, for a space within a name of the fixed form."""

_UNREAD = ("SOS", "GENCONS", "PWLOBJ", "CSECTION", "QSECTION")
"""The sections that are refused."""
_WITH_WORDS = ("NAME", "OBJSENSE", "OBJNAME", "LAZYCONS", *QUADRATIC, *_UNREAD)
"""The headings that may have more words on their line."""
_ALONE = (*ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS", "ENDATA")
"""The other headings, which count only if they stand alone on their line."""
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
"""The six fields of a record in the fixed form, which start in columns 2, 5, 15, 25, 40 and 50."""
_FIXED_WIDTH = 61


class Records(NamedTuple):
    """Lines of the file, each as the place of its first token and the number of its words."""

    tokens: Tokens
    firsts: Array
    widths: Array

    def take(self, which: Array | slice) -> "Records":
        return Records(self.tokens, self.firsts[which], self.widths[which])

    def ids(self, field: int) -> Array:
        """Give the id of each line's word at this position, from 0, or of its last if it is
        shorter.
        """
        return np.asarray(self.tokens.ids[self.firsts + np.minimum(field, self.widths - 1)])

    def has_word(self, field: int, *words: str) -> Array:
        """Say of each line whether that word is one of these upper-case ones, in any case."""
        ids = self.ids(field)
        distinct = np.flatnonzero(np.bincount(ids))
        return np.isin(ids, [at for at in distinct if self.tokens.texts[at].upper() in words])

    def require(self, fits: Array, expected: str) -> None:
        """Raise an error at the first line that the mask `fits` leaves out."""
        at = first_of(self.firsts[~fits])
        if at is not None:
            cause = f"expected {expected}, not {self.tokens.rest_of_line(at)}"
            raise self.tokens.source.error(cause, self.tokens.line(at))


class Section(NamedTuple):
    """A heading, in upper case, and its lines. What precedes the first heading has the name ""."""

    name: str
    argument: Records
    """What follows the heading on its own line."""
    records: Records


def as_free(text: str) -> str | None:
    """Rewrite a file of the fixed form in the free one, with `SPACE` for the spaces in its names.

    Give None if the file is not in the fixed form, or if no name has a space.
    """
    lines = text.split("\n")
    changed = False
    for at, line in enumerate(lines):
        if line.startswith(" ") and line.strip():
            without_comment = line.partition(" $")[0]
            match = _FIXED.fullmatch(without_comment.ljust(_FIXED_WIDTH))
            if not match:
                return None
            fields = (field.strip().replace(" ", SPACE) for field in match.groups())
            lines[at] = " " + " ".join(fields)
            changed |= SPACE in lines[at]
    return "\n".join(lines) if changed else None


def sections(tokens: Tokens) -> list[Section]:
    """Split the file into its sections before ENDATA, and refuse those that cannot be read."""
    filled = tokens.widths > 0
    firsts = np.cumsum(tokens.widths) - tokens.widths
    lines = Records(tokens, firsts[filled], tokens.widths[filled])
    indented = tokens.indented[filled]
    opens = np.isin(lines.firsts, tokens.places_of(*map(str.lower, _WITH_WORDS)))
    alone = np.isin(lines.firsts, tokens.places_of(*map(str.lower, _ALONE)))
    is_heading = ((opens | alone) & (lines.widths == 1)) | (opens & ~indented)
    starred = tokens.initials[lines.ids(0)] == "*"
    parts = _before_end(tokens, list(_split(lines, is_heading, starred & ~indented)))
    for section in parts:
        if section.name in _UNREAD:
            cause = f"the section {section.name} cannot be read; state it as rows"
            raise tokens.source.error(cause, _heading_line(section))
    return _without_comments(parts)


def _before_end(tokens: Tokens, parts: list[Section]) -> list[Section]:
    """Give the sections before ENDATA. Another after it is an error, and mere text a warning."""
    source = tokens.source
    names = [section.name for section in parts]
    if "ENDATA" not in names:
        raise source.error(
            "there is no ENDATA: the file may be cut short", tokens.line(len(tokens))
        )
    end = names.index("ENDATA")
    if end + 1 < len(parts):
        raise source.error("there is more after ENDATA", _heading_line(parts[end + 1]))
    at = first_of(_without_stars(parts[end].records, np.empty(0, int)).firsts)
    if at is not None:
        source.warn(f"{tokens.rest_of_line(at)} stands after ENDATA, and is passed over")
    return parts[:end]


def _heading_line(section: Section) -> int:
    return section.argument.tokens.line(section.argument.firsts[0] - 1)


def _split(lines: Records, is_heading: Array, is_comment: Array) -> Iterator[Section]:
    """Yield what precedes the first heading, and then each section. The masks are over `lines`."""
    headings = np.flatnonzero(is_heading).tolist()
    for start, end in zip([-1, *headings], [*headings, len(is_heading)], strict=True):
        records = lines.take(start + 1 + np.flatnonzero(~is_comment[start + 1 : end]))
        heading = lines.take(slice(max(start, 0), start + 1))
        name = lines.tokens.text(lines.firsts[start]).upper() if start >= 0 else ""
        yield Section(name, Records(lines.tokens, heading.firsts + 1, heading.widths - 1), records)


def _without_stars(records: Records, names: Array) -> Records:
    """Drop the indented lines that start with `*`, which are comments.

    Such a line stays if it has the width of a column's record, and goes on with a declared name.
    `names` has the ids of those.
    """
    starred = records.tokens.initials[records.ids(0)] == "*"
    if not starred.any():
        return records
    named = np.isin(records.ids(1), names) & np.isin(records.widths, (3, 5))
    return records.take(~starred | named)


def _without_comments(parts: list[Section]) -> list[Section]:
    """Drop the comments within the sections, which are changed in place.

    From its third word on, a line ends at one that starts with `$` and is not a declared name.
    """
    tokens = parts[0].records.tokens
    rows = [section.records for section in parts if section.name in ROW_SECTIONS]
    columns = [section.records for section in parts if section.name == "COLUMNS"]
    rows = [_without_stars(part, np.empty(0, int)) for part in rows]
    declared = [part.ids(1) for part in rows] + [part.ids(0) for part in columns]
    names = np.concatenate([np.empty(0, int), *declared])
    ends_line = tokens.initials == "$"
    ends_line[names] = False
    for at, section in enumerate(parts):
        records = section.records
        _, firsts, widths = records
        if ends_line.any():
            later = ops.spans(firsts + 2, np.maximum(widths - 2, 0))
            cuts = later[ends_line[tokens.ids[later]]]
            cut_lines = np.searchsorted(firsts, cuts, "right") - 1
            np.minimum.at(widths, cut_lines, cuts - firsts[cut_lines])
        parts[at] = section._replace(records=_without_stars(records, names))
    return parts
