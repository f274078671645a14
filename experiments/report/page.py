"""One self-contained page, made from a store alone.

`write_report` fills the template `page.html`, and writes the page's figures and tables into
`report/` too. `report` is its public form, for a folder that already has results.
"""

import contextlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from .pictures import DrawnPicture

PAGE = "report.html"
PARTS = "report"
"""The folder beside the page that holds its figures and tables as files."""
FIGURE_ENDINGS = (".png", ".svg", ".pdf", "_data.csv")
"""What follows a figure's name in each of its files."""


class Report(type(Path())):  # type: ignore[misc]
    """The path of a report's page. A notebook shows the page itself."""

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html":  # A path that is derived from a `Report` is one too.
            return None
        page = self.read_text("utf-8")
        style_and_body: str = page[page.index("<style>") : page.index("</body>")]
        return style_and_body.replace("</head>\n<body>", "")


def report(
    folder: str | PathLike[str], campaign: int | None = None, out: str | PathLike[str] | None = None
) -> Path:
    """Write report.html, with its figures and tables in report/.

    No solver is run: the report is made from the folder's store alone.

    Args:
        folder: The folder of results, which was the `out` of a comparison.
        campaign: The number of the campaign to report; by default the last one with solvers. All
            other campaigns with the same limits and seed are reported with it.
        out: The folder to write into; by default `folder`.

    Returns:
        The page's path. As a cell's last value, a notebook shows the page.

    Raises:
        InputError: If the folder holds no store, or the store has no such campaign.

    Examples:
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
    at_other_scales = [load(store, number, merge=True).marked() for number in siblings]
    by_scale = all_runs([*at_other_scales, results])
    overviews = [overview(group, results) for group in details.groups]
    figures, scale_figure = _figures(store, details, by_scale, parts)

    def more_grids(times: Times) -> list[ReportTable]:
        of_scales = [scales.grid(by_scale)] if scale_figure else []
        return [*of_scales, *tables.embedding_grids(results), *details.grids(times)]

    folded_grids = more_grids(HANDY)
    chips = list(chip_tables(results))
    for_screen = [*_first_grids(details, overviews), *folded_grids]
    write_text(parts / "tables.md", "\n".join(map(markup.markdown, for_screen)))
    in_seconds = [overview(group, results, SECONDS) for group in details.groups]
    for_paper = [*_first_grids(details, in_seconds), *more_grids(SECONDS)]
    write_text(parts / "tables.tex", "\n".join(map(markup.latex, for_paper)))
    _write_statistics(details, parts)
    page = _template().render(
        alarms=contradicted_optima(results.instances),
        sections=list(zip(overviews, figures, strict=True)),
        chips=chips,
        more_figures=[
            drawn for of_group in figures for drawn in of_group if not drawn.picture.leads
        ],
        scale=results.protocol["penalty_scale"] if scale_figure else None,
        scale_figure=scale_figure,
        warnings=list(growth.warnings(details.growth)) if details.is_swept else [],
        notes=details.notes(),
        left_out=left_out,
        grids=folded_grids,
        results=results,
        commands=[command.line for command in store.commands()],
    )
    write_text(folder / PAGE, page)


def _figures(
    store: Store, details: Details, by_scale: pd.DataFrame, folder: Path
) -> "tuple[list[list[DrawnPicture]], DrawnPicture | None]":
    """Draw each group's figures, and that of the penalty scales if they vary."""
    has_scales = scales.vary(by_scale)
    if not details.has_figures and not has_scales:
        return [[]], None
    from .pictures import draw_group, draw_scales  # It is slow to import.

    of_groups = [draw_group(store, details, group, folder) for group in details.groups]
    of_scales = draw_scales(by_scale, folder) if has_scales else None
    return of_groups, of_scales


def _first_grids(details: Details, overviews: list[Overview]) -> Iterator[ReportTable]:
    """Give the overviews' tables, each with the name of its group."""
    for group, its_overview in zip(details.groups, overviews, strict=True):
        for grid in filter(None, [its_overview.quality, its_overview.cost]):
            yield grid._replace(title=f"{group.title}: {grid.title}")
    yield from (table.grid for table in chip_tables(details.results))


def _write_statistics(details: Details, folder: Path) -> None:
    """Write the files of the tests, the fits of growth and the reductions, where there are any."""
    if details.tested:
        pairs = pd.concat(group.pairs.assign(**{"class": group.title}) for group in details.tested)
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
    """List the numbers of the campaigns with solvers that ran under other protocols.

    The first list has the last campaign under each other penalty scale. The second has all that
    differ in more than the scale.
    """
    siblings = {}
    left_out = []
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
    """Load `page.html`. Each text that goes into it is made printable, and escaped."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
