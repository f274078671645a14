"""Reading and writing parameter files, which hold solvers' tuned options.

`pubobench tune` writes such a file, and pubobench ships one. Its key "solvers" has the options, and
"tuning" says how each solver's were found. `solve` and `compare` hand the tables to a `Contestant`,
which merges them with the user's own options.
"""

import functools
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.output import write_text
from ..formats.text.nested import load_json
from ..formats.text.source import Source
from .routes import route_named
from .solver_table import split_route

FORMAT, VERSION = "pubobench-parameters", 1
SHIPPED = Path(__file__).with_name("shipped_parameters.json")

Table = Mapping[str, Mapping[str, Any]]
"""Options, under the name of a solver or of a solver and its reduction."""


def _document(path: Path) -> dict[str, Any]:
    """Load a parameter file, and check its format, its version and its shape."""
    document = load_json(Source(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path}: not a parameter file: it lacks "format": "{FORMAT}"')
    if document.get("version") != VERSION:
        raise InputError(
            f"{path}: version {document.get('version')!r} is unknown; this release reads {VERSION}"
        )
    sections = {"solvers": document.get("solvers"), "tuning": document.get("tuning", {})}
    for key, section in sections.items():
        if not _is_dict_of_dicts(section):
            raise InputError(f'{path}: "{key}" must map each solver to an object')
    for origin in document.get("tuning", {}).values():
        if not isinstance(origin.get("instances", []), list):
            raise InputError(f'{path}: "instances" must be a list')
    return document


def _is_dict_of_dicts(section: object) -> bool:
    return isinstance(section, dict) and all(isinstance(entry, dict) for entry in section.values())


def read_parameters(path: str | PathLike[str]) -> dict[str, dict[str, Any]]:
    """Read a file's table of options, and check each entry by making its solver."""
    solvers: dict[str, dict[str, Any]] = _document(Path(path))["solvers"]
    for name, options in solvers.items():
        try:
            solver, reduction = split_route(name.removesuffix("/models"))
            route_named(reduction).solver(solver, options)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return solvers


@functools.cache
def shipped() -> Table:
    """Give the options that `experiments/tuning/shipped.py` found better than the defaults."""
    table: Table = _document(SHIPPED)["solvers"]
    return table


def tuned_tables(parameters: str | PathLike[str] | None, vendor_defaults: bool) -> list[Table]:
    """List the shipped table, unless the vendors' defaults are wanted, and then the user's file."""
    tables = [] if vendor_defaults else [shipped()]
    if parameters is not None:
        tables.append(read_parameters(parameters))
    return tables


def tuned_on(path: str | PathLike[str]) -> frozenset[str]:
    """Give the digests of the instances that the file's options were tuned on."""
    origins = _document(Path(path)).get("tuning", {}).values()
    return frozenset(str(digest) for origin in origins for digest in origin.get("instances", ()))


def write_parameters(
    path: Path, solver: str, options: Mapping[str, Any], origin: Mapping[str, Any]
) -> None:
    """Set one solver's options and how they were found. Those of other solvers stay."""
    if path.exists():
        document = _document(path)
    else:
        document = {"format": FORMAT, "version": VERSION, "solvers": {}}
    document["solvers"][solver] = dict(options)
    document["tuning"] = {**document.get("tuning", {}), solver: dict(origin)}
    write_text(path, json.dumps(document, indent=2) + "\n")
