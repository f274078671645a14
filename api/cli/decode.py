"""pubobench decode"""

import argparse
from pathlib import Path

from ..core.algebra import judging
from ..formats.exports.qubo_export import read_map
from ..formats.exports.samples import read_samples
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


def run(arguments: argparse.Namespace) -> int:
    problem, qubo, back = read_map(arguments.qubo)
    states = read_samples(arguments.samples, qubo.size)
    decoded = back(states)
    scores, constrained = judging.scores(problem, decoded), problem.is_constrained
    values, feasible, best = problem.sign * scores.objectives + 0.0, scores.feasible, scores.best
    wrong = broken_ancillas(qubo, states, scores)
    broken = float(wrong.mean()) if len(wrong) else None
    energy, solution = float(values[best]), problem.answer(decoded[best])
    violated = judging.violated(problem, decoded[best])
    message = judging.naming_broken(violated)
    if arguments.json:
        answer = {"energy": energy, "solution": terminal.by_name(solution), "message": message}
        checks = {"broken_share": broken, "feasible": not message, "violated": violated}
        every = {
            "energies": values.tolist(),
            "solutions": [terminal.by_name(problem.answer(row)) for row in decoded],
            **({"each_feasible": feasible.tolist()} if constrained else {}),
        }
        terminal.print_json({**answer, **checks, **every})
    else:
        terminal.facts(
            {
                "energy": energy,
                "note": message,
                "samples": f"{len(states)}, of which number {best + 1} is the best",
                "feasible": f"{feasible.sum()} of them" if constrained else None,
                "broken": None if broken is None else f"an ancilla in {broken:.1%} of samples",
                "solution": terminal.one_line(solution),
            }
        )
    return int(bool(violated))
