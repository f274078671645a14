"""One self-contained page, made from a store alone."""

import base64
import contextlib
import functools
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from ...core.output import printable, write_text
from ..campaigns.store import Store
from ..stats.growth import growth as fit_growth
from ..stats.measures import head_to_head, summarise
from ..stats.results import Results, all_runs, campaigns, load
from . import growth, markup, opening, scales, tables, verdicts, words
from .csv_files import write_csv
from .figure_style import save
from .pictures import Picture, pictures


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
        results = load(store, campaign, merge=True)
        siblings, left_out = _other_campaigns(campaigns(store), results)
        by_scale = all_runs([*(load(store, k, merge=True) for k in siblings), results])
        shown = list(pictures(store, results))
        main, details = list(tables.head_to_head_grids(results)), []
        summary = summarise(results.runs)
        if len(results.runs):
            write_csv(pairs := head_to_head(results.runs), parts / "pairs.csv")
            details = [tables.time_grid(summary, results.runs), tables.pair_grid(pairs)]
            if len(fits := fit_growth(summary)):
                write_csv(fits, parts / "growth.csv")
                main.append(growth.grid(fits))
                draw = functools.partial(growth.figure, summary, fits)
                shown.insert(1, Picture("growth", "Growth with the size", growth.CAPTION, draw))
        if scales.vary(by_scale):
            main.insert(0, scales.grid(by_scale))
            draw = functools.partial(scales.figure, by_scale)
            shown.insert(1, Picture("penalty_scale", main[0].title, scales.CAPTION, draw))
        drawn = [(p, base64.b64encode(save(p.draw(), parts / p.name)).decode()) for p in shown]
    write_text(parts / "tables.md", "\n".join(map(markup.markdown, main + details)))
    write_text(parts / "tables.tex", "\n".join(map(markup.latex, main + details)))
    page = _template().render(
        answer=opening.answer(results),
        definitions=words.definitions(results.runs),
        scale=results.protocol["penalty_scale"] if scales.vary(by_scale) else None,
        standings=verdicts.standings(results.runs, summary),
        test=words.test(results.runs),
        costs=words.costs(results.overhead),
        refusals=tables.refusals(results),
        rules=words.rules(results) if results.arms else [],
        left_out=left_out,
        main=main,
        details=details,
        pictures=drawn,
        results=results,
    )
    write_text(target / "report.html", page)
    return Report(target / "report.html")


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
