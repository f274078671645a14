"""One self-contained page, made from a store alone."""

import contextlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ...core.output import printable, write_text
from ..campaigns.store import Store
from ..stats.known import contradicted_optima
from ..stats.results import Results, all_runs, campaigns, load
from . import growth, markup, scales, tables
from .chips import chip_tables
from .csv_files import write_csv
from .details import Details
from .grids import ReportTable
from .overview import Overview, overview
from .phrases import HANDY, SECONDS, Times

PAGE, PARTS = "report.html", "report"
FIGURE_ENDINGS = (".png", ".svg", ".pdf", "_data.csv")


class Report(type(Path())):  # type: ignore[misc]
    """The page's path. A notebook shows the page itself."""

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html":
            return None
        page = self.read_text("utf-8")
        return str(page[page.index("<style>") : page.index("</body>")]).replace(
            "</head>\n<body>", ""
        )


def report(
    folder: str | PathLike[str], campaign: int | None = None, out: str | PathLike[str] | None = None
) -> Path:
    """Write report.html, with its figures and tables in report/.

    Args:
        folder: The `out` of a comparison.
        campaign: Whose limits and seed to report; by default the last one's.
        out: Where to write; by default the same folder.

    Returns:
        The page's path. As a cell's last value, a notebook shows the page.

    >>> import pubobench as pb
    >>> _ = pb.compare({"labs": pb.labs(8)}, ["tabu"], [], time_limit=0.05, out="labs")
    >>> pb.report("labs").name
    'report.html'
    """
    target = Path(out or folder)
    with contextlib.closing(Store(Path(folder), create=False)) as store:
        write_report(store, Details(load(store, campaign, merge=True).marked()), target)
    return Report(target / PAGE)


def write_report(store: Store, details: Details, folder: Path) -> None:
    """Write the page and its parts."""
    parts = folder / PARTS
    results = details.results
    siblings, left_out = _other_campaigns(campaigns(store), results)
    by_scale = all_runs([*(load(store, k, merge=True).marked() for k in siblings), results])
    overviews = [overview(group, results) for group in details.groups]
    figures, scale_figure = _figures(store, details, by_scale, parts)

    def more_grids(times: Times) -> list[ReportTable]:
        of_scales = [scales.grid(by_scale)] if scale_figure else []
        return [*of_scales, *tables.embedding_grids(results), *details.grids(times)]

    handy = more_grids(HANDY)
    chips = list(chip_tables(results))
    first = _first_grids(details, overviews)
    write_text(parts / "tables.md", "\n".join(map(markup.markdown, [*first, *handy])))
    first = _first_grids(details, [overview(group, results, SECONDS) for group in details.groups])
    write_text(parts / "tables.tex", "\n".join(map(markup.latex, [*first, *more_grids(SECONDS)])))
    _write_statistics(details, parts)
    page = _template().render(
        alarms=contradicted_optima(results.instances),
        sections=list(zip(overviews, figures, strict=True)),
        chips=chips,
        more_figures=[each for own in figures for each in own if not each.picture.leads],
        scale=results.protocol["penalty_scale"] if scale_figure else None,
        scale_figure=scale_figure,
        warnings=list(growth.warnings(details.growth)) if details.is_swept else [],
        notes=details.notes(),
        left_out=left_out,
        grids=handy,
        results=results,
        commands=[command.line for command in store.commands()],
    )
    write_text(folder / PAGE, page)


def _figures(
    store: Store, details: Details, by_scale: pd.DataFrame, folder: Path
) -> tuple[list[list[Any]], Any]:
    """Draw each group's figures, and that of the penalty scales if they vary."""
    has_scales = scales.vary(by_scale)
    if not details.has_figures and not has_scales:
        return [[]], None
    from .pictures import draw_group, draw_scales  # It is slow to import.

    of_groups = [draw_group(store, details, group, folder) for group in details.groups]
    return of_groups, draw_scales(by_scale, folder) if has_scales else None


def _first_grids(details: Details, overviews: list[Overview]) -> Iterator[ReportTable]:
    """Give the overviews' tables, each with the name of its group."""
    for group, each in zip(details.groups, overviews, strict=True):
        for grid in filter(None, [each.quality, each.cost]):
            yield grid._replace(title=f"{group.title}: {grid.title}")
    yield from (table.grid for table in chip_tables(details.results))


def _write_statistics(details: Details, folder: Path) -> None:
    if details.tested:
        pairs = pd.concat(each.pairs.assign(**{"class": each.title}) for each in details.tested)
        write_csv(pairs, folder / "pairs.csv")
    if len(details.growth.fits):
        write_csv(details.growth.fits, folder / "growth.csv")
    if len(details.growth.points):
        write_csv(details.growth.points, folder / "times_by_size.csv")
    if reductions := details.reductions:
        write_csv(reductions.for_csv(reductions.rows), folder / "reductions.csv")
        write_csv(reductions.for_csv(reductions.summary), folder / "reductions_summary.csv")
        write_text(folder / "reductions.tex", "\n".join(map(markup.latex, reductions.grids())))


def _other_campaigns(plans: dict[int, Any], results: Results) -> tuple[list[int], list[int]]:
    """The last under each other penalty scale, and all that differ in more than that."""
    siblings, left_out = {}, []
    for number, plan in plans.items():
        scale = plan["protocol"]["penalty_scale"]
        if not plan["arms"] or plan["protocol"] == results.protocol:
            continue
        if plan["protocol"] == results.protocol | {"penalty_scale": scale}:
            siblings[scale] = number
        else:
            left_out.append(number)
    return list(siblings.values()), sorted(left_out)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
