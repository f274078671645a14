"""Molecules as qubit Hamiltonians: PySCF's integrals, and OpenFermion's transform."""

import math
import re
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.polynomial import Polynomial
from ..core.solver import extra, require
from ..formats.fcidump import Integrals, read_fcidump
from .copies import CopyMapping, check_qubits

DIATOMICS = {"H2": ("H", "H", 0.7414), "LIH": ("Li", "H", 1.5949)}
"""The atoms, and the distance at equilibrium in angstrom."""


class Molecule:
    """`H2` or `LiH` at a distance, a geometry such as "H 0 0 0; H 0 0 0.74", or an FCIDUMP file."""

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
            self.integrals = read_fcidump(Path(name), _check_orbitals)
        else:
            self.integrals = _integrals(_atoms(name), basis, charge)
        self.qubits = 2 * len(self.integrals.one) - 2

    @property
    def hartree_fock(self) -> float:
        """The energy of the determinant that fills the first orbitals."""
        constant, one, two, electrons = self.integrals
        n = electrons // 2
        filled = two[:n, :n, :n, :n]
        return float(
            constant
            + 2 * np.trace(one[:n, :n])
            + 2 * np.einsum("iijj", filled)
            - np.einsum("ijji", filled)
        )

    @property
    def fci(self) -> float:
        constant, one, two, electrons = self.integrals
        solver = require("pyscf.fci", extra("chemistry")).direct_spin1
        return float(solver.kernel(one, two, len(one), electrons, ecore=constant)[0])

    @cached_property
    def operator(self) -> Any:
        """By the symmetry-conserving Bravyi-Kitaev transform, which saves two qubits."""
        openfermion = require("openfermion", extra("chemistry"))
        constant, one, two, electrons = self.integrals
        one, two = openfermion.chem.molecular_data.spinorb_from_spatial(
            one, two.transpose(0, 2, 3, 1)
        )
        fermions = openfermion.get_fermion_operator(
            openfermion.InteractionOperator(constant, one, two / 2)
        )
        return openfermion.symmetry_conserving_bravyi_kitaev(fermions, self.qubits + 2, electrons)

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
