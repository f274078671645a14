"""pubobench fold"""

import argparse
from pathlib import Path

from ..core.modelling.polynomial import Polynomial
from ..core.output import make_folder
from ..experiments.applications.folding import FOLDING_OPTIONS, best_trajectory
from ..harness.solve import answer
from ..problems.folding import TurnAncilla
from ..problems.lattice import MOST_ENUMERATED, Fold, Protein
from . import arguments as flags
from . import terminal

ACCEPTS = flags.SOLVING
EXAMPLES = ["PSVKMA"]

_SECONDS = 20.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sequence", metavar="SEQUENCE", help="one letter per residue, such as PSVKMA or HPPHPH"
    )
    parser.add_argument(
        "--interactions",
        metavar="TABLE",
        help="hp, paper, or a CSV or JSON file (default: by the letters)",
    )
    parser.add_argument("--penalty", type=float, help="for a collision (default: a safe one)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="draw the pictures there")
    flags.add_solver(parser, "auto")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    protein = Protein(arguments.sequence, arguments.interactions)
    encoding = TurnAncilla(protein, arguments.penalty)
    problem, settings = encoding.polynomial(), flags.solving(arguments)
    if arguments.solver == "polysimcim" and not arguments.parameters:
        settings = {**FOLDING_OPTIONS, **settings}
    if "runs" not in settings:
        settings.setdefault("time_limit", _SECONDS)
    if arguments.out:
        make_folder(arguments.out)
    result = answer(problem, arguments.solver, **settings)
    fold = encoding.decode(result.solution or {})
    ground = protein.best_walk().energy if encoding.length <= MOST_ENUMERATED else None
    if arguments.out:
        _draw(encoding, problem, fold, ground, arguments.out, settings.get("seed", 0))
    energy = fold.energy if fold.self_avoiding else None
    if arguments.json:
        terminal.print_json(
            {
                "energy": energy,
                "bits": problem.size,
                "qubo_bits": encoding.qubo_bits,
                "terms": problem.num_terms,
                "turns": fold.turns,
                "positions": fold.positions,
                "contacts": fold.contacts,
                "self_avoiding": fold.self_avoiding,
                "polynomial_energy": result.energy,
                "enumerated_energy": ground,
                "status": result.status,
                "seconds": result.seconds,
            }
        )
    else:
        terminal.facts(
            {
                "energy": "none: the fold crosses itself" if energy is None else energy,
                "polynomial": None if result.energy == energy else result.energy,
                "turns": fold.turns,
                "contacts": ", ".join(f"{i}-{j}" for i, j in fold.contacts),
                "status": result.status,
                "check": None if ground is None else f"the best of all walks has energy {ground:g}",
                "bits": f"{problem.size}, or {encoding.qubo_bits} as a QUBO",
                "pictures": arguments.out,
            }
        )
    return int(energy is None)


def _draw(
    encoding: TurnAncilla,
    problem: Polynomial,
    fold: Fold,
    ground: float | None,
    out: Path,
    seed: int,
) -> None:
    from ..experiments.applications import folding_pictures
    from ..experiments.report.figure_style import save

    best = fold.energy if ground is None else ground
    lengths = [
        TurnAncilla(Protein("H" * length)) for length in range(4, max(encoding.length, 14) + 1)
    ]
    save(folding_pictures.fold_picture(encoding.protein, fold), out / "fold")
    save(
        folding_pictures.run_picture(encoding, problem, *best_trajectory(problem, seed), best),
        out / "run",
    )
    save(folding_pictures.length_picture(lengths, encoding), out / "size")
