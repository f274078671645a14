"""The lines of an MPS file, free or fixed, under their sections and without their comments."""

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
"""Stands for a space within a name of the fixed form."""

_UNREAD = ("SOS", "GENCONS", "PWLOBJ", "CSECTION", "QSECTION")
_WITH_WORDS = ("NAME", "OBJSENSE", "OBJNAME", "LAZYCONS", *QUADRATIC, *_UNREAD)
_ALONE = (*ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS", "ENDATA")
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61


class Records(NamedTuple):
    """Lines, each as the place of its first token and the number of its words."""

    tokens: Tokens
    firsts: Array
    widths: Array

    def take(self, which: Array | slice) -> "Records":
        return Records(self.tokens, self.firsts[which], self.widths[which])

    def ids(self, field: int) -> Array:
        """Of each line's word at this place, or of its last."""
        return np.asarray(self.tokens.ids[self.firsts + np.minimum(field, self.widths - 1)])

    def say(self, field: int, *words: str) -> Array:
        """Whether that word is one of these, in upper or lower case."""
        ids = self.ids(field)
        distinct = np.flatnonzero(np.bincount(ids))
        return np.isin(ids, [at for at in distinct if self.tokens.texts[at].upper() in words])

    def require(self, fits: Array, expected: str) -> None:
        if (at := first_of(self.firsts[~fits])) is not None:
            cause = f"expected {expected}, not {self.tokens.rest_of_line(at)}"
            raise self.tokens.source.error(cause, self.tokens.line(at))


class Section(NamedTuple):
    name: str
    argument: Records
    """What follows the heading on its own line."""
    records: Records


def as_free(text: str) -> str | None:
    """A file in the fixed form with its names in one word each; None if it is none, or they are."""
    lines, changed = text.split("\n"), False
    for at, line in enumerate(lines):
        if line.startswith(" ") and line.strip():
            if not (match := _FIXED.fullmatch(line.partition(" $")[0].ljust(_FIXED_WIDTH))):
                return None
            lines[at] = " " + " ".join(
                field.strip().replace(" ", SPACE) for field in match.groups()
            )
            changed |= SPACE in lines[at]
    return "\n".join(lines) if changed else None


def sections(tokens: Tokens) -> list[Section]:
    source, filled = tokens.source, tokens.widths > 0
    lines = Records(
        tokens, (np.cumsum(tokens.widths) - tokens.widths)[filled], tokens.widths[filled]
    )
    indented = tokens.indented[filled]
    opens = np.isin(lines.firsts, tokens.places_of(*map(str.lower, _WITH_WORDS)))
    alone = np.isin(lines.firsts, tokens.places_of(*map(str.lower, _ALONE)))
    is_heading = ((opens | alone) & (lines.widths == 1)) | (opens & ~indented)
    starred = tokens.initials[lines.ids(0)] == "*"
    found = list(_split(lines, is_heading, starred & ~indented))
    names = [section.name for section in found]
    if "ENDATA" not in names:
        raise source.error(
            "there is no ENDATA: the file may be cut short", tokens.line(len(tokens))
        )
    end = names.index("ENDATA")
    for section in found[end + 1 :]:
        raise source.error(
            "there is more after ENDATA", tokens.line(section.argument.firsts[0] - 1)
        )
    if (at := first_of(_without_stars(found[end].records, np.empty(0, int)).firsts)) is not None:
        source.warn(f"{tokens.rest_of_line(at)} stands after ENDATA, and is passed over")
    for section in (section for section in found if section.name in _UNREAD):
        cause = f"the section {section.name} cannot be read; state it as rows"
        raise source.error(cause, tokens.line(section.argument.firsts[0] - 1))
    return _without_comments(found[:end])


def _split(lines: Records, is_heading: Array, is_comment: Array) -> Iterator[Section]:
    headings = np.flatnonzero(is_heading).tolist()
    for start, end in zip([-1, *headings], [*headings, len(is_heading)], strict=True):
        records = lines.take(start + 1 + np.flatnonzero(~is_comment[start + 1 : end]))
        heading = lines.take(slice(max(start, 0), start + 1))
        name = lines.tokens.text(lines.firsts[start]).upper() if start >= 0 else ""
        yield Section(name, Records(lines.tokens, heading.firsts + 1, heading.widths - 1), records)


def _without_stars(records: Records, names: Array) -> Records:
    """An indented line that starts with * is a comment, unless it goes on with a declared name."""
    if not (starred := records.tokens.initials[records.ids(0)] == "*").any():
        return records
    named = np.isin(records.ids(1), names) & np.isin(records.widths, (3, 5))
    return records.take(~starred | named)


def _without_comments(found: list[Section]) -> list[Section]:
    """From its third word on, a line ends at one that starts with $ and is not a declared name."""
    tokens = found[0].records.tokens
    rows = [section.records for section in found if section.name in ROW_SECTIONS]
    columns = [section.records for section in found if section.name == "COLUMNS"]
    rows = [_without_stars(each, np.empty(0, int)) for each in rows]
    declared = [each.ids(1) for each in rows] + [each.ids(0) for each in columns]
    names = np.concatenate([np.empty(0, int), *declared])
    ends_line = tokens.initials == "$"
    ends_line[names] = False
    for at, section in enumerate(found):
        _, firsts, widths = records = section.records
        if ends_line.any():
            later = ops.spans(firsts + 2, np.maximum(widths - 2, 0))
            cuts = later[ends_line[tokens.ids[later]]]
            cut = np.searchsorted(firsts, cuts, "right") - 1
            np.minimum.at(widths, cut, cuts - firsts[cut])
        found[at] = section._replace(records=_without_stars(records, names))
    return found
