"""pubobench decode"""

import argparse
from pathlib import Path

import numpy as np

from ..core.scoring import energies
from ..formats.qubo_export import read_map
from ..formats.samples import read_samples
from ..harness.solve import broken_clauses
from ..reduce.verify import broken_ancillas
from . import arguments as flags
from . import terminal

ACCEPTS = ()
EXAMPLES = ["labs.lp samples.txt"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "qubo", type=Path, metavar="QUBO_FILE", help="as given to 'reduce --out', or its .map.json"
    )
    parser.add_argument(
        "samples",
        type=Path,
        metavar="SAMPLES",
        help="rows of bits, JSON, a dimod sample set, or a .sol file",
    )
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    problem, qubo = read_map(arguments.qubo)
    states = read_samples(arguments.samples, qubo.size)
    decoded = states[:, : problem.size]
    values = energies(problem, decoded)
    best = int(np.argmin(problem.sign * values))
    broken = float(broken_ancillas(qubo, states, problem.sign * values).mean())
    energy, solution = float(values[best]), problem.assignment(decoded[best])
    message = broken_clauses(energy, problem.hard_weight)
    if arguments.json:
        every = {
            "energies": values.tolist(),
            "solutions": [terminal.by_name(problem.assignment(row)) for row in decoded],
        }
        terminal.print_json(
            {
                "energy": energy,
                "solution": terminal.by_name(solution),
                "broken_share": broken,
                "message": message,
                **every,
            }
        )
    else:
        terminal.facts(
            {
                "energy": energy,
                "note": message,
                "samples": f"{len(states)}, of which number {best + 1} is the best",
                "broken": f"an ancilla in {broken:.1%} of samples",
                "solution": terminal.one_line(solution),
            }
        )
