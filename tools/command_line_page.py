"""Write the reference of the command line from its parsers. `make docs` runs this.

The page is kept in the repository so that it can be read as plain Markdown, and a test checks
that it is up to date.
"""

import argparse
import os
from pathlib import Path

from pubobench import cli

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "command_line.md"
TOP = """# Command line

<!-- Made by tools/command_line_page.py. Edit the parsers in api/cli/, and run `make docs`. -->

`pubobench COMMAND --help` prints the same as this page. A `LIST` takes commas and no spaces. The
exit code is 0 when done, 1 for no answer or a failed check, 2 for bad input, and 130 for Ctrl-C.

| Command | Does |
|---|---|"""


def argument_row(action: argparse.Action) -> str:
    """Make the row of a table for one flag or positional argument."""
    words = " / ".join(action.option_strings)
    if action.nargs != 0:
        value = action.metavar or "|".join(map(str, action.choices or [action.dest.upper()]))
        words = f"{words} {value}".strip()
    spelling = words.replace("|", "` or `")
    meaning = str(action.help).replace("%%", "%")
    for mark in "|[]*<":
        meaning = meaning.replace(mark, "&lt;" if mark == "<" else f"\\{mark}")
    return f"| `{spelling}` | {meaning} |"


def section(name: str) -> list[str]:
    """Make the lines about one command."""
    _, parser, _ = cli._load(name)
    lines = ["", f"## {name}", "", str(parser.description)]
    for group in parser._action_groups:
        actions = [action for action in group._group_actions if action.dest != "help"]
        if actions:
            lines += ["", f"| {str(group.title).capitalize()} | Meaning |", "|---|---|"]
            lines += map(argument_row, actions)
    return [*lines, "", "```text", str(parser.epilog), "```"]


def page() -> str:
    lines = [TOP]
    lines += [f"| [`{name}`](#{name}) | {summary} |" for name, summary in cli.COMMANDS.items()]
    for name in cli.COMMANDS:
        lines += section(name)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    os.environ["COLUMNS"] = "100"  # The lists of names are wrapped to the terminal's width.
    PAGE.write_text(page(), encoding="utf-8")
