import itertools
from pathlib import Path

import numpy as np
import openfermion
import pandas as pd
import pyscf
import pyscf.fci
import pyscf.lo
import pyscf.tools.fcidump
import pytest
from oracles import assignments

import pubobench as pb
from pubobench.core.problem.scoring import energies
from pubobench.experiments.applications.molecules import ground_state, sizes
from pubobench.problems.copies import CopyMapping
from pubobench.problems.molecules import Molecule

# Hartree-Fock, FCI, and the estimates at r = 2, 3 and 16, which enumerating all b gives.
H2 = {
    0.7414: (-1.116684, -1.137270, -1.116684, -1.116684, -1.137261),
    1.5: (-0.910874, -0.998149, -0.910874, -0.991221, -0.997946),
    2.5: (-0.702944, -0.936055, -0.931639, -0.907004, -0.935559),
}
OPERATOR = openfermion.QubitOperator(
    "0.3 [] + 0.7 [Z0] - 0.4 [X0 X2] + 0.5 [Y0 Y1] + 0.2 [Y1 Y2 Z0] - 0.6 [X1]"
)


@pytest.mark.slow
@pytest.mark.parametrize("distance", H2)
def test_h2_with_polysimcim(cli, distance):
    for copies, wanted in zip((2, 3, 16), H2[distance][2:], strict=True):
        answer = cli("molecule", "H2", "--distance", distance, "--copies", copies, "--json").json
        assert (answer["qubits"], answer["bits"]) == (2, 2 * copies)
        assert (answer["hartree_fock"], answer["fci"], answer["energy"]) == pytest.approx(
            (*H2[distance][:2], wanted), abs=6e-7
        )


@pytest.mark.parametrize("sector", [0, 1])
def test_the_polynomial_is_the_quadratic_form_at_every_state(sector):
    mapping = CopyMapping(OPERATOR, 3)
    problem = mapping.polynomial(sector, 0.25)
    matrix = openfermion.get_sparse_operator(OPERATOR).toarray().real - 0.25 * np.eye(8)
    for spins in assignments(problem.variables, "spin"):
        b = np.zeros(8)
        for j in range(3):
            b[int("".join("01"[spins[j, q] < 0] for q in range(3)), 2)] += -1 if j < sector else 1
        assert problem.energy(spins) == pytest.approx(b @ matrix @ b, abs=1e-12)


@pytest.mark.parametrize("solver", ["exact", "tabu"])
def test_the_iteration_equals_the_best_integer_vector(solver):
    matrix = openfermion.get_sparse_operator(OPERATOR).toarray().real
    steps = np.vstack([np.eye(8), -np.eye(8)])
    vectors = [
        b for picks in itertools.combinations_with_replacement(steps, 4) if (b := sum(picks)).any()
    ]
    wanted = min(b @ matrix @ b / (b @ b) for b in vectors)
    assert ground_state(CopyMapping(OPERATOR, 4), solver).energy == pytest.approx(wanted)


@pytest.mark.slow
def test_lih_equals_brute_force():
    molecule = Molecule("LiH")
    mapping = molecule.mapping(2)
    matrix = mapping.matrix
    assert (molecule.qubits, len(molecule.operator.terms), mapping.bits) == (10, 631, 20)
    assert np.linalg.eigvalsh(matrix)[0] == pytest.approx(molecule.fci)
    pairs = (matrix.diagonal()[:, None] + matrix.diagonal()) / 2 - np.abs(
        matrix - np.diag(matrix.diagonal())
    )
    assert (
        ground_state(mapping, "exact").energy == pytest.approx(pairs.min()) == molecule.hartree_fock
    )
    problem = mapping.polynomial(1, -7)
    assert problem.num_terms == pytest.approx(2.6e5, rel=0.03)
    for state in np.random.default_rng(0).integers(0, 2, (3, 20)):
        b = mapping.amplitudes(1, problem.assignment(state))
        assert energies(problem, state[None])[0] == pytest.approx(b @ matrix @ b + 7 * b @ b)
    with pytest.raises(pb.TooLargeError, match="terms"):
        molecule.mapping(16).polynomial(0, 0)


def test_fcidump_as_pyscf_and_psi4_write_it(cli, file):
    field = pyscf.scf.RHF(pyscf.gto.M(atom="H 0 0 0; H 0 0 1.5", basis="sto-3g", verbose=0)).run()
    pyscf.tools.fcidump.from_scf(field, "FCIDUMP")
    body = Path("FCIDUMP").read_text().partition("&END\n")[2]
    psi4 = (
        "&FCI\nNORB=2,\nNELEC=2,\nMS2=0,\nUHF=.FALSE.,\nORBSYM=1,1,\nISYM=1,\n&END\n"
        + body
        + " -3.5D-01 1 0 0 0\n"
    )
    for name in ("FCIDUMP", file(psi4), "H 0 0 0; H 0 1.5 0"):
        answer = cli("molecule", name, "--copies", 3, "--solver", "exact", "--json").json
        assert (answer["hartree_fock"], answer["energy"]) == pytest.approx(
            (field.e_tot, H2[1.5][3]), abs=1e-6
        )
    assert "cut short" in cli("molecule", file(psi4.rsplit("\n", 3)[0]), code=2).err


