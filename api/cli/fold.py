"""`pubobench fold`: fold a protein on the square lattice.

`problems/folding.py` writes the folds as a polynomial, which any solver can minimise. A short
protein's answer is checked against the best of all walks.
"""

import argparse
from pathlib import Path
from typing import Any

from ..core.machine.cores import available_cores
from ..core.modelling.polynomial import Polynomial
from ..core.output import make_folder
from ..core.search import Limits
from ..experiments.applications import folding
from ..harness.solve import answer
from ..problems.folding import TurnAncilla
from ..problems.lattice import MOST_ENUMERATED, Fold, Protein
from . import arguments as flags
from . import terminal

ACCEPTS = flags.SOLVING
EXAMPLES = ["PSVKMA"]

_SECONDS = 20.0
"""The time limit, if the user gives neither one nor a number of runs."""
_LIMITS = {"time_limit", "runs", "seed", "threads", "device"}
"""The settings that only limit the work, and leave PolySimCIM free to choose the rest."""
_SHORTEST_DRAWN = 4
_LONGEST_DRAWN = 14
"""The picture of sizes spans these lengths of proteins, and goes on to the user's if longer."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sequence",
        metavar="SEQUENCE",
        help="the protein, with one letter for each residue, such as PSVKMA or HPPHPH",
    )
    parser.add_argument(
        "--interactions",
        metavar="TABLE",
        help="the energies of contacts: hp, paper, or a CSV or JSON file (default: hp for a "
        "sequence of only H and P, and else paper)",
    )
    parser.add_argument(
        "--penalty",
        type=float,
        help="the penalty for a collision (default: one that outweighs all contacts)",
    )
    parser.add_argument(
        "--reversal-penalty",
        type=float,
        help="the penalty for a step straight back (default: that for a collision)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="save pictures in this folder")
    flags.add_solver(parser, "auto")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    """Fold the protein and print the fold. The exit code is 1 if it crosses itself."""
    protein = Protein(arguments.sequence, arguments.interactions)
    encoding = TurnAncilla(protein, arguments.penalty, arguments.reversal_penalty)
    problem = encoding.polynomial()
    settings = flags.solving(arguments)
    if "runs" not in settings:
        settings.setdefault("time_limit", _SECONDS)
    if arguments.out:
        make_folder(arguments.out)
    folded = _solved(encoding, arguments, settings)
    fold = folded.fold
    doubt = encoding.doubt()
    ground = protein.best_walk().energy if encoding.length <= MOST_ENUMERATED else None
    if arguments.out:
        _draw(encoding, problem, fold, ground, arguments.out, settings.get("seed", 0))
    energy = fold.energy if fold.self_avoiding else None
    energies_agree = folded.polynomial_energy == energy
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
                "polynomial_energy": folded.polynomial_energy,
                "enumerated_energy": ground,
                "status": folded.status,
                "seconds": folded.seconds,
                "doubt": doubt,
            }
        )
    else:
        terminal.facts(
            {
                "energy": "none: the fold crosses itself" if energy is None else energy,
                "polynomial": None if energies_agree else folded.polynomial_energy,
                "turns": fold.turns,
                "contacts": ", ".join(f"{i}-{j}" for i, j in fold.contacts),
                "status": folded.status,
                "doubt": doubt or None,
                "check": None if ground is None else f"the best of all walks has energy {ground:g}",
                "bits": f"{problem.size}, or {encoding.qubo_bits} as a QUBO",
                "pictures": arguments.out,
            }
        )
    return int(energy is None)


def _solved(
    encoding: TurnAncilla, arguments: argparse.Namespace, settings: dict[str, Any]
) -> folding.Folded:
    """Solve the polynomial. PolySimCIM chooses its own penalties if it is given only limits."""
    if arguments.solver == "polysimcim":
        has_penalty = arguments.penalty is not None or arguments.reversal_penalty is not None
        if not has_penalty and settings.keys() <= _LIMITS:
            limits = {"threads": available_cores(), **settings}
            runs = limits.pop("runs", None)
            return folding.fold_with_polysimcim(encoding.protein, Limits(**limits), runs)
        if not arguments.parameters:
            settings = {**folding.FOLDING_OPTIONS, **settings}
    result = answer(encoding.polynomial(), arguments.solver, **settings)
    assert result.solution is not None and result.energy is not None
    fold = encoding.decode(result.solution)
    return folding.Folded(fold, result.energy, result.status, result.seconds)


def _draw(
    encoding: TurnAncilla,
    problem: Polynomial,
    fold: Fold,
    ground: float | None,
    out: Path,
    seed: int,
) -> None:
    """Save pictures of the fold, of one run, and of how the problem's size grows.

    `ground` is the energy of the best of all walks, if those were enumerated.
    """
    from ..experiments.applications import folding_pictures
    from ..experiments.report.figure_style import save

    best = fold.energy if ground is None else ground
    lengths = range(_SHORTEST_DRAWN, max(encoding.length, _LONGEST_DRAWN) + 1)
    encodings = [TurnAncilla(Protein("H" * length)) for length in lengths]
    save(folding_pictures.fold_picture(encoding.protein, fold), out / "fold")
    trajectory = folding.best_trajectory(problem, seed)
    save(folding_pictures.run_picture(encoding, problem, *trajectory, best), out / "run")
    save(folding_pictures.length_picture(encodings, encoding), out / "size")
