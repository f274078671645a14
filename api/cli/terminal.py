"""Printing. Users' text is never taken for markup or for control characters."""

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
_LOG_SECONDS = 10


def _wrapped(text: str, stream: TextIO, indent: int = 0) -> str:
    """On a terminal, lines end between words. A pipe or a file gets each line whole."""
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
    print(_wrapped(text, sys.stdout, indent))


def note(text: str) -> None:
    print(_wrapped(text, sys.stderr), file=sys.stderr)


def facts(pairs: Mapping[str, object]) -> None:
    """Names and values in two columns. A value that is None or empty is left out."""
    shown = {name: value for name, value in pairs.items() if value not in (None, "")}
    width = max(map(len, shown), default=0) + 2
    for name, value in shown.items():
        text = f"{value:.12g}" if isinstance(value, float) else value
        say(f"{name:<{width}}{text}", width)


def for_json(document: Mapping[str, Any]) -> dict[str, Any]:
    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return {name: finite(value) for name, value in document.items()}


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(for_json(document)))


def by_name(solution: Mapping[Label, int]) -> dict[str, int]:
    return dict(zip(label_texts(list(solution)), solution.values(), strict=True))


def one_line(solution: Mapping[Label, int]) -> str:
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
    grid(
        ReportTable(title, list(header), [list(map(list, rows)) for rows in sections], tuple(left))
    )


def grid(made: ReportTable) -> None:
    for line in plain_lines(made, _width()):
        print(line)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None]]:
    """A bar on standard error; where that is a log, a line every ten seconds."""
    console = Console(stderr=True)
    if not console.is_terminal:
        last = -math.inf

        def log(done: int, total: int, doing: str) -> None:
            nonlocal last
            if done == total or (doing and time.monotonic() - last > _LOG_SECONDS):
                last = time.monotonic()
                note(f"[{done}/{total}] {doing or 'done'}")

        yield log
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    text = progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(
        *columns, text, console=console, transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda done, total, doing: bar.update(
            task, completed=done, total=total, description=printable(doing) or None
        )
