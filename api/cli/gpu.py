"""pubobench gpu"""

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
        help="cuda (the default), cuda:N, mps, or cpu for a trial",
    )
    add("--solvers", type=flags.names, metavar="LIST", help="(default: all that run on a GPU)")
    add(
        "--size",
        type=int,
        metavar="N",
        help=f"of the cubic; the others are 10 and 20 times as large (default: {Workload.size})",
    )
    add("--runs", type=int, metavar="R", help=f"on each side (default: {Workload.runs})")
    add("--steps", type=int, metavar="K", help=f"in a run (default: {Workload.steps})")
    add(
        "--compile",
        action=argparse.BooleanOptionalAction,
        help="make the step one graph (default: on CUDA)",
    )
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    work = Workload(**flags.given(arguments, "size", "runs", "steps"))
    able = [name for name in native.SOLVERS if "cuda" in SOLVERS.get(name).devices]
    for name in set(arguments.solvers or ()) - set(able):
        raise InputError(f"{name!r} does not run on a GPU; these do: {', '.join(able)}")
    device = resolve_device(Limits(device=arguments.device).device)
    findings = list(check(device, arguments.solvers or able, work, arguments.compile))
    if arguments.json:
        rows = [{**dataclasses.asdict(found), "agrees": found.agrees} for found in findings]
        terminal.print_json({"device": device, "processor": processor(), "checks": rows})
    else:
        header = ["problem", "solver", "agrees", "drift", "std. errors", "CPU s", "torch s"]
        cells = [
            [
                found.problem,
                found.solver,
                "yes" if found.agrees else "NO",
                f"{found.drift:.1e}",
                f"{found.standard_errors:.1f}",
                f"{found.cpu_seconds:.3g}",
                f"{found.device_seconds:.3g}",
            ]
            for found in findings
        ]
        terminal.table(f"torch on {device} against {processor()}", header, [cells], left=range(3))
    return 0 if all(found.agrees for found in findings) else 1
