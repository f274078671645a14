"""`pubobench solvers`: list the solvers and reductions, and how to get those that are missing.

With --json it also gives each solver's options and their defaults.
"""

import argparse
import dataclasses
from typing import Any

from ..core.errors import PubobenchError
from ..core.machine.device import resolve_device
from ..core.modelling.polynomial import Polynomial
from ..core.solver import extra, require
from ..harness.solve import solve
from ..harness.solver_table import SOLVERS, make_solver
from ..reduce import REDUCTIONS
from . import arguments as flags
from . import terminal

ACCEPTS = ()
EXAMPLES = ["--json"]

_TRIAL = Polynomial({(0, 1): 1, (0,): -1}, "binary")
"""A tiny problem, on which each outside solver is tried. Its minimum is -1."""
_TRIAL_SECONDS = 5
"""The time limit of that trial. A solver that works stops at the minimum, long before."""


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_json(parser)


def _solver(name: str) -> dict[str, Any]:
    """Describe a solver, and say whether it can be used.

    An outside solver is really run, since a package can be there and still lack its licence.
    """
    try:
        solver = make_solver(name, {})
    except PubobenchError as error:
        return {"usable": False, "note": str(error)}
    trial = None
    if not solver.native:
        trial = solve(_TRIAL, name, time_limit=_TRIAL_SECONDS, target=-1, threads=1)
    usable = trial is None or trial.energy is not None
    return {
        "usable": usable,
        "note": trial.message if trial and not usable else solver.notice,
        "kind": "native" if solver.native else "baseline",
        "max_degree": solver.max_degree,
        "bounds": solver.proves,
        "devices": solver.devices,
        "options": dataclasses.asdict(solver.options),
    }


def _reduction(name: str) -> dict[str, Any]:
    """Say whether a reduction can be used, and if not, why."""
    try:
        method = REDUCTIONS.get(name)
        for module in method.requires:
            require(module, method.install)
    except PubobenchError as error:
        return {"usable": False, "note": str(error)}
    return {"usable": True, "note": ""}


def run(arguments: argparse.Namespace) -> None:
    solvers = {name: _solver(name) for name in SOLVERS.names()}
    reductions = {name: _reduction(name) for name in REDUCTIONS.names()}
    device = resolve_device("auto")
    if arguments.json:
        terminal.print_json({"solvers": solvers, "reductions": reductions, "device": device})
        return
    yes_or_no = {True: "yes", False: "no"}
    solver_rows = [
        [
            name,
            solver.get("kind", ""),
            yes_or_no[solver["usable"]],
            str(solver.get("max_degree") or "any"),
            yes_or_no[solver.get("bounds", False)],
            ", ".join(solver.get("devices", ())),
        ]
        for name, solver in solvers.items()
    ]
    reduction_rows = [
        [name, "reduction", yes_or_no[reduction["usable"]], "any", "", ""]
        for name, reduction in reductions.items()
    ]
    terminal.table(
        "",
        ["name", "kind", "usable", "degree", "bounds", "devices"],
        [solver_rows, reduction_rows],
        left=range(6),
    )
    for name, description in (solvers | reductions).items():
        if description["note"]:
            terminal.say(f"{name}: {description['note']}")
    if device == "cpu":
        terminal.say(f"No CUDA device is in use. With an NVIDIA GPU: pip install {extra('gpu')}")
