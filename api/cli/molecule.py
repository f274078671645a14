"""pubobench molecule"""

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
_SAME = 1e-8


def distances(text: str) -> list[float]:
    if ":" not in text:
        return list(map(float, text.split(",")))
    first, last, count = text.split(":")
    if not 1 <= int(count) <= _MOST_POINTS:
        raise ValueError(count)
    return [round(x, 4) for x in np.linspace(float(first), float(last), int(count)).tolist()]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        metavar="NAME",
        help="H2, LiH, an FCIDUMP file, or a geometry such as 'H 0 0 0; H 0 0 0.74'",
    )
    parser.add_argument(
        "--distance",
        type=distances,
        metavar="LIST",
        help="in ångström: one, a list, or FIRST:LAST:COUNT (default: equilibrium)",
    )
    parser.add_argument(
        "--copies", type=int, default=2, metavar="R", help="of the register (default: 2)"
    )
    parser.add_argument("--basis", default="sto-3g", help="as PySCF names it (default: sto-3g)")
    parser.add_argument("--charge", type=int, default=0, help="in units of e (default: 0)")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write the CSV files and pictures there"
    )
    flags.add_solver(parser, "polysimcim")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = flags.solving(arguments)
    if arguments.out:
        make_folder(arguments.out)
    points: list[dict[str, Any]] = []
    molecules = [
        Molecule(arguments.name, d, arguments.basis, arguments.charge)
        for d in arguments.distance or [None]
    ]
    with terminal.progress_bar() as progress:
        for done, molecule in enumerate(molecules):
            mapping = molecule.mapping(arguments.copies)
            progress(done, len(molecules), "iterating on lambda")
            found = ground_state(mapping, arguments.solver, **settings)
            points.append(
                {
                    "distance": molecule.distance,
                    "energy": found.energy,
                    "hartree_fock": molecule.hartree_fock,
                    "fci": molecule.fci,
                    "copies": mapping.copies,
                    "qubits": mapping.qubits,
                    "pauli_terms": len(molecule.operator.terms),
                    "bits": mapping.bits,
                    "terms": mapping.polynomial(found.sector, found.energy).num_terms,
                    "sector": found.sector,
                    "solves": found.solves,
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
    terminal.facts(
        {
            key.replace("_", " "): lowest[key]
            for key in ("qubits", "pauli_terms", "copies", "bits", "terms")
        }
    )
    rows = [
        [
            f"{p['distance'] or ''}",
            *(f"{p[key]:.6f}" for key in ("energy", "hartree_fock", "fci")),
            f"{1000 * (p['energy'] - p['fci']):.3f}",
        ]
        for p in points
    ]
    terminal.table(
        "", ["distance (Å)", "energy (Ha)", "Hartree-Fock", "FCI", "above FCI (mHa)"], [rows]
    )
    if any(p["fci"] + _SAME < p["energy"] > p["hartree_fock"] - _SAME for p in points):
        terminal.say(
            f"With {arguments.copies} copies, nothing better than Hartree-Fock was found"
            f"{' at some distances' * (len(points) > 1)}. More copies allow finer amplitudes: "
            "raise --copies (H2 needs about 16), which makes the polynomial larger."
        )


def _write_curve(points: list[dict[str, Any]], arguments: argparse.Namespace) -> None:
    import pandas as pd

    from ..experiments.report.csv_files import write_csv

    write_csv(pd.DataFrame(points), arguments.out / "curve.csv")


def _draw(points: list[dict[str, Any]], molecule: Molecule, arguments: argparse.Namespace) -> None:
    import pandas as pd

    from ..experiments.applications import molecule_pictures
    from ..experiments.report.csv_files import write_csv
    from ..experiments.report.figure_style import save

    out, title = arguments.out, Path(arguments.name).name
    save(
        molecule_pictures.curve_picture(pd.DataFrame(points), title, arguments.solver),
        out / "curve",
    )
    table = pd.DataFrame(map(dataclasses.asdict, sizes(molecule, max(arguments.copies, 4))))
    if len(table):
        write_csv(table, out / "sizes.csv")
        save(molecule_pictures.copies_picture(table, title), out / "sizes")
