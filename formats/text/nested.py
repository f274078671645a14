"""Text with nested brackets, such as JSON and TOML, read within the limit on their depth."""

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
MAX_TOML_BYTES = 2**20

_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_NESTING}}}")
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"([{")], _STEPS[list(b")]}")] = 1, -1


def check_nesting(source: Source, text: str) -> None:
    """Brackets within strings are passed over, but only if the count would otherwise fail."""
    for attempt in range(2):
        depth = 0
        for start in range(0, len(text), 1 << 20):
            codes = np.frombuffer(
                text[start : start + (1 << 20)].encode("ascii", "replace"), np.uint8
            )
            places = np.flatnonzero(steps := _STEPS[codes])
            depths = depth + np.cumsum(steps[places])
            depth += int(steps.sum())
            if depths.max(initial=0) > MAX_NESTING:
                break
        else:
            return
        line = text.count("\n", 0, start + int(places[(depths > MAX_NESTING).argmax()])) + 1
        text = re.sub(STRING, "", text) if attempt == 0 else ""
    raise source.error(
        f"brackets are nested deeper than the limit of {MAX_NESTING}", line, TooLargeError
    )


class InvalidJsonError(InputError):
    """A text is no JSON at all."""


def load_json(source: Source) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise source.error(f"the key {quoted(key)} comes twice", line_of(source, key))
        return found

    check_nesting(source, source.exact_text)
    failure: Exception | None = None
    for text in dict.fromkeys([source.exact_text, source.text]):  # Labels keep their own dashes.
        try:
            return json.loads(text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            failure = source.error(f"not valid JSON: {error.msg}", error.lineno, InvalidJsonError)
        except ValueError as error:
            raise (
                error if str(error).startswith(str(source.path)) else source.error(str(error))
            ) from None
    raise failure or AssertionError


def line_of(source: Source, fragment: str) -> int | None:
    at = source.exact_text.rfind(f'"{fragment}"')
    return source.exact_text.count("\n", 0, at) + 1 if at >= 0 else None


def load_toml(source: Source) -> dict[str, Any]:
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
    """What a JSON object holds under words, in lower case. Empty for any other file."""
    if not re.match(r'\s*+\{\s*+"', source.head):
        return {}
    try:
        document = source.once(load_json)
    except InputError:
        return {}
    words = (key for key in document if key[:1] != "(" and key.lstrip()[:1].isalpha())
    return {key.lower().strip(): document[key] for key in words}
