"""Molecules as qubit Hamiltonians: PySCF's integrals, and OpenFermion's transform.

A `Molecule` also has the Hartree-Fock and the exact energy, to compare an answer with. `copies.py`
turns its Hamiltonian into polynomials. Both libraries are imported only when they are needed.
"""

import itertools
import math
import re
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError, ReadWarning
from ..core.modelling.polynomial import Polynomial
from ..core.solver import extra, require
from ..core.terms import Array
from ..formats.benchmark_sets.fcidump import Integrals, read_fcidump
from .copies import CopyMapping, check_qubits

DIATOMICS = {"H2": ("H", "H", 0.7414), "LIH": ("Li", "H", 1.5949)}
"""The molecules that have a name: their atoms, and their distance at equilibrium in angstrom."""

_BRILLOUIN = 1e-3
"""The most that the Fock matrix may couple a filled orbital to an empty one.

In true Hartree-Fock orbitals that coupling is 0, by Brillouin's theorem.
"""
_MARGIN = 0.01
"""How far above Hartree-Fock, in Hartree, every state of another electron count is kept."""
_LONGEST_PATH = 250
"""The length from which a name is taken for a geometry, since it may be too long for a file."""
_CLEARLY_NONZERO = 1e-4
"""The size above which an orbital's coefficient has a sign that rounding cannot change."""


