"""`pubobench molecule`: find a molecule's ground-state energy, at one or more distances.

`experiments/applications/molecules.py` finds each energy by solving a series of polynomials. This
module sets them beside the Hartree-Fock energy and the exact one of FCI.
"""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from ..core.output import make_folder
from ..experiments.applications.molecules import ground_state, sizes
from ..problems.molecules import Molecule
from . import arguments as flags
from . import terminal

ACCEPTS = flags.SOLVING
EXAMPLES = ["H2 --copies 3 --distance 1,1.5"]

_MOST_POINTS = 1000
"""The largest COUNT in a range of distances."""
_SAME = 1e-8
"""The difference in Hartree up to which two energies count as equal."""
_FEWEST_COPIES_DRAWN = 4
"""The table and the picture of sizes are asked to go up to at least this many copies."""


def distances(text: str) -> list[float]:
    """Parse --distance: numbers with commas between them, or a range FIRST:LAST:COUNT."""
    if ":" not in text:
        return list(map(float, text.split(",")))
    first, last, count = text.split(":")
    if not 1 <= int(count) <= _MOST_POINTS:
        raise ValueError(count)
    evenly_spaced = np.linspace(float(first), float(last), int(count))
    return [round(distance, 4) for distance in evenly_spaced.tolist()]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        metavar="NAME",
        help="the molecule: H2, LiH, an FCIDUMP file, or a geometry such as 'H 0 0 0; H 0 0 0.74'",
    )
    parser.add_argument(
        "--distance",
        type=distances,
        metavar="LIST",
        help="the distance between the atoms of H2 or LiH, in ångström: one, a list, or "
        "FIRST:LAST:COUNT (default: at equilibrium)",
    )
    parser.add_argument(
        "--copies",
        type=int,
        default=2,
        metavar="R",
        help="the number of copies of the qubit register; more allow finer amplitudes (default: 2)",
    )
    parser.add_argument(
        "--basis", default="sto-3g", help="the basis set, as PySCF names it (default: sto-3g)"
    )
    parser.add_argument(
        "--charge", type=int, default=0, help="the molecule's charge, in units of e (default: 0)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="save CSV files and pictures in this folder"
    )
    flags.add_solver(parser, "polysimcim")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = flags.solving(arguments)
    if arguments.out:
        make_folder(arguments.out)
    points: list[dict[str, Any]] = []
    molecules = [
        Molecule(arguments.name, distance, arguments.basis, arguments.charge)
        for distance in arguments.distance or [None]
    ]
    with terminal.progress_bar() as progress:
        for done, molecule in enumerate(molecules):
            mapping = molecule.mapping(arguments.copies)
            progress(done, len(molecules), "iterating on lambda")
            ground = ground_state(mapping, arguments.solver, **settings)
            points.append(
                {
                    "distance": molecule.distance,
                    "energy": ground.energy,
                    "hartree_fock": molecule.hartree_fock,
                    "fci": molecule.fci,
                    "copies": mapping.copies,
                    "qubits": mapping.qubits,
                    "pauli_terms": len(molecule.operator.terms),
                    "bits": mapping.bits,
                    "terms": mapping.polynomial(ground.sector, ground.energy).num_terms,
                    "sector": ground.sector,
                    "solves": ground.solves,
                }
            )
            if arguments.out:  # After each point, so that a long curve loses nothing.
                _write_curve(points, arguments)
    lowest = min(points, key=lambda point: point["energy"])
    if arguments.out:
        _draw(points, molecules[points.index(lowest)], arguments)
    if arguments.json:
        terminal.print_json({**lowest, "curve": points})
        return
    size_keys = ("qubits", "pauli_terms", "copies", "bits", "terms")
    terminal.facts({key.replace("_", " "): lowest[key] for key in size_keys})
    header = ["distance (Å)", "energy (Ha)", "Hartree-Fock", "FCI", "above FCI (mHa)"]
    terminal.table("", header, [[_row(point) for point in points]])
    if any(map(_is_stuck_at_hartree_fock, points)):
        where = " at some distances" if len(points) > 1 else ""
        terminal.say(
            f"With {arguments.copies} copies, nothing better than Hartree-Fock was found"
            f"{where}. More copies allow finer amplitudes: "
            "raise --copies (H2 needs about 16), which makes the polynomial larger."
        )


def _row(point: dict[str, Any]) -> list[str]:
    energies = [f"{point[key]:.6f}" for key in ("energy", "hartree_fock", "fci")]
    millihartree_above = 1000 * (point["energy"] - point["fci"])
    return [f"{point['distance'] or ''}", *energies, f"{millihartree_above:.3f}"]


def _is_stuck_at_hartree_fock(point: dict[str, Any]) -> bool:
    """Say whether a point's energy is no lower than Hartree-Fock's, though a lower one exists."""
    is_above_exact = point["energy"] > point["fci"] + _SAME
    return is_above_exact and point["energy"] > point["hartree_fock"] - _SAME


def _write_curve(points: list[dict[str, Any]], arguments: argparse.Namespace) -> None:
    import pandas as pd

    from ..experiments.report.csv_files import write_csv

    write_csv(pd.DataFrame(points), arguments.out / "curve.csv")


def _draw(points: list[dict[str, Any]], molecule: Molecule, arguments: argparse.Namespace) -> None:
    """Save the picture of the curve, and a table and a picture of the sizes for `molecule`."""
    import pandas as pd

    from ..experiments.applications import molecule_pictures
    from ..experiments.report.csv_files import write_csv
    from ..experiments.report.figure_style import save

    out = arguments.out
    title = Path(arguments.name).name
    curve = molecule_pictures.curve_picture(pd.DataFrame(points), title, arguments.solver)
    save(curve, out / "curve")
    most_copies = max(arguments.copies, _FEWEST_COPIES_DRAWN)
    table = pd.DataFrame(map(dataclasses.asdict, sizes(molecule, most_copies)))
    if len(table):
        write_csv(table, out / "sizes.csv")
        save(molecule_pictures.copies_picture(table, title), out / "sizes")
