"""Protein folding and electronic structure."""

import json
import subprocess
import sys

import numpy as np
from common import check, main, note, timed

from pubobench.core.machine.cores import available_cores
from pubobench.core.modelling.model import inner
from pubobench.core.search import Limits
from pubobench.experiments.applications.folding import FOLDING_OPTIONS
from pubobench.harness.solver_table import make_solver
from pubobench.harness.task import Task, run_task
from pubobench.problems.folding import TurnAncilla
from pubobench.problems.lattice import Protein
from pubobench.problems.molecules import Molecule

GROUND = {"PSVKMA": -6, "PSVKMAP": -6, "PSVKMAPS": -10, "PHPPHPPHPPH": -4}
# From Optuna searches on each sequence alone, for the share of runs near the ground state.
OPTIONS = ("xi", "sigma", "gain", "steepness", "loss", "momentum", "scaling")
TUNED = {
    "PSVKMA": (1.94, 0.00973, 1.96, 0.247, 0.0157, 0.559, "global"),
    "PSVKMAP": (0.773, 0.00612, 0.108, 0.0972, 0.000173, 0.734, "global"),
    "PSVKMAPS": (190, 1.63, 162, 0.205, 3.28, 0.983, "variable"),
    "PHPPHPPHPPH": (2.14, 0.00102, 0.572, 0.01, 0.00042, 0.575, "global"),
}


def _command(words):
    seconds, out = timed(
        lambda: subprocess.check_output(
            [sys.executable, "-m", "pubobench", *words.split(), "--json"], stderr=subprocess.DEVNULL
        )
    )
    return seconds, json.loads(out)


def folding():
    """seconds for the default command"""
    for sequence, energy in GROUND.items():
        seconds, answer = _command(f"fold {sequence}")
        check(
            f"{sequence}, {answer['status']}",
            seconds if answer["energy"] == energy else np.inf,
            at_most=30,
        )


def _successes(sequence, options):
    encoding, energy = TurnAncilla(Protein(sequence)), GROUND[sequence]
    problem, solver = encoding.polynomial(), make_solver("polysimcim", {**options, "runs": 40_000})
    outcome = run_task(
        Task(inner(problem), solver, Limits(threads=available_cores(), seed=1000), keep_states=True)
    )
    folds = [encoding.decode(problem.assignment(state)) for state in outcome.states]
    turns = sum(fold.self_avoiding and fold.energy == energy for fold in folds)
    return f"all bits {(outcome.energies == energy).sum()}, turn bits {turns}"


def folding_success():
    """how many of 40,000 PolySimCIM runs of 1000 steps end at the ground state"""
    for sequence, own in TUNED.items():
        own = dict(zip(OPTIONS, own, strict=True))
        note(f"{sequence}, shared options: {_successes(sequence, FOLDING_OPTIONS)}")
        note(f"{sequence}, its own options: {_successes(sequence, own)}")


def _best_vector(matrix, copies):
    """The lowest ratio over all integer vectors that the copies can add up to."""
    vectors = np.indices((2 * copies + 1,) * 4).reshape(4, -1).T - copies
    length = np.abs(vectors).sum(axis=1)
    b = vectors[(length > 0) & (length <= copies) & (length % 2 == copies % 2)]
    return (np.einsum("ni,ij,nj->n", b, matrix, b) / (b * b).sum(axis=1)).min()


def h2():
    """a curve of 15 points at r = 16, with PolySimCIM"""
    seconds, answer = _command("molecule H2 --copies 16 --distance 0.3:3.1:15")
    misses = [
        p["energy"] - _best_vector(Molecule("H2", p["distance"]).mapping(1).matrix, 16)
        for p in answer["curve"]
    ]
    check("seconds", seconds, at_most=120)
    equal = sum(abs(miss) < 1e-8 for miss in misses)
    note(f"{equal} points equal enumeration; the worst is {1000 * max(misses):.3f} mHa above it")


def lih():
    """one point at r = 2, with PolySimCIM and by brute force"""
    for distance in (1.5949, 3.0):
        (seconds, answer), (_, exact) = (
            _command(f"molecule LiH --distance {distance} --solver {s}")
            for s in ("polysimcim", "exact")
        )
        note(
            f"{distance} A: {answer['energy']:.6f}; Hartree-Fock {answer['hartree_fock']:.6f}; "
            f"FCI {answer['fci']:.6f}; {answer['terms']} terms"
        )
        check("seconds", seconds, at_most=120)
        check("Hartree above brute force", abs(answer["energy"] - exact["energy"]), at_most=1e-9)


if __name__ == "__main__":
    main(folding, folding_success, h2, lih)
