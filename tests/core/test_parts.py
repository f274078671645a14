"""Kernels still compile if Numba changes the private methods that `parts.py` overrides."""

import subprocess
import sys

import pytest

from pubobench.core.compiler import parts

WITH_A_RENAMED_METHOD = """
import numba.core.codegen as codegen
from numba.core.compiler import Compiler

old = codegen.JITCodeLibrary._optimize_final_module
codegen.JITCodeLibrary._optimize_final_module = lambda self, level=None: old(self)

import numba
from pubobench.core.compiler import jit

assert jit.INLINED["pipeline_class"] is Compiler
double = jit.inlined(lambda number: 2 * number)
print(numba.njit(lambda number: double(number) + 1)(20))
"""


def test_the_installed_numba_has_the_methods_that_we_override():
    assert parts.part_compiler() is parts.PartCompiler


@pytest.mark.slow
def test_numbas_own_compiler_takes_over_if_a_method_changes():
    printed = subprocess.check_output([sys.executable, "-c", WITH_A_RENAMED_METHOD], text=True)
    assert printed.strip() == "41"
