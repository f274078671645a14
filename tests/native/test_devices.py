"""The torch back end beyond its arithmetic, and the choice of a device."""

import contextlib

import numpy as np
import pytest
import torch

import pubobench as pb
from pubobench.core.errors import UnavailableError
from pubobench.core.machine import device
from pubobench.core.search import Limits, Search
from pubobench.experiments.comparison import make_plan
from pubobench.harness.solver_table import make_solver
from pubobench.native.continuous.torch_backend import TorchBackend
from pubobench.native.continuous.torch_model import TorchModel

MIXED = pb.Polynomial(
    {**{(i, i + 1): (-1) ** i for i in range(99)}, **pb.random_cubic(2, 6).to_dict()}, "spin"
)


def after_some_steps(name, compiler=None):
    solver = make_solver(name, {"backend": "torch", "steps": 4})
    solver.build(MIXED, Search(Limits(device="cpu"), None))
    compiled = compiler and solver.backend.compile(compiler)
    runs = solver.backend.begin(np.arange(7), None)
    solver.backend.advance(runs, 0, 4 * solver.rule.phases)
    return compiled, runs.state[0].numpy()


@pytest.mark.parametrize("name", ["polysimcim", "hopfield", "leleu", "tgd", "bifurcation"])
def test_the_step_is_one_graph_that_agrees_with_the_plain_code(name):
    compiled, amplitudes = after_some_steps(name, "aot_eager")
    assert compiled and amplitudes == pytest.approx(after_some_steps(name)[1], abs=1e-4)


def test_a_compiler_that_fails_leaves_the_plain_code(caplog):
    compiled, amplitudes = after_some_steps("polysimcim", "no such compiler")
    assert not compiled and "going on without it" in caplog.text
    assert (amplitudes == after_some_steps("polysimcim")[1]).all()


def test_a_lack_of_memory_halves_the_batch_and_loses_no_run(monkeypatch):
    settings = {"backend": "torch", "runs": 50, "steps": 10}
    whole = pb.solve(MIXED, "polysimcim", **settings)
    advance, widths = TorchBackend.advance, set()

    def with_little_memory(self, runs, first, count):
        widths.add(runs.state.shape[2])
        if runs.state.shape[2] > 13:
            raise torch.OutOfMemoryError
        advance(self, runs, first, count)

    monkeypatch.setattr(TorchBackend, "advance", with_little_memory)
    assert pb.solve(MIXED, "polysimcim", **settings).energies.tolist() == whole.energies.tolist()
    assert widths == {50, 25, 12, 2}


@pytest.fixture
def two_gpus(monkeypatch, tmp_path):
    monkeypatch.setattr(device, "cuda_count", lambda: 2)
    monkeypatch.setattr(device.tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)


def test_jobs_spread_over_the_gpus_unless_one_is_named(two_gpus):
    with contextlib.ExitStack() as held:
        asked = ["auto", "cuda", "cuda", "cuda:0", "cpu"]
        given = [held.enter_context(device.least_busy(name)) for name in asked]
    assert given == ["cuda:0", "cuda:1", "cuda:0", "cuda:0", "cpu"]
    with device.least_busy("cuda") as again:
        assert again == "cuda:0"


def test_a_gpu_is_known_under_any_order_of_the_visible_ones(two_gpus, monkeypatch):
    with device.least_busy("cuda"):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "1,0")
        with device.least_busy("cuda") as other:
            assert other == "cuda:0"


def test_a_gpu_beyond_the_last_is_refused(two_gpus):
    assert device.resolve_device("cuda:1") == "cuda:1"
    with pytest.raises(UnavailableError, match="last device is cuda:1"):
        device.resolve_device("cuda:2")


def test_a_clusters_workers_choose_for_themselves(two_gpus):
    here, there = (make_plan(["polysimcim"], scheduler=s)[0] for s in (None, "somewhere"))
    assert (here.arms[-1].limits.device, there.arms[-1].limits.device) == ("cuda", "auto")


def test_the_check_passes_a_right_back_end_and_fails_a_wrong_one(cli, monkeypatch):
    words = "gpu --device cpu --solvers polysimcim --size 8 --runs 64 --steps 30 --json".split()
    assert [row["agrees"] for row in cli(*words).json["checks"]] == [True] * 3
    monkeypatch.setattr(TorchModel, "slope", lambda self, x, g: g.zero_())
    for row in cli(*words, code=1).json["checks"]:
        assert row["drift"] > 0.01 and row["standard_errors"] > 5
    assert "does not run on a GPU" in cli("gpu", "--solvers", "tabu", code=2).err
