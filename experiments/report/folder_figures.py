"""The figures that stand beside the CSV files: those of the last command, for all its problems.

`folder.py` calls this after it has written the report, whose own figures are in `report/`.
"""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..stats.marks import ETA
from ..stats.results import Results, all_runs
from . import figures_by_size, scales
from .details import Details
from .figure_style import save
from .page import FIGURE_ENDINGS, PARTS


def write_folder_figures(every: Sequence[Results], reported: Details, folder: Path) -> None:
    """Write the figures. One that the report has just drawn of the same rows is only copied."""
    results = every[-1].marked()
    runs = results.runs
    overhead = results.overhead
    shown = reported.results
    is_the_same = (
        len(reported.groups) == 1
        and len(shown.runs) == len(runs)
        and len(shown.overhead) == len(overhead)
    )

    def write(name: str, in_report: str | None, draw: Callable[[], Figure]) -> None:
        """Save a figure as `name`. `in_report` is what the report calls it, if it has it."""
        if not (is_the_same and in_report):
            save(draw(), folder / name)
            return
        for ending in FIGURE_ENDINGS:
            shutil.copyfile(folder / PARTS / f"{in_report}{ending}", folder / f"{name}{ending}")

    if (overhead["terms"] > 0).any():
        write("overhead", "overhead", lambda: figures_by_size.overhead(overhead))
    has_answers = any(len(group.runs) and group.leads for group in reported.groups)
    if not has_answers or runs.empty:
        return
    is_eta = reported.groups[0].measure == ETA
    write(
        "eta",
        "best_eta" if is_eta else None,
        lambda: figures_by_size.best_eta(runs, results.controls),
    )
    hidden = runs["eta_hides"]
    if hidden.any():
        write("gap_to_best", "gap_to_best", lambda: figures_by_size.distances(runs[hidden]))
    if scales.vary(all_runs(every)):
        write("penalty_scale", None, lambda: scales.figure(all_runs(every)))
