"""Users' solvers that compile, overrun, leave children, or print more than states."""

import argparse
import collections
import fractions
import os
import shutil
import subprocess
import sys
import threading
import time
import types

import numpy as np
import psutil
import pytest

import pubobench as pb
from pubobench.baselines.fingerprint import recordable
from pubobench.core.source_hash import source_hash, unhashed

LABS = pb.labs(3)
BEST = [1, 1, -1]


def is_gone(pid_file):
    try:
        process = psutil.Process(int(pid_file.read_text()))
        return not psutil.wait_procs([process], 5)[1] or process.status() == "zombie"
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_function_that_overruns_leaves_no_child(tmp_path):
    def starter(problem):
        (tmp_path / "pid").write_text(str(subprocess.Popen(["sleep", "20"]).pid))
        time.sleep(20)

    assert pb.solve(LABS, starter, time_limit=0.1, max_calls=1).status == "killed"
    assert is_gone(tmp_path / "pid")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("timeout"), reason="it needs GNU timeout")
def test_a_program_leaves_no_child_that_has_its_own_process_group(tmp_path):
    script = f"timeout 40 sleep 30 & echo $! > {tmp_path / 'pid'}; echo 1 1 -1; wait"
    assert pb.solve(LABS, pb.Command(["sh", "-c", script]), time_limit=0.3).energy == 1
    assert is_gone(tmp_path / "pid")


def test_colours_are_no_part_of_a_state():
    coloured = r"\033[33m1\033[39m \033[33m1\033[39m \033[0;39m-1\033[m\n"
    assert pb.solve(LABS, pb.Command(["printf", coloured])).energy == 1


def test_only_the_last_words_of_a_flood_of_errors_are_kept():
    flood = (
        "import os, sys; sys.stderr.write('x' * 10**8); sys.stderr.flush(); "
        "sys.exit(f' kept {os.fstat(2).st_size}')"
    )
    result = pb.solve(LABS, pb.Command([sys.executable, "-c", flood]))
    assert int(result.message.rpartition(" kept ")[2]) < 10**6 and len(result.message) < 400


@pytest.mark.slow
def test_compiling_is_not_timed_however_long_it_takes():
    import numba.extending

    kernels = []

    def compiled(problem):
        def last_spin():
            """Numba calls its overload while it compiles."""

        if not kernels:
            numba.extending.overload(last_spin)(lambda: time.sleep(1.5) or (lambda: -1))
            kernels.append(numba.njit(lambda: np.array([1, 1, last_spin()])))
        return kernels[0]()

    result = pb.solve(LABS, compiled, time_limit=0.1)
    assert (result.status, result.energy) == ("time_limit", 1) and result.samples > 1


def test_the_warm_up_gives_no_answer_and_spares_counted_calls(tmp_path):
    def noting(problem, seed):
        with open(tmp_path / "seeds", "a") as file:
            print(seed, file=file)
        return [1, 1, 1] if seed == 7 else BEST

    assert pb.solve(LABS, noting, seed=7, time_limit=5, runs=1).energy == 5
    assert len((tmp_path / "seeds").read_text().split()) == 2
    os.remove(tmp_path / "seeds")
    pb.solve(LABS, noting, seed=7, time_limit=5, max_calls=1)
    assert (tmp_path / "seeds").read_text().split() == ["7"]


@pytest.mark.slow
def test_a_solver_that_is_killed_before_any_sample_has_no_feasible_share():
    a, b = pb.variables("a b", "binary")
    model = pb.Model(a - b, [a + b <= 1])
    result = pb.solve(model, lambda model: time.sleep(9), time_limit=0.01, max_calls=1)
    assert (result.status, result.energy, result.feasible_share) == ("killed", None, None)


def _values_of_many_kinds(last):
    import networkx
    import pandas
    import scipy.sparse
    import torch

    return [
        argparse.Namespace(last=last),
        types.SimpleNamespace(last=last),
        fractions.Fraction(last, 7),
        scipy.sparse.csr_array([[last, 0]]),
        networkx.path_graph(last),
        torch.tensor([last]),
        pandas.Series({last: 0}),
        collections.deque([last]),
        [np.sin, np.cos][last - 1],
    ]


def test_the_hash_sees_into_the_values_that_a_function_uses():
    def using(value):
        return lambda problem: value

    one, same, other = map(_values_of_many_kinds, (1, 1, 2))
    for key in (lambda value: source_hash(using(value)), recordable):
        for values in list(zip(one, same, other, strict=True))[: -1 if key is recordable else None]:
            assert key(values[0]) == key(values[1]) != key(values[2]), values
    assert not unhashed(using(one)) and unhashed(using(threading.Lock())) == ["lock"]
