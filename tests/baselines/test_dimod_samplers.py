"""Users' own samplers. The remote one is a stand-in that writes each call to a file."""

import json
import os
import subprocess
import sys
from pathlib import Path

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import pubobench as pb
from pubobench.baselines.fingerprint import recordable

STAND_IN = """
import json, threading, time, uuid, dimod

class Paid(dimod.Sampler):
    parameters = {"num_reads": [], "time_limit": []}
    properties = {"category": "hybrid", "topology": {"a", "b", "c"}}

    def __init__(self):
        self.lock, self.session = threading.Lock(), uuid.uuid4().hex

    def sample(self, bqm, **given):
        with open("calls", "a") as file:
            print(json.dumps(given), file=file)
        return dimod.RandomSampler().sample(bqm, num_reads=given.get("num_reads", 1))

class Kerberos(Paid):
    parameters, properties = {"num_reads": [], "qpu_sampler": []}, {}

class Hybrid(Paid):
    def min_time_limit(self, bqm):
        return 3.0

    def sample(self, bqm, time_limit, **given):
        if time_limit < self.min_time_limit(bqm):
            raise ValueError("time limit too low")
        time.sleep(1.3)
        return super().sample(bqm, time_limit=time_limit)
"""
PROBLEM = pb.labs(8)


@pytest.fixture
def paid(file, tmp_path, monkeypatch):
    file(STAND_IN, "stand_in.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    return __import__("stand_in").Paid


def calls():
    return [json.loads(line) for line in Path("calls").read_text().splitlines()]


@pytest.mark.parametrize("reads", [10, 1000])
def test_num_reads_is_one_call_of_so_many_reads(reads):
    result = pb.solve(PROBLEM, SimulatedAnnealingSampler(), num_reads=reads, num_sweeps=5)
    assert (result.samples, result.calls) == (reads, 1)


def test_max_calls_caps_a_local_sampler():
    result = pb.solve(PROBLEM, SimulatedAnnealingSampler(), num_reads=7, max_calls=3, time_limit=60)
    assert (result.samples, result.calls, result.status) == (21, 3, "finished")


def test_a_remote_sampler_is_called_once_with_our_limit(paid):
    with pytest.raises(pb.InputError, match="lambda: Paid"):
        pb.solve(PROBLEM, paid())
    assert pb.solve(PROBLEM, paid, time_limit=2).calls == 1 and calls() == [{"time_limit": 2}]
    assert pb.solve(PROBLEM, paid, reduction="subproblems", time_limit=2).calls == 1
    assert pb.solve(PROBLEM, lambda: paid(), time_limit=9, max_calls=3).calls == 3
    assert [call["time_limit"] for call in calls()[2:]] == [3] * 3


@pytest.mark.slow
def test_resuming_in_another_process_pays_for_nothing(paid):
    code = (
        "import pubobench as pb, stand_in;"
        "pb.compare({'p': pb.labs(5)}, [stand_in.Paid], ['termwise'], time_limit=0.1, out='o')"
    )
    for seed in "12":
        subprocess.run(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, check=True
        )
    assert len(calls()) == 1


def test_arrays_that_print_alike_have_different_keys():
    first, second = np.zeros((2, 5000))
    second[2500] = 1
    assert repr(first) == repr(second) and recordable(first) != recordable(second)
    assert recordable(first) == recordable(first.copy())


@pytest.mark.slow
@pytest.mark.parametrize("route", ["compact", "subproblems"])
def test_a_paid_call_gets_its_least_time_and_is_waited_for(paid, route):
    result = pb.solve(PROBLEM, sys.modules[paid.__module__].Hybrid, reduction=route, time_limit=0.1)
    assert result.energy is not None and calls() == [{"time_limit": 3}]
    assert result.seconds > 1.3 and "s after the limit" in result.message


def test_a_sampler_that_makes_its_own_qpu_sampler_is_called_once(paid):
    result = pb.solve(PROBLEM, __import__("stand_in").Kerberos, time_limit=0.5, threads=2)
    assert result.calls == len(calls()) == 1


class Counting(dimod.Sampler):
    """It gives two rows, which stand for a hundred million samples."""

    parameters, properties = {}, {}

    def sample(self, bqm):
        rows = [dict.fromkeys(bqm.variables, 1), dict.fromkeys(bqm.variables, 0)]
        return dimod.SampleSet.from_samples_bqm(rows, bqm, num_occurrences=[10**8 - 1, 1])


def test_a_huge_count_is_not_spelt_out_and_hides_no_rare_sample():
    result = pb.solve(pb.Polynomial({(0, 1): 2, (0,): 1}, "binary"), Counting())
    assert (result.energy, result.samples) == (0, 10**8)
    assert np.median(result.energies) == 3
