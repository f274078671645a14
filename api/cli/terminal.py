"""Printing. Users' text is never taken for markup or for control characters."""

import contextlib
import json
import math
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any, TextIO

from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..core.output import printable
from ..core.terms.labels import Label, label_texts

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


def table(
    title: str,
    header: Sequence[str],
    sections: Sequence[Sequence[Sequence[str]]],
    left: Container[int] = (0,),
) -> None:
    """Columns that do not fit the terminal go on in another table; no number is ever cut."""
    console = Console(highlight=False)
    room = console.width if console.is_terminal else 10_000
    rows = [
        [printable(cell) for cell in row] for row in (header, *(r for s in sections for r in s))
    ]
    widths = [max(map(cell_len, column)) + 3 for column in zip(*rows, strict=True)]
    pages = [[0]]
    for column in range(1, len(header)):
        if len(pages[-1]) > 1 and sum(widths[i] for i in pages[-1]) + widths[column] > room:
            pages.append([0])
        pages[-1].append(column)
    if title:
        console.print(Text(printable(title), "bold"), soft_wrap=True)
    for page in pages:
        grid = Table(box=box.HORIZONTALS)
        for i in page:
            grid.add_column(
                Text(rows[0][i]), justify="left" if i in left else "right", no_wrap=True
            )
        for section in sections:
            for row in section:
                grid.add_row(*(Text(printable(row[i])) for i in page))
            grid.add_section()
        Console(highlight=False, width=sum(widths) + 2).print(grid)


def grid(made: Any) -> None:
    """One of the report's tables."""
    table(made.title, made.header, made.sections, made.left)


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
