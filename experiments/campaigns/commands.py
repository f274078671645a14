"""A command that has made results, as the store keeps it.

`provenance.py` records these and writes them as `command.sh`, and the report lists them.
"""

import shlex
from typing import NamedTuple


class MadeBy(NamedTuple):
    """A command or a script that has added results to a folder."""

    words: list[str]
    """The command's words. There are none for a notebook or an interactive session."""
    folder: str
    """Where it ran, counted from the folder of results."""
    campaign_file: str = ""
    """The text of the campaign file that it names."""
    merged_from: str = ""
    """The folder in which it ran, if its results were merged into this one."""

    @property
    def line(self) -> str:
        """The command as one line for people to read."""
        text = shlex.join(self.words) or "a call from a notebook or an interactive session"
        return f"{text} (in {self.merged_from})" if self.merged_from else text
