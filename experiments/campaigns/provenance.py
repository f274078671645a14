"""How a folder of results was made, as a script that makes it again.

Whatever adds results to a folder calls `note_command`. The store keeps the commands, and
`command.sh` is written anew from them each time.
"""

import contextlib
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path

from ...core.output import write_text
from .commands import MadeBy
from .store import Store

SCRIPT = "command.sh"
_HEAD = """#!/bin/sh
# The commands that have made this folder. Run again, they add only what is missing.
# The lines that end in "$@" take this script's arguments, so --out ANOTHER_FOLDER makes a fresh
# copy. That folder counts from where the command first ran.
here=$(dirname "$0")
"""
_words: ContextVar[list[str] | None] = ContextVar("words", default=None)
"""The words of the `pubobench` command that is running, if one is."""


@contextlib.contextmanager
def run_as_command(words: Sequence[str]) -> Iterator[None]:
    """Note any results within this context as made by `pubobench` with these words."""
    token = _words.set(["pubobench", *words])
    try:
        yield
    finally:
        _words.reset(token)


def note_command(store: Store, out: Path) -> None:
    """Add the running command or script to the store, and write the script anew."""
    words = _words.get() or _running_script()
    try:
        folder = os.path.relpath(os.getcwd(), out.resolve())
    except ValueError:  # They are on different drives.
        folder = os.getcwd()
    files = [Path(word) for word in words if word.lower().endswith(".toml")]
    texts = [path.read_text(errors="replace") for path in files if path.is_file()]
    store.add_command(MadeBy(words, folder, "\n".join(texts)))
    lines = [line for command in store.commands() for line in _script_lines(command)]
    write_text(out / SCRIPT, _HEAD + "".join(f"{line}\n" for line in lines))


def _running_script() -> list[str]:
    """Give the command of the running Python script. A notebook or a prompt has none."""
    has_file = hasattr(sys.modules["__main__"], "__file__") and "ipykernel" not in sys.modules
    return ["python", *sys.argv] if has_file else []


def _script_lines(command: MadeBy) -> Iterator[str]:
    """Yield a command's lines of the script. What ran elsewhere, or by hand, is a comment."""
    yield ""
    if command.words and not command.merged_from:
        takes_out = command.words[:2] in (
            ["pubobench", "compare"],
            ["pubobench", "overhead"],
            ["pubobench", "merge"],
        )
        arguments = ' "$@"' if takes_out else ""
        folder = shlex.quote(command.folder)
        line = shlex.join(command.words)
        yield f'(cd "$here" && cd {folder} && {line}{arguments})'
    else:
        yield from _as_comments(command.line)
    if command.campaign_file:
        yield from _as_comments(f"Its campaign file held:\n{command.campaign_file}")


def _as_comments(text: str) -> list[str]:
    return [f"# {line}".rstrip() for line in text.splitlines()]
