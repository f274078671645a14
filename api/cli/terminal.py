"""Printing for all commands: lines, paragraphs, tables, JSON and progress.

Results go to standard output, and notes and progress to standard error. Users' text is never taken
for markup or for control characters.
"""

import contextlib
import json
import math
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from rich import progress
from rich.console import Console

from ..core.output import printable
from ..core.terms.labels import Label, label_texts
from ..experiments.report.grids import ReportTable
from ..experiments.report.plain_text import plain_lines

WIDTH = 100
"""The most columns that a paragraph or a table takes."""
_LOG_SECONDS = 10
"""The least time between two lines of progress in a log."""


def _wrapped(text: str, stream: TextIO, indent: int = 0) -> str:
    """Wrap text between words, if the stream is a terminal. A pipe or a file gets it whole."""
    text = printable(text)
    if not stream.isatty():
        return text
    return textwrap.fill(
        text,
        shutil.get_terminal_size().columns,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def say(text: str = "", indent: int = 0) -> None:
    """Print a line. Where a terminal has to wrap it, the further lines are indented by `indent`."""
    print(_wrapped(text, sys.stdout, indent))


def note(text: str) -> None:
    """Print a line on standard error."""
    print(_wrapped(text, sys.stderr), file=sys.stderr)


def facts(pairs: Mapping[str, object]) -> None:
    """Print names and values in two columns. A value that is None or empty is left out."""
    shown = {name: value for name, value in pairs.items() if value not in (None, "")}
    width = max(map(len, shown), default=0) + 2
    for name, value in shown.items():
        text = f"{value:.12g}" if isinstance(value, float) else value
        say(f"{name:<{width}}{text}", width)


def for_json(document: Mapping[str, Any]) -> dict[str, Any]:
    """Replace NaN and infinities, which JSON lacks, with None. Nested values are left alone."""

    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return {name: finite(value) for name, value in document.items()}


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(for_json(document)))


def by_name(solution: Mapping[Label, int]) -> dict[str, int]:
    """Replace a solution's labels with their texts."""
    return dict(zip(label_texts(list(solution)), solution.values(), strict=True))


def one_line(solution: Mapping[Label, int]) -> str:
    """Write a solution as in "a=1 b=0"."""
    return " ".join(f"{name}={value}" for name, value in by_name(solution).items())


def paragraph(text: str = "", indent: int = 0) -> None:
    """Print sentences in lines of the usual width, into a pipe or a file too."""
    margin = " " * indent
    wrapped = textwrap.fill(
        printable(text),
        _width(),
        initial_indent=margin,
        subsequent_indent=margin,
        break_long_words=False,
        break_on_hyphens=False,
    )
    print(wrapped)


def _width() -> int:
    return min(shutil.get_terminal_size().columns, WIDTH) if sys.stdout.isatty() else WIDTH


def table(
    title: str,
    header: Sequence[str],
    sections: Sequence[Sequence[Sequence[str]]],
    left: Iterable[int] = (0,),
) -> None:
    """Print a table. Each of `sections` is a list of rows, and the columns in `left` align left."""
    as_lists = [list(map(list, rows)) for rows in sections]
    grid(ReportTable(title, list(header), as_lists, tuple(left)))


def grid(report_table: ReportTable) -> None:
    """Print a table that the report has made."""
    for line in plain_lines(report_table, _width()):
        print(line)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None]]:
    """Show progress on standard error: as a bar, or in a log as a line every ten seconds.

    It yields a function that takes how much is done, the total, and what is being done.
    """
    console = Console(stderr=True)
    if not console.is_terminal:
        logged_at = -math.inf

        def log(done: int, total: int, doing: str) -> None:
            nonlocal logged_at
            if done == total or (doing and time.monotonic() - logged_at > _LOG_SECONDS):
                logged_at = time.monotonic()
                note(f"[{done}/{total}] {doing or 'done'}")

        yield log
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    text = progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(
        *columns, text, console=console, transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None)

        def show(done: int, total: int, doing: str) -> None:
            bar.update(task, completed=done, total=total, description=printable(doing) or None)

        yield show
