"""argparse, with our errors, our help, and a word for lists typed with spaces."""

import argparse
import itertools
import os
import re
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

from ..core.errors import InputError

_FIELDS = {"classes": "problem_class", "sizes": "size"}
"""The checked fields behind flags of another name."""


def _long_flag(action: argparse.Action) -> str:
    """Pick --help before -h, and --qubits before --no-qubits."""
    return next(flag for flag in action.option_strings if flag.startswith("--"))


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that -2e-6 is no flag.

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def flags(self) -> dict[str, str]:
        """Each flag, under the name that it has in Python."""
        return {
            _FIELDS.get(action.dest, action.dest): _long_flag(action)
            for action in self._actions
            if action.option_strings
        }

    def explain(self, names: Mapping[str, Iterable[str]], examples: Iterable[str]) -> None:
        """End the help with the names that the command accepts, and with examples."""
        width = shutil.get_terminal_size().columns - 2
        indent: Any = {"initial_indent": "  ", "subsequent_indent": "  "}
        parts = [
            f"{kind}:\n{textwrap.fill(', '.join(listed), width, **indent)}"
            for kind, listed in names.items()
        ]
        parts.append("examples:" + "".join(f"\n  {self.prog} {line}".rstrip() for line in examples))
        self.epilog = "\n\n".join(parts)

    def check_lists(self, words: Sequence[str], names: Iterable[str]) -> None:
        """In `--sizes 10 20`, the 20 would be taken for a file."""
        known = set(names) | {"none"}

        def is_item(word: str) -> bool:
            items = word.lower().strip(",").split(",")
            fits = all(
                item.partition("/")[0] in known or re.fullmatch(r"[\d.]*", item) for item in items
            )
            return fits and not os.path.exists(word)

        for at, word in enumerate(words):
            flag, equals, first = word.partition("=")
            action = self._option_string_actions.get(flag)
            if action is None or action.metavar != "LIST":
                continue
            values = [first] * bool(equals) + list(words[at + 1 :])
            if strays := list(itertools.takewhile(is_item, values[1:])):
                joined = ",".join(filter(None, (v.strip(",") for v in [values[0], *strays])))
                raise InputError(f"a list takes commas and no spaces: {flag} {joined}")
