"""A folder's manifest.csv, which gives its files a family, a size, an optimum and a domain.

`instances.py` reads the manifests of each folder that is given as problems.
"""

import csv
import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...core.output import quoted
from ...formats.text.cells import numbers
from ...formats.text.source import Source

_FACTS = ("family", "size", "optimum", "domain")


def read_manifests(
    folder: Path, members: Sequence[Path], tell: Callable[[str], None]
) -> dict[Path, dict[str, Any]]:
    """Read the manifests in a folder and below it, and give each listed file's facts.

    `members` are the folder's problem files. A deeper manifest overrides a higher one.
    """
    folders = {
        parent for path in members for parent in path.parents if parent.is_relative_to(folder)
    }
    facts: dict[Path, dict[str, Any]] = {}
    for parent in sorted(folders, key=lambda path: len(path.parts)):
        for path in parent.iterdir():
            if path.name.lower() == "manifest.csv":
                facts |= _read(path, set(members), tell)
    return facts


def _read(
    path: Path, members: set[Path], tell: Callable[[str], None]
) -> dict[Path, dict[str, Any]]:
    """Read one manifest. `tell` hears if it lacks the columns to be used, or the optima."""
    source = Source(path)
    rows = _rows(source)
    header = []
    if rows:
        _, names = rows.pop(0)
        header = [name.lower() for name in names]
    if "file" not in header or not set(_FACTS) & set(header):
        tell(f"{path} is not used: it needs the column file, and any of {', '.join(_FACTS)}")
        return {}
    if any(header.count(name) > 1 for name in ("file", *_FACTS)):
        raise source.error("a column comes twice")
    if "optimum" not in header:
        tell(f"{path} has no column optimum, so success is against the best that is found")
    facts = {}
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise source.error(f"there are {len(cells)} cells under {len(header)} names", line)
        row = dict(zip(header, cells, strict=False))
        member = path.parent / row.get("file", "").replace("\\", "/")
        if member not in members or member in facts:
            cause = "comes twice" if member in facts else "is not a problem file in this folder"
            raise source.error(f"{quoted(row.get('file', ''))} {cause}", line)
        facts[member] = {
            name: _fact(source, name, row[name], line) for name in _FACTS if row.get(name)
        }
    return facts


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    """Give each row's line number and cells, from the header on, without blanks and comments.

    The header is the first line with the cell `file`. The first delimiter that gives one is taken.
    """
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise source.error(str(error), reader.line_num) from None
        rows = [
            (line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")
        ]
        for position, (_, cells) in enumerate(rows):
            if "file" in map(str.lower, cells):
                return rows[position:]
    return []


def _fact(source: Source, name: str, cell: str, line: int) -> str | float:
    """Check and convert a cell of the column `name`."""
    if name == "family":
        return cell
    if name == "domain":
        if cell.lower() not in ("spin", "binary"):
            raise source.error(f"the domain must be spin or binary, not {quoted(cell)}", line)
        return cell.lower()
    value = float(numbers(source, [cell], lambda _: line)[0])
    is_bad_size = name == "size" and (value < 1 or not value.is_integer())
    if not math.isfinite(value) or is_bad_size:
        raise source.error(f"the {name} cannot be {quoted(cell)}", line)
    return int(value) if name == "size" else value
