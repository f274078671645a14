"""The parser that every command uses: argparse, with our errors and our help.

It also catches a list that is typed with spaces, and says what to type instead. `__init__.py` makes
one for the command that is run.
"""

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
"""The name of the field that checks a flag's values, where that is not the flag's own."""


def _long_flag(action: argparse.Action) -> str:
    """Pick --help before -h, and --qubits before --no-qubits."""
    return next(flag for flag in action.option_strings if flag.startswith("--"))


class Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` on a slip, and takes no abbreviated flag."""

    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that -2e-6 is no flag.

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def flags(self) -> dict[str, str]:
        """Map each setting's name in Python to its flag, so that errors can name the flag."""
        return {
            _FIELDS.get(action.dest, action.dest): _long_flag(action)
            for action in self._actions
            if action.option_strings
        }

    def explain(self, names: Mapping[str, Iterable[str]], examples: Iterable[str]) -> None:
        """End the help with the names that the command accepts, by heading, and with examples."""
        width = shutil.get_terminal_size().columns - 2
        parts = []
        for heading, listed in names.items():
            text = textwrap.fill(
                ", ".join(listed), width, initial_indent="  ", subsequent_indent="  "
            )
            parts.append(f"{heading}:\n{text}")
        example_lines = [f"\n  {self.prog} {example}".rstrip() for example in examples]
        parts.append("examples:" + "".join(example_lines))
        self.epilog = "\n\n".join(parts)

    def check_lists(self, words: Sequence[str], names: Iterable[str]) -> None:
        """Refuse a list with spaces, as in `--sizes 10 20`, where 20 would be taken for a file.

        A word counts as a stray item if it is made of numbers or of the accepted `names`, and no
        file has that name.
        """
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
            values = list(words[at + 1 :])
            if equals:
                values.insert(0, first)
            strays = list(itertools.takewhile(is_item, values[1:]))
            if strays:
                items = [value.strip(",") for value in [values[0], *strays]]
                joined = ",".join(filter(None, items))
                raise InputError(f"a list takes commas and no spaces: {flag} {joined}")
