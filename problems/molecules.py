"""Molecules as qubit Hamiltonians: PySCF's integrals, and OpenFermion's transform."""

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
"""The atoms, and the distance at equilibrium in angstrom."""

_BRILLOUIN = 1e-3
"""In Hartree-Fock orbitals, the Fock matrix couples no filled orbital to an empty one by more."""
_MARGIN = 0.01
"""How far above Hartree-Fock, in Hartree, every state of another electron count is kept."""


class Molecule:
    """A closed-shell molecule, with its qubit `operator` and its reference energies in Hartree.

    Args:
        name: "H2", "LiH", a geometry such as "H 0 0 0; H 0 0 0.74", or an FCIDUMP file.
        distance: Between the atoms of H2 or LiH, in angstrom; by default at equilibrium.
        basis: As PySCF names it.
        charge: In units of e.

    >>> from pubobench.problems.molecules import Molecule
    >>> round(Molecule("H2").fci, 5)
    -1.13727
    """

    def __init__(
        self, name: str, distance: float | None = None, basis: str = "sto-3g", charge: int = 0
    ) -> None:
        self.distance, name = distance, str(name)
        if name.upper() in DIATOMICS:
            first, second, usual = DIATOMICS[name.upper()]
            self.distance = distance = usual if distance is None else distance
            if not isinstance(distance, int | float) or not 0.05 <= distance <= 100:
                raise InputError(f"a distance is from 0.05 to 100 angstrom, not {distance!r}")
            self.integrals = _integrals(
                [(first, (0, 0, 0)), (second, (0, 0, distance))], basis, charge
            )
        elif distance is not None:
            raise InputError("only H2 and LiH take a distance")
        elif len(name) < 250 and Path(name).exists():
            if charge or basis != "sto-3g":
                raise InputError("an FCIDUMP file has its own charge and basis")
            self.integrals = read_fcidump(Path(name), _check_orbitals)
        else:
            self.integrals = _integrals(_atoms(name), basis, charge)
        self.qubits = 2 * len(self.integrals.one) - 2

    @cached_property
    def hartree_fock(self) -> float:
        """The energy of the best closed-shell determinant, wherever its orbitals are listed."""
        orbitals, pairs = len(self.integrals.one), self.integrals.electrons // 2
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
        _, one, two, _ = self.integrals
        coulomb, exchange = two[:, :, filled, filled], two[:, filled, filled, :]
        return np.asarray(one + 2 * coulomb.sum(axis=2) - exchange.sum(axis=1))

    def _determinant(self, filled: list[int]) -> float:
        constant, one, _, _ = self.integrals
        return float(constant + (one + self._fock(filled))[filled, filled].sum())

    @cached_property
    def fci(self) -> float:
        """The lowest energy of this many electrons, of any symmetry."""
        constant, one, two, electrons = self.integrals
        solver = require("pyscf.fci", extra("chemistry")).direct_spin1
        # With every determinant in its first space, it cannot settle in the wrong symmetry.
        every = math.comb(len(one), electrons // 2) ** 2
        return float(
            solver.kernel(one, two, len(one), electrons, ecore=constant, pspace_size=every)[0]
        )

    @cached_property
    def operator(self) -> Any:
        """By the symmetry-conserving Bravyi-Kitaev transform, which saves two qubits.

        That fixes only the parity of the electron count. Where another count could beat
        Hartree-Fock, a penalty lifts it; the states of the right count keep their energies.
        """
        openfermion = require("openfermion", extra("chemistry"))
        constant, one, two, electrons = self.integrals
        one, two = openfermion.chem.molecular_data.spinorb_from_spatial(
            one, two.transpose(0, 2, 3, 1)
        )
        fermions = openfermion.InteractionOperator(constant, one, two / 2)
        energy = self._on_qubits(openfermion.get_fermion_operator(fermions))
        excess = self._on_qubits(openfermion.number_operator(self.qubits + 2) - electrons)
        matrix, counts = (
            openfermion.get_sparse_operator(part, self.qubits).real for part in (energy, excess)
        )
        counts, weight = np.rint(counts.diagonal()), 0.0
        for count in set(counts) - {0}:
            states = np.flatnonzero(counts == count)
            lowest = np.linalg.eigvalsh(matrix[states][:, states].toarray())[0]
            weight = max(weight, (self.hartree_fock + _MARGIN - lowest) / count**2)
        return energy + weight * excess**2 if weight else energy

    def _on_qubits(self, fermions: Any) -> Any:
        transform = require("openfermion", extra("chemistry")).symmetry_conserving_bravyi_kitaev
        return transform(fermions, self.qubits + 2, self.integrals.electrons)

    def mapping(self, copies: int) -> CopyMapping:
        return CopyMapping(self.operator, copies, self.qubits)


def _check_orbitals(count: int) -> None:
    check_qubits(2 * count - 2)


def _atoms(geometry: str) -> list[tuple[str, tuple[float, ...]]]:
    """Parsed here, because PySCF evaluates a geometry given as text."""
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
        orbitals = orbitals * np.sign(
            orbitals[(np.abs(orbitals) > 1e-4).argmax(axis=0), range(len(orbitals.T))]
        )
        two = pyscf.ao2mo.restore(1, pyscf.ao2mo.kernel(molecule, orbitals), len(orbitals.T))
    return Integrals(
        molecule.energy_nuc(), orbitals.T @ field.get_hcore() @ orbitals, two, molecule.nelectron
    )


def molecule_problem(
    name: str, distance: float | None = None, copies: int = 2, sector: int = 0
) -> Polynomial:
    """One step of the iteration on lambda, from Hartree-Fock. A negative energy beats that."""
    molecule = Molecule(name, distance)
    return molecule.mapping(copies).polynomial(sector, molecule.hartree_fock)
