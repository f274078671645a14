"""What a comment may say that bears on the energy: the domain, the sense, a scale, an offset."""

import itertools
import re

from ...core.output import quoted
from .cells import coefficients
from .source import Source

_DIRECTIVE = re.compile(
    r"""(?im)^[ \t"]*+[#%]++[ \t]*+(domain|vartype|sense|diagonal|format)[ \t]*+[:=][ \t]*+(\w+)"""
)
_MARK = r"""(?im)^[ \t"]*+(?:[#*\\%]++|c\b)"""
_VALUE = r"[ \t:=]*+([-+]?(?:\d|\.\d)[\d.,]*?(?:e[-+]?\d++)?)"
_STATED = re.compile(
    rf"""{_MARK}[ \t]*+(?:obj(?:ective|\.)?[ \t]*+)?(scale|offset){_VALUE}[ \t,;"]*+$"""
)
_WORD_START = r"(?<![a-z])(?:obj(?:ective)?|energy|qubo)?"
_MENTIONED = re.compile(
    rf"{_MARK}[^\n]{{0,80}}?{_WORD_START}(scale|offset|constant)\b{_VALUE}(?![\d.])"
)
_MOST_FOUND = 20


def directives(source: Source) -> dict[str, str]:
    """Comments such as `# domain: spin`."""
    found = _DIRECTIVE.findall(up_to_last(source.text, "#", "%"))
    return {key.lower(): value.lower() for key, value in found}


def stated_domain(source: Source, default: str | None = None) -> str:
    found = source.once(directives)
    said = found.get("domain") or found.get("vartype")
    if said not in (None, "spin", "binary"):
        raise source.error(f"a comment gives the domain as {said!r}, not spin or binary")
    return source.domain(default or said)


def stated_sense(source: Source) -> bool:
    """Whether to maximise."""
    said = source.once(directives).get("sense")
    if said and not said.startswith(("min", "max")):
        raise source.error(f"a comment gives the sense as {said!r}, not min or max")
    return source.maximize(said.startswith("max") if said else None)


def _up_to_last_mention(source: Source) -> str:
    """Mostly a few lines or none, which spares the patterns a walk through the whole file."""
    text = up_to_last(source.text, "s", "S").lower()  # One letter is far quicker to look for.
    return up_to_last(text, "scale", "offset", "constant")


def up_to_last(text: str, *words: str) -> str:
    """To the end of the last line with one of these."""
    last = max(map(text.rfind, words))
    return text[: text.find("\n", last) + 1 or None] if last >= 0 else ""


def _search(source: Source, pattern: re.Pattern[str]) -> list[tuple[int, str, str]]:
    """The line, word and number of each match."""
    text = source.once(_up_to_last_mention)
    found = itertools.islice(pattern.finditer(text), _MOST_FOUND)
    return [(text.count("\n", 0, m.start()) + 1, m[1], m[2]) for m in found]


def stated_number(source: Source, word: str, default: float) -> float:
    """The `scale` or `offset` in a comment such as `c offset : 3`, for a reader that applies it."""
    found = [(line, cell) for line, said, cell in _search(source, _STATED) if said == word]
    if not found:
        return default
    if len(found) > 1:
        raise source.error(f"a second comment gives the {word}", found[1][0])
    line, cell = found[0]
    source.applied.add(line)
    value = float(coefficients(source, [cell], lambda _: line, lambda _: word)[0])
    if value != default:
        source.explain(f"{word} {value:.12g} from a comment")
    return value


def warn_of_unused_numbers(source: Source) -> None:
    for line, word, cell in _search(source, _MENTIONED):
        neutral = r"\+?1(\.0*)?" if word == "scale" else r"[-+]?0(\.0*)?"
        if line not in source.applied and not re.fullmatch(neutral, cell):
            source.warn(
                f"the comment on line {line} speaks of the {word} {quoted(cell)}, which is not "
                "applied: the energies are those of the terms alone"
            )
