"""A copy of the package with one small kernel, run in real processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pubobench.core

KERNEL = """
from .compiler.jit import compiled

@compiled
def answer():
    return {}
"""
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000));"


class Copy:
    def __init__(self, folder):
        self.folder = folder
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(pubobench.core.__file__).parent, folder / "own/core", ignore=ignored)
        self.change(1)

    def change(self, answer):
        (self.folder / "own/core/small.py").write_text(KERNEL.format(answer))

    def run(self, first="", **environment):
        """The answer, and what was said."""
        done = subprocess.run(
            [sys.executable, "-Bc", f"from own.core.small import answer;{first}print(answer())"],
            cwd=self.folder,
            env=os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")} | environment,
            capture_output=True,
            text=True,
            check=True,
        )
        return int(done.stdout), done.stderr

    def files(self):
        return [path for path in (self.folder / "cache").rglob("*") if path.is_file()]


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


@pytest.mark.slow
def test_a_failed_write_after_a_change_leaves_no_old_code(copy):
    assert "compiling" in copy.run()[1]
    copy.change(2)
    answer, said = copy.run(NO_ROOM)
    assert answer == 2 and "cannot be saved" in said and not copy.files()
    assert copy.run()[0] == 2
    assert copy.run() == (2, "")


@pytest.mark.slow
def test_old_code_is_not_saved_under_a_source_that_changed_meanwhile(copy):
    assert copy.run(f"open('own/core/small.py', 'w').write({KERNEL.format(2)!r});")[0] == 1
    assert copy.run()[0] == 2


@pytest.mark.slow
def test_processors_share_a_folder_and_a_damaged_file_is_made_again(copy):
    other = {"NUMBA_CPU_NAME": "generic"}
    assert "compiling" in copy.run()[1] and "compiling" in copy.run(**other)[1]
    assert len(copy.files()) == 2
    for path in copy.files():
        path.write_bytes(path.read_bytes()[:-9])
    answer, said = copy.run()
    assert answer == 1 and "compiling" in said


@pytest.mark.slow
def test_an_edit_outdates_the_kernels_that_use_it_and_no_others(copy):
    part = "from .compiler.jit import inner\n@inner\ndef part():\n    return {}\n"
    (copy.folder / "own/core/part.py").write_text(part.format(5))
    (copy.folder / "own/core/other.py").write_text(
        "from . import (\n    part,\n)" + KERNEL.format("part.part()")
    )
    other = "from own.core.other import answer;"
    assert (copy.run()[0], copy.run(other)[0]) == (1, 5)
    (copy.folder / "own/core/part.py").write_text(part.format(6))
    assert copy.run() == (1, "") and copy.run(other)[0] == 6 and len(copy.files()) == 2
