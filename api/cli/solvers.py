"""pubobench solvers"""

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


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_json(parser)


def _solver(name: str) -> dict[str, Any]:
    """An outside solver is really run: a package can be there and still lack its licence."""
    try:
        solver = make_solver(name, {})
    except PubobenchError as error:
        return {"usable": False, "note": str(error)}
    trial = None if solver.native else solve(_TRIAL, name, time_limit=5, target=-1, threads=1)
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
    usable = {True: "yes", False: "no"}
    first = [
        [
            name,
            s.get("kind", ""),
            usable[s["usable"]],
            str(s.get("max_degree") or "any"),
            usable[s.get("bounds", False)],
            ", ".join(s.get("devices", ())),
        ]
        for name, s in solvers.items()
    ]
    second = [
        [name, "reduction", usable[r["usable"]], "any", "", ""] for name, r in reductions.items()
    ]
    terminal.table(
        "",
        ["name", "kind", "usable", "degree", "bounds", "devices"],
        [first, second],
        left=range(6),
    )
    for name, found in (solvers | reductions).items():
        if found["note"]:
            terminal.say(f"{name}: {found['note']}")
    if device == "cpu":
        terminal.say(f"No CUDA device is in use. With an NVIDIA GPU: pip install {extra('gpu')}")