def test_a_curve_with_its_files(cli):
    cli("molecule", "H2", "--distance", "0.5:2.5:3", "--copies", 3, "--out", "o")
    curve, table = pd.read_csv("o/curve.csv"), pd.read_csv("o/sizes.csv")
    assert curve["energy"].tolist()[1:] == pytest.approx([H2[1.5][3], H2[2.5][3]], abs=1e-6)
    assert (table["qubo_bits"] == 1.5 * table["bits"]).all()
    assert {path.name for path in Path("o").glob("*.png")} == {"curve.png", "sizes.png"}
    assert cli("solve", "molecule:H2,distance=1.5,copies=3,sector=1", "--json").json["energy"] < 0


def test_the_counted_qubo_size_is_the_real_one(monkeypatch):
    from pubobench.experiments.applications import molecules

    monkeypatch.setattr(molecules, "_MOST_REDUCED", 0)
    molecule = Molecule("H2")
    counted = sizes(molecule, 3)[-1]
    made = pb.quadratize(
        molecule.mapping(3).polynomial(0, molecule.hartree_fock), "termwise"
    ).overhead
    assert counted.qubo_bits == made.bits and 0 <= counted.qubo_terms - made.terms <= 21


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["O 0 0 0; O 0 0 1.2"], "limit is 12 qubits"),
        (["water"], "is not H2"),
        (["H2", "--copies", "0"], "copies"),
        (["H 0 0 0"], "closed-shell"),
        (["H2", "--distance", "-1"], "distance"),
    ],
)
def test_errors(cli, words, message):
    assert message in cli("molecule", *words, code=2).err


def test_a_complex_matrix_is_refused():
    with pytest.raises(pb.InputError, match="real symmetric"):
        CopyMapping(openfermion.QubitOperator("X0 Y1"), 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("geometry", "charge", "basis"),
    [
        ("Li 0 0 0", 1, "sto-3g"),
        ("Be 0 0 0", 2, "sto-3g"),
        ("H 0 0 0; H 0 0 1; H 0 0 2", -1, "sto-3g"),
    ],
)
def test_no_other_electron_count_wins(cli, geometry, charge, basis):
    field = pyscf.scf.RHF(pyscf.gto.M(atom=geometry, basis=basis, charge=charge, verbose=0)).run()
    fci = pyscf.fci.FCI(field).kernel()[0]
    matrix = Molecule(geometry, charge=charge).mapping(1).matrix
    assert np.linalg.eigvalsh(matrix)[0] == pytest.approx(fci, abs=1e-8)
    words = "--copies 1 --solver exact --json".split()
    answer = cli("molecule", geometry, "--charge", charge, *words).json
    assert (answer["energy"], answer["fci"]) == pytest.approx((field.e_tot, fci), abs=1e-8)


@pytest.mark.slow
def test_orbitals_grouped_by_symmetry(cli):
    chain = [("H", (0, 0, 0.9 * k)) for k in range(4)]
    molecule = pyscf.gto.M(atom=chain, basis="sto-3g", verbose=0)
    field = pyscf.scf.RHF(molecule).run()
    pyscf.tools.fcidump.from_mo(molecule, "FCIDUMP", field.mo_coeff[:, [0, 2, 1, 3]])
    answer = cli("molecule", "FCIDUMP", "--copies", 1, "--solver", "exact", "--json").json
    assert answer["hartree_fock"] == pytest.approx(-2.124, abs=1e-3)
    assert [answer["hartree_fock"], answer["energy"]] == pytest.approx([field.e_tot] * 2)
    assert "its own charge" in cli("molecule", "FCIDUMP", "--charge", 2, code=2).err
    pyscf.tools.fcidump.from_mo(molecule, "FCIDUMP", pyscf.lo.orth_ao(molecule, "lowdin"))
    assert "not Hartree-Fock orbitals" in cli("molecule", "FCIDUMP", "--copies", 1).err


def test_plain_hartree_fock_comes_with_a_hint(cli):
    assert "raise --copies" in cli("molecule", "H2").out
    assert "raise --copies" not in cli("molecule", "H2", "--copies", 3, "--distance", 1.5).out