class Molecule:
    """A closed-shell molecule, with its qubit `operator` and its reference energies in Hartree.

    Args:
        name: "H2", "LiH", a geometry such as "H 0 0 0; H 0 0 0.74", or an FCIDUMP file.
        distance: The distance between the atoms of H2 or LiH, in angstrom; by default at
            equilibrium.
        basis: The basis set, as PySCF names it.
        charge: The molecule's charge, in units of e.

    Attributes:
        integrals: The constant, the one- and two-electron integrals, and the number of electrons.
        qubits: The size of the register: two qubits for each orbital, less two.

    Raises:
        InputError: The arguments make no closed-shell molecule.
        TooLargeError: The molecule would need more than 12 qubits.

    Examples:
        >>> from pubobench.problems.molecules import Molecule
        >>> round(Molecule("H2").fci, 5)
        -1.13727
    """

    def __init__(
        self, name: str, distance: float | None = None, basis: str = "sto-3g", charge: int = 0
    ) -> None:
        self.distance = distance
        name = str(name)
        if name.upper() in DIATOMICS:
            first, second, usual = DIATOMICS[name.upper()]
            if distance is None:
                distance = usual
            self.distance = distance
            if not isinstance(distance, int | float) or not 0.05 <= distance <= 100:
                raise InputError(f"a distance is from 0.05 to 100 angstrom, not {distance!r}")
            self.integrals = _integrals(
                [(first, (0, 0, 0)), (second, (0, 0, distance))], basis, charge
            )
        elif distance is not None:
            raise InputError("only H2 and LiH take a distance")
        elif len(name) < _LONGEST_PATH and Path(name).exists():
            if charge or basis != "sto-3g":
                raise InputError("an FCIDUMP file has its own charge and basis")
            self.integrals = read_fcidump(Path(name), _check_orbitals)
        else:
            self.integrals = _integrals(_atoms(name), basis, charge)
        self.qubits = 2 * len(self.integrals.one) - 2

    @cached_property
    def hartree_fock(self) -> float:
        """The energy of the best closed-shell determinant, wherever its orbitals are listed."""
        orbitals = len(self.integrals.one)
        pairs = self.integrals.electrons // 2
        choices = [list(filled) for filled in itertools.combinations(range(orbitals), pairs)]
        energy, filled = min((self._determinant(filled), filled) for filled in choices)
        coupling = np.delete(self._fock(filled)[filled], filled, axis=1)
        if np.abs(coupling).max(initial=0) > _BRILLOUIN:
            warnings.warn(
                "these are not Hartree-Fock orbitals: the energy given under that name is of "
                "their best determinant",
                ReadWarning,
                stacklevel=1,
            )
        return energy

    def _fock(self, filled: list[int]) -> Array:
        """Build the Fock matrix, for two electrons in each of the `filled` orbitals."""
        _, one, two, _ = self.integrals
        coulomb = two[:, :, filled, filled]
        exchange = two[:, filled, filled, :]
        return np.asarray(one + 2 * coulomb.sum(axis=2) - exchange.sum(axis=1))

    def _determinant(self, filled: list[int]) -> float:
        """Compute the energy of the state with two electrons in each of the `filled` orbitals."""
        constant, one, _, _ = self.integrals
        return float(constant + (one + self._fock(filled))[filled, filled].sum())

    @cached_property
    def fci(self) -> float:
        """The exact energy (full CI): the lowest of this many electrons, of any symmetry."""
        constant, one, two, electrons = self.integrals
        solver = require("pyscf.fci", extra("chemistry")).direct_spin1
        # With every determinant in its first space, it cannot settle in the wrong symmetry.
        determinants = math.comb(len(one), electrons // 2) ** 2
        return float(
            solver.kernel(one, two, len(one), electrons, ecore=constant, pspace_size=determinants)[
                0
            ]
        )

    @cached_property
    def operator(self) -> Any:
        """The Hamiltonian, as an OpenFermion `QubitOperator`.

        It comes from the symmetry-conserving Bravyi-Kitaev transform, which saves two qubits. That
        fixes only the parity of the electron count. Where another count could beat Hartree-Fock, a
        penalty lifts it; the states of the right count keep their energies.
        """
        openfermion = require("openfermion", extra("chemistry"))
        constant, one, two, electrons = self.integrals
        one, two = openfermion.chem.molecular_data.spinorb_from_spatial(
            one, two.transpose(0, 2, 3, 1)
        )
        fermions = openfermion.InteractionOperator(constant, one, two / 2)
        energy = self._on_qubits(openfermion.get_fermion_operator(fermions))
        excess = self._on_qubits(openfermion.number_operator(self.qubits + 2) - electrons)
        weight = self._penalty_weight(energy, excess)
        return energy + weight * excess**2 if weight else energy

    def _penalty_weight(self, energy: Any, excess: Any) -> float:
        """Find the least weight on `excess` squared that lifts other counts above Hartree-Fock.

        Both are qubit operators, and `excess` counts the electrons beyond the right number.
        """
        as_matrix = require("openfermion", extra("chemistry")).get_sparse_operator
        matrix = as_matrix(energy, self.qubits).real
        counts = np.rint(as_matrix(excess, self.qubits).real.diagonal())
        weight = 0.0
        for count in set(counts) - {0}:
            states = np.flatnonzero(counts == count)
            lowest = np.linalg.eigvalsh(matrix[states][:, states].toarray())[0]
            weight = max(weight, (self.hartree_fock + _MARGIN - lowest) / count**2)
        return weight

    def _on_qubits(self, fermions: Any) -> Any:
        transform = require("openfermion", extra("chemistry")).symmetry_conserving_bravyi_kitaev
        return transform(fermions, self.qubits + 2, self.integrals.electrons)

    def mapping(self, copies: int) -> CopyMapping:
        """Map the `operator` onto copies of its register, which gives polynomials to solve.

        Args:
            copies: The number of copies. More of them allow finer amplitudes.
        """
        return CopyMapping(self.operator, copies, self.qubits)


def _check_orbitals(count: int) -> None:
    check_qubits(2 * count - 2)


def _atoms(geometry: str) -> list[tuple[str, tuple[float, ...]]]:
    """Parse a geometry such as "H 0 0 0; H 0 0 0.74" into each atom's symbol and place.

    That is not left to PySCF, which evaluates a geometry that is given as text.
    """
    atoms: list[tuple[str, tuple[float, ...]]] = []
    for part in filter(str.strip, re.split(r"[;\n]", geometry)):
        symbol, *cells = part.split()
        try:
            place = tuple(map(float, cells))
        except ValueError:
            place = ()
        if len(place) != 3 or not symbol.isalpha() or not all(map(math.isfinite, place)):
            break
        atoms.append((symbol, place))
    else:
        if atoms:
            return atoms
    raise InputError(
        f"{geometry!r} is not H2, LiH, an FCIDUMP file, or a geometry such as 'H 0 0 0; H 0 0 0.74'"
    )


def _integrals(atoms: list[Any], basis: str, charge: int) -> Integrals:
    """Run Hartree-Fock in PySCF, and give the integrals over its orbitals."""
    pyscf = require("pyscf", extra("chemistry"))
    if not re.fullmatch(r"[\w+*(),-]+", str(basis)):
        raise InputError(f"{basis!r} is not the name of a basis")
    try:
        with warnings.catch_warnings(action="ignore"):
            molecule = pyscf.gto.M(
                atom=atoms, basis=basis, charge=charge, unit="angstrom", verbose=0
            )
        molecule.energy_nuc()
    except (RuntimeError, KeyError, ValueError, AssertionError) as error:
        raise InputError(f"PySCF cannot build this as a closed-shell molecule: {error}") from None
    if molecule.nao < 2 or molecule.nelectron < 2:
        raise InputError("the molecule needs two orbitals and two electrons, or more")
    _check_orbitals(molecule.nao)
    # One thread, and a rule for each orbital's sign: the same molecule gives the same polynomial.
    with pyscf.lib.with_omp_threads(1):
        field = pyscf.scf.RHF(molecule).run(conv_tol=1e-12, max_cycle=200)
        if not field.converged:
            field = field.newton().run(conv_tol=1e-10)
        if not field.converged:
            raise InputError("Hartree-Fock does not converge for this geometry")
        orbitals = field.mo_coeff
        count = orbitals.shape[1]
        first_nonzero = (np.abs(orbitals) > _CLEARLY_NONZERO).argmax(axis=0)
        orbitals = orbitals * np.sign(orbitals[first_nonzero, range(count)])
        two = pyscf.ao2mo.restore(1, pyscf.ao2mo.kernel(molecule, orbitals), count)
    one = orbitals.T @ field.get_hcore() @ orbitals
    return Integrals(molecule.energy_nuc(), one, two, molecule.nelectron)


def molecule_problem(
    name: str, distance: float | None = None, copies: int = 2, sector: int = 0
) -> Polynomial:
    """Make the polynomial of the family `molecule:`, whose negative energies beat Hartree-Fock.

    It is one step of `CopyMapping.ground_state`, with the shift at the Hartree-Fock energy. The
    arguments are those of `Molecule`, `CopyMapping` and `CopyMapping.polynomial`.
    """
    molecule = Molecule(name, distance)
    return molecule.mapping(copies).polynomial(sector, molecule.hartree_fock)
