"""`pubobench gpu`: check a GPU's results against the CPU's, and time both.

`experiments/gpu_check.py` makes the checks. This module prints a row for each problem and solver.
"""

import argparse
import dataclasses

from .. import native
from ..core.errors import InputError
from ..core.machine.device import resolve_device
from ..core.search import Limits
from ..experiments.campaigns.machine import processor
from ..experiments.gpu_check import Workload, check
from ..harness.solver_table import SOLVERS
from . import arguments as flags
from . import terminal

ACCEPTS = ("solvers",)
EXAMPLES = ["--device cpu --solvers polysimcim --size 10 --runs 32 --steps 20"]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--device",
        default="cuda",
        metavar="NAME",
        help="the device to check: cuda (the default), cuda:N, mps, or cpu for a trial",
    )
    add(
        "--solvers",
        type=flags.names,
        metavar="LIST",
        help="the solvers to check (default: all that run on a GPU)",
    )
    add(
        "--size",
        type=int,
        metavar="N",
        help="the number of variables of the cubic test problem; the other two have 10 and 20 "
        f"times as many (default: {Workload.size})",
    )
    add(
        "--runs",
        type=int,
        metavar="R",
        help=f"the number of runs on each device (default: {Workload.runs})",
    )
    add(
        "--steps",
        type=int,
        metavar="K",
        help=f"the number of steps in a run (default: {Workload.steps})",
    )
    add(
        "--compile",
        action=argparse.BooleanOptionalAction,
        help="compile the solver's step into one graph with torch.compile (default: only for long "
        "work on CUDA)",
    )
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    """Make the checks and print them. The exit code is 1 if any disagrees."""
    work = Workload(**flags.given(arguments, "size", "runs", "steps"))
    gpu_solvers = [name for name in native.SOLVERS if "cuda" in SOLVERS.get(name).devices]
    unable = set(arguments.solvers or ()) - set(gpu_solvers)
    if unable:
        name = min(unable)
        raise InputError(f"{name!r} does not run on a GPU; these do: {', '.join(gpu_solvers)}")
    device = resolve_device(Limits(device=arguments.device).device)
    findings = list(check(device, arguments.solvers or gpu_solvers, work, arguments.compile))
    if arguments.json:
        rows = [{**dataclasses.asdict(finding), "agrees": finding.agrees} for finding in findings]
        terminal.print_json({"device": device, "processor": processor(), "checks": rows})
    else:
        header = ["problem", "solver", "agrees", "drift", "std. errors", "CPU s", "torch s"]
        cells = [
            [
                finding.problem,
                finding.solver,
                "yes" if finding.agrees else "NO",
                f"{finding.drift:.1e}",
                f"{finding.standard_errors:.1f}",
                f"{finding.cpu_seconds:.3g}",
                f"{finding.device_seconds:.3g}",
            ]
            for finding in findings
        ]
        terminal.table(f"torch on {device} against {processor()}", header, [cells], left=range(3))
    return 0 if all(finding.agrees for finding in findings) else 1
