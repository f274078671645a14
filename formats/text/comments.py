"""What a comment may say that bears on the energy: the domain, the sense, a scale, an offset.

A reader asks here for what its format leaves open. Afterwards `reading.py` warns of any scale or
offset that a comment mentions and the reader did not apply.
"""

import itertools
import re

from ...core.output import quoted
from .cells import coefficients
from .source import Source

_DIRECTIVE = re.compile(
    r"""(?im)^[ \t"]*+[#%]++[ \t]*+(domain|vartype|sense|diagonal|format)[ \t]*+[:=][ \t]*+(\w+)"""
)
"""A comment such as `# domain: spin` or `% sense = max`. The groups are the key and the value."""
_MARK = r"""(?im)^[ \t"]*+(?:[#*\\%]++|c\b)"""
"""The start of a comment in any format: `#`, `*`, a backslash, `%` or the word `c`."""
_VALUE = r"[ \t:=]*+([-+]?(?:\d|\.\d)[\d.,]*?(?:e[-+]?\d++)?)"
"""A number after its word, as in `: -1.5e3`. The group is the number."""
_STATED = re.compile(
    rf"""{_MARK}[ \t]*+(?:obj(?:ective|\.)?[ \t]*+)?(scale|offset){_VALUE}[ \t,;"]*+$"""
)
"""A comment that only states a scale or an offset: `c offset : 3` or `* Obj. scale 0.5`."""
_WORD_START = r"(?<![a-z])(?:obj(?:ective)?|energy|qubo)?"
"""The start of a word, perhaps with a prefix that is glued on, as in `ObjOffset`."""
_MENTIONED = re.compile(
    rf"{_MARK}[^\n]{{0,80}}?{_WORD_START}(scale|offset|constant)\b{_VALUE}(?![\d.])"
)
"""A comment that mentions such a number in passing: `# reduced, with constant = 12 left out`."""
_MOST_FOUND = 20
"""The most comments of one pattern that are looked at, which also limits the warnings."""


def directives(source: Source) -> dict[str, str]:
    """Give the keys and values of comments such as `# domain: spin`, in lower case."""
    pairs = _DIRECTIVE.findall(up_to_last(source.text, "#", "%"))
    return {key.lower(): value.lower() for key, value in pairs}


def stated_domain(source: Source, of_format: str | None = None) -> str:
    """Give the domain that the format, a comment or the user states. They must not disagree."""
    stated = source.once(directives)
    domain = stated.get("domain") or stated.get("vartype")
    if domain not in (None, "spin", "binary"):
        raise source.error(f"a comment gives the domain as {domain!r}, not spin or binary")
    if of_format and domain and domain != of_format:
        raise source.error(
            f"a comment gives the domain as {domain}, but this format's variables are {of_format}"
        )
    return source.domain(of_format or domain)


def stated_format(source: Source) -> str | None:
    """Give the word in a comment such as `# format: terms`, which may be no format's name."""
    return source.once(directives).get("format")


def stated_sense(source: Source) -> bool:
    """Say whether to maximise, by a comment or else by the user's option."""
    sense = source.once(directives).get("sense")
    if sense and not sense.startswith(("min", "max")):
        raise source.error(f"a comment gives the sense as {sense!r}, not min or max")
    return source.maximize(sense.startswith("max") if sense else None)


def _up_to_last_mention(source: Source) -> str:
    """Give the text, in lower case, as far as a comment may mention a scale or an offset.

    That is mostly a few lines or none, which spares the patterns a walk through the whole file.
    """
    text = up_to_last(source.text, "s", "S").lower()  # One letter is far quicker to look for.
    return up_to_last(text, "scale", "offset", "constant")


def up_to_last(text: str, *words: str) -> str:
    """Give the text to the end of the last line with one of the words, or "" if none has one."""
    last = max(map(text.rfind, words))
    if last < 0:
        return ""
    line_end = text.find("\n", last)
    return text if line_end < 0 else text[: line_end + 1]


def _search(source: Source, pattern: re.Pattern[str]) -> list[tuple[int, str, str]]:
    """List the line, the word and the number's text of each of the first matches."""
    text = source.once(_up_to_last_mention)
    matches = itertools.islice(pattern.finditer(text), _MOST_FOUND)
    return [(text.count("\n", 0, match.start()) + 1, match[1], match[2]) for match in matches]


def stated_number(source: Source, word: str, default: float) -> float:
    """Read the `scale` or `offset` in a comment such as `c offset : 3`, or give the default.

    The caller must apply the number, since its comment then gets no warning.
    """
    statements = [
        (line, cell) for line, stated_word, cell in _search(source, _STATED) if stated_word == word
    ]
    if not statements:
        return default
    if len(statements) > 1:
        raise source.error(f"a second comment gives the {word}", statements[1][0])
    line, cell = statements[0]
    source.applied.add(line)
    value = float(coefficients(source, [cell], lambda _: line, lambda _: word)[0])
    if value != default:
        source.explain(f"{word} {value:.12g} from a comment")
    return value


def warn_of_unused_numbers(source: Source) -> None:
    """Warn of each scale or offset in a comment that would change the energies, but is unused."""
    for line, word, cell in _search(source, _MENTIONED):
        neutral = r"\+?1(\.0*)?" if word == "scale" else r"[-+]?0(\.0*)?"
        if line not in source.applied and not re.fullmatch(neutral, cell):
            source.warn(
                f"the comment on line {line} speaks of the {word} {quoted(cell)}, which is not "
                "applied: the energies are those of the terms alone"
            )
