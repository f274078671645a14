"""Text with nested brackets, such as JSON and TOML, read within the limit on their depth.

Python's parsers recurse at each bracket, so the depth is measured before they see the text.
Settings, maps and samples are loaded here, as well as problems.
"""

import json
import re
import tomllib
from collections import Counter
from typing import Any

import numpy as np

from ...core.errors import InputError, TooLargeError
from ...core.output import quoted
from .source import MAX_NESTING, Source

STRING = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
"""A string in single or double quotes on one line, which may have escapes."""
MAX_TOML_BYTES = 2**20

_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_NESTING}}}")
"""A dotted key of TOML, such as `a.b.c`, with `MAX_NESTING` dots or more."""
_STEPS = np.zeros(256, np.int8)
"""What each byte adds to the depth of brackets."""
_STEPS[list(b"([{")] = 1
_STEPS[list(b")]}")] = -1
_CHUNK = 1 << 20
"""The characters whose depths are found at a time, which bounds the memory."""


def check_nesting(source: Source, text: str) -> None:
    """Raise a `TooLargeError` if brackets are nested deeper than `MAX_NESTING`.

    Brackets within strings are passed over, but only if the count would otherwise fail.
    """
    if _first_line_too_deep(text) is None:
        return
    line = _first_line_too_deep(re.sub(STRING, "", text))
    if line is not None:
        raise source.error(
            f"brackets are nested deeper than the limit of {MAX_NESTING}", line, TooLargeError
        )


def _first_line_too_deep(text: str) -> int | None:
    """Find the line of the first bracket that is nested too deeply, or give None."""
    depth = 0
    for start in range(0, len(text), _CHUNK):
        codes = np.frombuffer(text[start : start + _CHUNK].encode("ascii", "replace"), np.uint8)
        steps = _STEPS[codes]
        brackets = np.flatnonzero(steps)
        depths = depth + np.cumsum(steps[brackets])
        if depths.max(initial=0) > MAX_NESTING:
            at = start + int(brackets[(depths > MAX_NESTING).argmax()])
            return text.count("\n", 0, at) + 1
        depth += int(steps.sum())
    return None


class InvalidJsonError(InputError):
    """The error for a text that is no JSON at all."""


def load_json(source: Source) -> Any:
    """Parse a file as JSON, and refuse an object in which a key comes twice.

    The text is tried as it is written, and only then with its typographic signs made plain.
    """

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise source.error(f"the key {quoted(key)} comes twice", line_of(source, key))
        return mapping

    check_nesting(source, source.exact_text)
    failure: Exception | None = None
    for text in dict.fromkeys([source.exact_text, source.text]):  # Labels keep their own dashes.
        try:
            return json.loads(text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            failure = source.error(f"not valid JSON: {error.msg}", error.lineno, InvalidJsonError)
        except ValueError as error:
            is_ours = str(error).startswith(str(source.path))
            raise (error if is_ours else source.error(str(error))) from None
    raise failure or AssertionError


def line_of(source: Source, fragment: str) -> int | None:
    """Find the last line that has `fragment` in double quotes, or give None."""
    at = source.exact_text.rfind(f'"{fragment}"')
    return source.exact_text.count("\n", 0, at) + 1 if at >= 0 else None


def load_toml(source: Source) -> dict[str, Any]:
    """Parse a file as TOML, within the limits on its size and its depth."""
    if len(source.data) > MAX_TOML_BYTES:
        cause = f"a TOML file may hold {MAX_TOML_BYTES >> 20} MiB"
        raise source.error(cause, kind=TooLargeError)
    check_nesting(source, source.exact_text)
    if _DEEP_KEY.search(re.sub(STRING, "s", source.exact_text)):
        cause = f"a key is nested deeper than the limit of {MAX_NESTING}"
        raise source.error(cause, kind=TooLargeError)
    try:
        return tomllib.loads(source.exact_text)
    except (ValueError, RecursionError) as error:
        raise source.error(str(error)) from None


def json_keys(source: Source) -> dict[str, Any]:
    """Give the entries of a JSON object whose keys start with a letter, with those in lower case.

    Any other file gives an empty dict and no error, so that recognisers may ask.
    """
    if not re.match(r'\s*+\{\s*+"', source.head):
        return {}
    try:
        document = source.once(load_json)
    except InputError:
        return {}
    words = (key for key in document if key[:1] != "(" and key.lstrip()[:1].isalpha())
    return {key.lower().strip(): document[key] for key in words}
