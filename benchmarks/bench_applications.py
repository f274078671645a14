"""Protein folding and electronic structure."""

import json
import subprocess
import sys

import numpy as np
from common import check, main, note, timed

from pubobench.core.machine.cores import available_cores
from pubobench.core.modelling.model import inner_problem
from pubobench.core.search import Limits
from pubobench.experiments.applications.folding import FOR_CHEAP_COLLISIONS, FOR_DEAR_COLLISIONS
from pubobench.harness.solver_table import make_solver
from pubobench.harness.task import Task, run_task
from pubobench.problems.folding import TurnAncilla
from pubobench.problems.lattice import Protein
from pubobench.problems.molecules import Molecule

GROUND = {"PSVKMA": -6, "PSVKMAP": -6, "PSVKMAPS": -10, "PHPPHPPHPPH": -4}
OTHERS = {"HPHPPHHPH": -2, "HHPPHPPHPH": -4, "VKPSAMSPA": -7}
PAPER = {"PSVKMA": 1, "PSVKMAP": 1, "PSVKMAPS": 1e-4, "PHPPHPPHPPH": 2.5e-5}
RUNS = 200_000
ONE_TRAJECTORY = {
    "xi": 44.8,
    "sigma": 0.00627,
    "gain": 2.78,
    "steepness": 0.626,
    "loss": 0.167,
    "momentum": 0.996,
    "scaling": "global",
    "stabilize": False,
}
# From Optuna searches on each sequence: the two penalties, and PolySimCIM's options.
TUNED = {
    "PSVKMA": (58.7, 1750, ONE_TRAJECTORY),
    "PSVKMAP": (58.7, 1750, ONE_TRAJECTORY),
    "PSVKMAPS": (23.6, 499, FOR_DEAR_COLLISIONS),
    "PHPPHPPHPPH": (0.052, 101, FOR_CHEAP_COLLISIONS),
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


def folding_rule():
    """how far above the ground energy `fold --solver polysimcim` ends"""
    for sequence, energy in (GROUND | OTHERS).items():
        _, answer = _command(f"fold {sequence} --solver polysimcim --seed 2024")
        check(sequence, answer["energy"] - energy, at_most=0)


def _ground_folds(encoding, turns):
    """Give the share of these turns that make a ground fold."""
    contacts, penalties = encoding.judged(turns)
    return np.mean((contacts == GROUND[encoding.protein.sequence]) & (penalties == 0))


def folding_success():
    """the share of PolySimCIM's runs of 1000 steps that end at the ground state"""
    for sequence, (penalty, reversal_penalty, tuned) in TUNED.items():
        encoding = TurnAncilla(Protein(sequence), penalty, reversal_penalty)
        assert not encoding.doubt()
        options = {**tuned, "runs": RUNS}
        problem, limits = encoding.polynomial(), Limits(threads=available_cores(), seed=2024)
        solver = make_solver("polysimcim", options)
        outcome = run_task(Task(inner_problem(problem), solver, limits, keep_states=True))
        columns = [problem.variables.index(bit) for bit in encoding.turn_bits]
        every_turn = np.arange(1 << len(columns))[:, None] >> np.arange(len(columns)) & 1
        all_bits = np.isclose(outcome.energies, GROUND[sequence]).mean()
        check(f"{sequence}, all bits right", all_bits, at_least=PAPER[sequence])
        note(
            f"the fold is right in {_ground_folds(encoding, outcome.states[:, columns]):.2g}, "
            f"and by guessing the turns in {_ground_folds(encoding, every_turn):.2g}"
        )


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
    main(folding, folding_rule, folding_success, h2, lih)
