"""Parameter files: solvers' options, as `pubobench tune` writes them."""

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
    document = load_json(Source(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path}: not a parameter file: it lacks "format": "{FORMAT}"')
    if document.get("version") != VERSION:
        raise InputError(
            f"{path}: version {document.get('version')!r} is unknown; this release reads {VERSION}"
        )
    for key, part in (("solvers", document.get("solvers")), ("tuning", document.get("tuning", {}))):
        if not isinstance(part, dict) or not all(isinstance(v, dict) for v in part.values()):
            raise InputError(f'{path}: "{key}" must map each solver to an object')
    for origin in document.get("tuning", {}).values():
        if not isinstance(origin.get("instances", []), list):
            raise InputError(f'{path}: "instances" must be a list')
    return document


def read_parameters(path: str | PathLike[str]) -> dict[str, dict[str, Any]]:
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
    """What `experiments/tuning/shipped.py` found better than the solvers' own defaults."""
    table: Table = _document(SHIPPED)["solvers"]
    return table


def tuned_tables(parameters: str | PathLike[str] | None, vendor_defaults: bool) -> list[Table]:
    """What we ship, unless the vendors' defaults are wanted, and then the user's file."""
    ours = [] if vendor_defaults else [shipped()]
    return ours if parameters is None else [*ours, read_parameters(parameters)]


def tuned_on(path: str | PathLike[str]) -> frozenset[str]:
    """The digests of the instances that the file's options were tuned on."""
    origins = _document(Path(path)).get("tuning", {}).values()
    return frozenset(str(digest) for origin in origins for digest in origin.get("instances", ()))


def write_parameters(
    path: Path, solver: str, options: Mapping[str, Any], origin: Mapping[str, Any]
) -> None:
    """Set one solver's options and how they were found. Those of other solvers stay."""
    document: dict[str, Any] = (
        _document(path) if path.exists() else {"format": FORMAT, "version": VERSION, "solvers": {}}
    )
    document["solvers"][solver] = dict(options)
    document["tuning"] = {**document.get("tuning", {}), solver: dict(origin)}
    write_text(path, json.dumps(document, indent=2) + "\n")
