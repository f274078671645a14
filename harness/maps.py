"""Exporting the end of a chain with its map, and reading that chain back.

The map is a JSON file beside the exported QUBO. It holds the user's problem and the saved steps, so
that `decode` and `record` can score samples that were drawn elsewhere. `pubobench reduce --out`
writes both files.
"""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.modelling.model import inner_problem
from ..core.output import write_text
from ..core.problem.problem import Problem
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.integers import check_names
from ..core.terms.labels import undefined
from ..core.transforms.chain import Chain
from ..core.transforms.saved import Appended, from_documents, to_documents
from ..formats import own
from ..formats.exports.map_file import MAP_FORMAT, map_document, map_path, problem_in
from ..formats.exports.qubo_export import write_qubo
from ..formats.samples.subject import Subject
from ..formats.text.source import Source
from ..reduce.chips.placement import chains_in
from .old_maps import steps_from_way_back
from .routes import Route, route_named  # With the routes, every kind of step is imported.

_PLAIN_VERSION = 1
"""The version of a map whose QUBO is in bits, and only adds ancillas to the problem's."""
_STEPS_VERSION = 3
"""The version of any other map. Version 2 had a `way_back` in the place of the steps."""


@dataclass(frozen=True)
class Sampled:
    """What a sampler elsewhere was given, and by which route."""

    subject: Subject
    label: str
    """The route's label."""
    exact: bool
    """Whether the minima of what was sampled are known to be the problem's optima."""

    @classmethod
    def of_problem(cls, problem: Problem) -> "Sampled":
        """Describe a problem that was sampled as it stands."""
        return cls(Subject(Chain(problem)), Route.name, exact=True)

    @property
    def route(self) -> Route:
        return route_named(self.label)


def export(chain: Chain, route: Route, path: Path) -> None:
    """Write the chain's last problem in the format that `path` ends in, and its map beside it."""
    qubo = chain.problem.objective
    is_pauli = path.suffix.lower() == ".pauli"
    # Spin anchors are a subclass of Appended, but they also flip states.
    only_appends = all(type(part) is Appended for part in chain.inverse.parts)
    # A reader of version 1 takes the problem's variables for the first bits, and needs no steps.
    is_plain = only_appends and qubo.domain == "binary" and not is_pauli and not route.hardware
    document = {
        "format": MAP_FORMAT,
        "version": _PLAIN_VERSION if is_plain else _STEPS_VERSION,
        "reduction": route.label,
        "exact": not chain.doubt,
        "offset": qubo.offset,
        "qubo": _qubo_document(qubo),
        "problem": own.to_document(chain.source),
        "steps": to_documents(chain.stages),
        "pauli": is_pauli,
        "seconds": chain.seconds,
    }
    write_qubo(qubo, path, by_label=bool(chains_in(chain.inverse)))
    write_text(map_path(path), json.dumps(document) + "\n")


def _qubo_document(qubo: BarePolynomial) -> dict[str, Any]:
    """Describe the QUBO. If presolve has left only some digits of an integer, it has no labels."""
    try:
        check_names(qubo.variables)
    except InputError:
        qubo = qubo.unlabelled()
    return own.to_document(Problem.of_terms(qubo))


def read_map(path: Path) -> Sampled:
    """Read the map of an export. `path` is the exported file, or the map itself."""
    source = Source(map_path(path))
    document = map_document(source)
    problem = inner_problem(problem_in(source))
    try:
        qubo = own.polynomial_from(document.get("qubo"))
        steps = document.get("steps")
        if steps is None and document["version"] < _STEPS_VERSION:
            steps = steps_from_way_back(document.get("way_back", {}), problem.size, qubo)
        stage = from_documents(steps, problem.size, Problem.of_terms(qubo))
    except InputError as error:
        raise source.error(str(error)) from None
    seconds = document.get("seconds", 0.0)
    if not isinstance(seconds, int | float) or not 0 <= seconds < math.inf:
        raise source.error("its seconds are no time")
    chain = Chain(problem, (replace(stage, seconds=seconds),))
    keeps_variables = all(isinstance(part, Appended) for part in chain.inverse.parts)
    if keeps_variables:
        problem_labels = tuple(map(undefined, problem.variables))
        if qubo.variables[: problem.size] != problem_labels:
            raise source.error("the QUBO's variables do not start with the problem's")
    return Sampled(
        Subject(
            chain,
            is_export=True,
            is_pauli_export=document.get("pauli") is True,
            keeps_labels=bool(chains_in(chain.inverse)),
        ),
        label=str(document.get("reduction")),
        exact=document.get("exact") is True and not chain.doubt,
    )
