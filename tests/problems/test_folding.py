from pathlib import Path

import numpy as np
import pytest
from oracles import all_values, assignments

import pubobench as pb
from pubobench.core.search import Limits
from pubobench.experiments.applications.folding import fold_with_polysimcim
from pubobench.problems.folding import TurnAncilla
from pubobench.problems.lattice import Protein
from pubobench.reduce.compact import put_in

# Bits, bits as a QUBO, ground energy, its fold, self-avoiding walks, terms by degree.
KNOWN = {
    "PSVKMA": (19, 28, -6, "RDDLU", 48, [19, 100, 106, 19]),
    "PSVKMAP": (33, 49, -6, "RDDLUL", 132, [33, 237, 322, 66]),
    "PSVKMAPS": (48, 73, -10, "RDLDRRU", 367, [48, 402, 652, 170]),
    "PHPPHPPHPPH": (104, 168, -4, "RDRURULULD", 7448, [104, 1277, 3132, 1204]),
}


@pytest.mark.parametrize("sequence", KNOWN)
def test_the_papers_sequences(cli, sequence):
    bits, qubo_bits, energy, turns, walks, terms = KNOWN[sequence]
    answer = cli("fold", sequence, "--json").json
    assert [answer[key] for key in ("bits", "qubo_bits", "turns", "status")] == [
        bits,
        qubo_bits,
        turns,
        "optimal",
    ]
    assert answer["energy"] == answer["polynomial_energy"] == answer["enumerated_energy"] == energy
    assert len(list(Protein(sequence).walks())) == walks
    assert [block.size for block in TurnAncilla(Protein(sequence), 10).polynomial().blocks] == terms


@pytest.mark.parametrize("sequence", KNOWN)
def test_babbushs_pairs_make_every_term_quadratic(sequence):
    encoding = TurnAncilla(Protein(sequence))
    problem = encoding.polynomial()
    pairs = np.array(
        sorted([problem.variables.index(v) for v in pair] for pair in encoding.babbush_pairs())
    )
    assert (
        max(block.degree for block in put_in(list(problem.blocks), pairs, problem.size).blocks) == 2
    )


@pytest.mark.slow
def test_the_polynomial_is_each_folds_energy_and_punishes_every_collision():
    encoding = TurnAncilla(Protein("PSVKMA"))
    problem = encoding.polynomial()
    assert list(problem.variables[-7:]) == encoding.turn_bits
    lowest = all_values(problem).reshape(-1, 2**7).min(axis=0)
    for turns, value in zip(assignments(encoding.turn_bits, "binary"), lowest, strict=True):
        fold = encoding.decode(turns)
        assert value == fold.energy if fold.self_avoiding else value > 0


def test_a_users_own_table(cli, file):
    for table in (
        file("first,second,value\nX,Y,-2.5\nZ,Z,0\n", "t.csv"),
        file('{"yx": -2.5, "ZZ": 0}', "t.json"),
    ):
        assert cli("fold", "xzzy", "--interactions", table, "--json").json["energy"] == -2.5


def test_errors(cli, file):
    assert "residue 3, 'Q'" in cli("fold", "PSQKMA", code=2).err
    assert (
        "positive" in cli("fold", "HPPH", "--interactions", file('{"HH": 1, "PP": 0}'), code=2).err
    )
    assert "limit" in cli("fold", "H" * 99, code=2).err
    assert "crosses itself" in cli("fold", "PSVKMAPS", "--penalty", 0.01, code=1).out


def test_pictures_and_the_family(cli):
    assert (
        cli("fold", "PSVKMA", "--solver", "polysimcim", "--runs", 256, "--out", "o", "--json").json[
            "energy"
        ]
        == -6
    )
    assert {path.name for path in Path("o").glob("*.png")} == {"fold.png", "run.png", "size.png"}
    assert cli("solve", "fold:PSVKMA", "--json").json["energy"] == -6


def test_the_pictured_run_is_polysimcims_best():
    from pubobench.experiments.applications.folding import FOLDING_OPTIONS, best_trajectory

    problem = TurnAncilla(Protein("PSVKMAP")).polynomial()
    assert (
        best_trajectory(problem, 0, 64)[1][-1]
        == pb.solve(problem, "polysimcim", runs=64, **FOLDING_OPTIONS).energy
    )


@pytest.mark.slow
@pytest.mark.parametrize("penalties", [(0.5, 0.5), (0.5, 40), (3, 0.2), (20, 20), (0.01, 0.01)])
def test_two_penalties_are_doubted_just_where_a_minimum_is_no_ground_fold(penalties):
    encoding = TurnAncilla(Protein("PSVKMA"), *penalties)
    problem = encoding.polynomial()
    energies = all_values(problem)
    numbers = np.flatnonzero(energies <= energies.min() + 1e-9)
    minima = numbers[:, None] >> np.arange(problem.size)[::-1] & 1
    folds = [encoding.decode(problem.assignment(state)) for state in minima]
    keeps_ground = all(fold.self_avoiding and fold.energy == -6 for fold in folds)
    assert bool(encoding.doubt()) != keeps_ground


def test_the_command_says_when_its_penalties_lose_the_ground_state(cli):
    out = cli("fold", "PSVKMAPS", "--penalty", 0.01, "--reversal-penalty", 0.01, code=1).out
    assert "do not keep the ground state" in " ".join(out.split())
    assert not cli("fold", "PSVKMA", "--reversal-penalty", 500, "--json").json["doubt"]


@pytest.mark.slow
def test_polysimcim_finds_a_ground_fold_with_its_own_penalties(cli):
    found = cli("fold", "PSVKMAPS", "--solver", "polysimcim", "--runs", 16_000, "--json").json
    assert found["energy"] == found["enumerated_energy"] == -10


@pytest.mark.slow
def test_polysimcim_judges_the_folds_of_runs_beyond_those_that_a_search_keeps(monkeypatch):
    monkeypatch.setattr("pubobench.core.search.KEPT_ENERGIES", 1)
    judged, usual = [], TurnAncilla.judged

    def counting(self, turns):
        judged.append(len(turns))
        return usual(self, turns)

    monkeypatch.setattr(TurnAncilla, "judged", counting)
    folded = fold_with_polysimcim(Protein("PSVKMA"), Limits(time_limit=1))
    assert folded.fold.self_avoiding and sum(judged) > 1000


def test_a_penalty_that_swamps_the_contacts_is_doubted():
    assert "rounding" in TurnAncilla(Protein("PSVKMA"), reversal_penalty=1e18).doubt()
