"""One self-contained page, made from a store alone."""

import base64
import contextlib
import functools
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ...core.output import printable, write_text
from ..campaigns.store import Store
from ..stats.growth import Growth
from ..stats.growth import growth as fit_growth
from ..stats.known import beaten_optima
from ..stats.measures import summarise
from ..stats.results import Results, all_runs, campaigns, load
from . import growth, markup, scales, tables, verdicts, words
from .csv_files import write_csv
from .figure_style import save
from .grids import HANDY, SECONDS, Grid, Times
from .pictures import Picture, pictures
from .remarks import remarks_on_all
from .verdicts import Standing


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
    parts = target / "report"
    with contextlib.closing(Store(Path(folder), create=False)) as store:
        results = load(store, campaign, merge=True).marked()
        siblings, left_out = _other_campaigns(campaigns(store), results)
        by_scale = all_runs([*(load(store, k, merge=True).marked() for k in siblings), results])
        standings, found = list(verdicts.standings(results)), fit_growth(results.runs)
        shown = list(pictures(store, results, found))
        if scales.vary(by_scale):
            draw = functools.partial(scales.figure, by_scale)
            shown.insert(1, Picture("penalty_scale", scales.TITLE, scales.CAPTION, draw))
        drawn = [(p, base64.b64encode(save(p.draw(), parts / p.name)).decode()) for p in shown]

    def grids(times: Times) -> list[Grid]:
        ranked = [standing.grid(times) for standing in standings]
        return [*ranked, *_details(results, standings, found, by_scale, times)]

    _write_statistics(standings, found, parts)
    write_text(parts / "tables.md", "\n".join(map(markup.markdown, handy := grids(HANDY))))
    write_text(parts / "tables.tex", "\n".join(map(markup.latex, grids(SECONDS))))
    page = _template().render(
        alarms=beaten_optima(results.instances),
        standings=[(s.verdict, grid) for s, grid in zip(standings, handy, strict=False)],
        definitions=words.definitions(results.runs),
        scale=results.protocol["penalty_scale"] if scales.vary(by_scale) else None,
        warnings=list(growth.warnings(found)),
        remarks=list(remarks_on_all(results)),
        costs=words.costs(results.overhead),
        refusals=tables.refusals(results),
        rules=[words.TESTS, *words.rules(results)] if standings else [],
        left_out=left_out,
        grids=handy[len(standings) :],
        pictures=drawn,
        results=results,
    )
    write_text(target / "report.html", page)
    return Report(target / "report.html")


def _details(
    results: Results, standings: list[Standing], found: Growth, by_scale: Any, times: Times
) -> Iterator[Grid]:
    if scales.vary(by_scale):
        yield scales.grid(by_scale)
    yield from growth.grids(found, times)
    yield from tables.head_to_head_grids(results, times)
    if len(results.runs):
        yield tables.time_grid(summarise(results.runs), results.runs, times)
    yield from (tables.pair_grid(each.family, each.pairs) for each in standings if len(each.pairs))


def _write_statistics(standings: list[Standing], found: Growth, folder: Path) -> None:
    if standings:
        pairs = pd.concat(each.pairs.assign(**{"class": each.family}) for each in standings)
        write_csv(pairs, folder / "pairs.csv")
    if len(found.fits):
        write_csv(found.fits, folder / "growth.csv")
    if len(found.points):
        write_csv(found.points, folder / "times_by_size.csv")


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
