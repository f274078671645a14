"""Reading a map: the file beside an export that holds its problem, and the steps between the two.

`harness/maps.py` writes maps and restores their steps. This module names the file, checks its
version, and lets the catalogue of formats read a map as the problem that it holds.
"""

from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.modelling.model import PublicProblem
from .. import own
from ..evidence import Evidence, sure
from ..text.nested import json_keys, load_json
from ..text.source import Source

MAP_FORMAT = "pubobench-map"
MAP_VERSIONS = (1, 2, 3)
_SUFFIX = ".map.json"


def map_path(path: Path) -> Path:
    """Name the map of an export. A map's own path stays as it is."""
    return path if path.name.endswith(_SUFFIX) else path.with_name(path.name + _SUFFIX)


def map_document(source: Source) -> dict[str, Any]:
    """Load a map's JSON, and check its format and version."""
    document = source.once(load_json)
    if not isinstance(document, dict) or document.get("format") != MAP_FORMAT:
        raise source.error("this is not a map written by 'pubobench reduce --out'")
    if document.get("version") not in MAP_VERSIONS:
        raise source.error(
            f"version {document.get('version')!r} is unknown; this release reads 1 to "
            f"{MAP_VERSIONS[-1]}"
        )
    return document


def problem_in(source: Source) -> PublicProblem:
    """Read the problem that a map's QUBO was made from."""
    document = map_document(source)
    try:
        return own.from_document(document.get("problem"))
    except InputError as error:
        raise source.error(str(error)) from None


def recognise(source: Source) -> Evidence | None:
    return sure(source.once(json_keys).get("format") == MAP_FORMAT)


def read(source: Source) -> PublicProblem:
    source.explain("the problem that this map's QUBO was made from")
    problem = problem_in(source)
    source.domain(problem.domain)
    source.maximize(problem.maximize)
    return problem
