"""The torch back end beyond its arithmetic, and the choice of a device."""

import contextlib
import functools
import threading
import time

import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import pubobench as pb
from pubobench.core.errors import UnavailableError
from pubobench.core.machine import device
from pubobench.core.search import Limits, Search
from pubobench.experiments.campaigns.plan import make_plans
from pubobench.harness.solver_table import make_solver
from pubobench.native.continuous import torch_backend, torch_model, torch_replay
from pubobench.native.continuous.torch_backend import TorchBackend
from pubobench.native.continuous.torch_model import TorchModel
from pubobench.native.kernels.form import KernelForm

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


@pytest.mark.slow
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
    monkeypatch.setattr(device, "_fault", lambda index: "")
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
    here, there = (make_plans(["polysimcim"], scheduler=s)[0][0] for s in (None, "somewhere"))
    assert (here.arms[-1].limits.device, there.arms[-1].limits.device) == ("cuda", "auto")


def test_the_check_passes_a_right_back_end_and_fails_a_wrong_one(cli, monkeypatch):
    words = "gpu --device cpu --solvers polysimcim --size 8 --runs 64 --steps 30 --json".split()
    assert [row["agrees"] for row in cli(*words).json["checks"]] == [True] * 3
    monkeypatch.setattr(TorchModel, "slope", lambda self, x, g: g.zero_())
    for row in cli(*words, code=1).json["checks"]:
        assert row["drift"] > 0.01 and row["standard_errors"] > 5
    assert "does not run on a GPU" in cli("gpu", "--solvers", "tabu", code=2).err


def test_the_graph_is_made_for_the_threads_that_it_runs_on(monkeypatch):
    graphs, steps = [], []

    def counting(graph, _):
        graphs.append(graph)
        return lambda *given: (steps.append(1), graph(*given))[1]

    compile_step = TorchBackend.compile
    monkeypatch.setattr(TorchBackend, "compile", lambda self: compile_step(self, counting))
    settings = {"backend": "torch", "compile": True, "runs": 8, "steps": 20}
    result = pb.solve(MIXED, "hopfield", threads=torch.get_num_threads() + 1, **settings)
    assert result.status == "finished" and len(graphs) == 1 and len(steps) > 20


def test_without_sparse_tensors_each_entry_counts_against_the_memory(monkeypatch):
    form = KernelForm.of(
        pb.Polynomial({(i, (i + k) % 999): k for i in range(999) for k in (1, 5)}, "spin")
    )
    x, (plain, gathered) = torch.rand(999, 3), torch.zeros(2, 999, 3)
    (usual := TorchModel(form, "cpu")).slope(x, plain)
    monkeypatch.setattr(torch_model, "_lacks_sparse_tensors", lambda _: True)
    (apple := TorchModel(form, "cpu")).slope(x, gathered)
    assert apple.floats_per_run == usual.floats_per_run + 2 * 4 * 999
    assert torch.allclose(plain, gathered)


def test_a_gpu_that_torch_counts_but_cannot_use_gives_way_to_the_cpu(monkeypatch, caplog):
    def ones(*_, **__):
        raise RuntimeError("no kernel image is available\nfor execution on the device")

    monkeypatch.setattr(device, "_has_driver", lambda: True)
    monkeypatch.setattr(device, "_fault", functools.cache(device._fault.__wrapped__))
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(torch, "ones", ones)
    assert pb.solve(pb.labs(8), "polysimcim", runs=32).energy == 8
    assert "cuda:0 (RuntimeError: no kernel image is available); it is left out" in caplog.text
    refused = pb.solve(pb.labs(8), "polysimcim", device="cuda")
    assert refused.status == "unavailable" and "no kernel image" in refused.message


def test_a_full_card_does_not_stand_in_the_way_of_the_others(two_gpus, monkeypatch):
    tried = []

    def fault(index):
        tried.append(index)
        return "" if index else "cuda:0 is full"

    monkeypatch.setattr(device, "_fault", fault)
    assert device.resolve_device("cuda:1") == "cuda:1" and tried == [1]
    assert device.resolve_device("auto") == "cuda:1"
    assert make_plans(["polysimcim"])[0][0].arms[-1].limits.device == "cuda"
    with device.least_busy("cuda") as first, device.least_busy("cuda") as second:
        assert first == second == "cuda:1"
    with pytest.raises(UnavailableError, match="is full"):
        device.resolve_device("cuda:0")


def test_an_amd_card_is_found_by_its_driver(monkeypatch, tmp_path):
    monkeypatch.setattr(device, "_DRIVERS", ())
    monkeypatch.setattr(device, "_ROCM_DRIVER", tmp_path / "kfd")
    assert not device._has_driver.__wrapped__()
    (tmp_path / "kfd").touch()
    assert device._has_driver.__wrapped__()


def test_torchs_own_cache_counts_as_free_memory(monkeypatch):
    monkeypatch.setattr(torch.cuda, "mem_get_info", lambda _: (100, 1000))
    monkeypatch.setattr(torch.cuda, "memory_reserved", lambda _: 800)
    monkeypatch.setattr(torch.cuda, "memory_allocated", lambda _: 50)
    assert torch_backend._free_bytes(torch.device("cuda")) == 850


@pytest.mark.parametrize(("is_flat", "stays_wide"), [(True, True), (False, False)])
def test_a_batch_is_only_narrowed_where_that_makes_its_steps_quicker(
    monkeypatch, is_flat, stays_wide
):
    solver, search = make_solver("polysimcim", {"backend": "torch"}), Search(Limits(60), None)
    solver.build(MIXED, search)
    widest = solver.backend.width

    def pace(*_):
        return 5 if is_flat else 5 * widest / solver.backend.width

    monkeypatch.setattr(solver, "_pace", pace)
    steps = solver._fitting_steps(search, 1)
    assert (solver.backend.width == widest) == stays_wide == (steps < 1000)


def test_the_graph_serves_other_widths_where_the_warm_up_has_as_many_runs_as_variables():
    calls = []

    def counting(graph, _):
        return lambda *given: (calls.append(1), graph(*given))[1]

    torch.compiler.reset()
    size = torch_backend._WARM_UP_RUNS
    solver = make_solver("hopfield", {"backend": "torch"})
    chain = pb.Polynomial({(i, i + 1): 1 for i in range(size - 1)}, "spin")
    solver.build(chain, Search(Limits(device="cpu"), None))
    assert solver.backend.compile(counting)
    calls.clear()
    with solver.backend.threads(torch.get_num_threads()):
        solver.backend.advance(solver.backend.begin(np.arange(9), None), 0, 3)
    assert len(calls) == 3


def test_compiling_the_step_is_not_counted_as_building(monkeypatch):
    clock, real = [0.0], time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: real() + clock[0])
    monkeypatch.setattr(TorchBackend, "compile", lambda self: clock.insert(0, 1000.0))
    search = Search(Limits(device="cpu"), None)
    make_solver("hopfield", {"backend": "torch", "compile": True}).build(MIXED, search)
    assert clock[0] == 1000 > search.elapsed


@pytest.mark.parametrize(
    ("where", "options", "limit", "is_compiled"),
    [
        ("cuda", {}, 2, False),
        ("cuda", {}, 60, True),
        ("cuda", {"runs": 2000}, 60, False),
        ("cuda", {"runs": 10**7}, None, True),
        ("cuda", {"runs": 10**7}, 2, False),
        ("cuda", {"compile": True}, 2, True),
        ("cuda", {"compile": False}, 60, False),
        ("mps", {}, 60, False),
    ],
)
def test_only_long_work_is_compiled_unasked(where, options, limit, is_compiled):
    assert make_solver("polysimcim", options)._wants_compiling(where, 100, limit) == is_compiled


def as_on_a_card(monkeypatch, **attributes):
    usual = TorchBackend.__init__

    def start(self, *given):
        usual(self, *given)
        vars(self).update(attributes)

    monkeypatch.setattr(TorchBackend, "__init__", start)


def test_a_card_goes_on_while_the_host_scores(monkeypatch):
    settings = {"backend": "torch", "runs": 40, "steps": 5}
    plain = pb.solve(MIXED, "polysimcim", **settings)
    as_on_a_card(monkeypatch, is_on_a_card=True, width=20)
    begin, report, begun, overlaps = TorchBackend.begin, Search.report, threading.Semaphore(0), []

    def counted_begin(self, *given):
        begun.release()
        return begin(self, *given)

    def slow_report(self, states, first_run):
        if first_run == 0:
            overlaps.append(begun.acquire(timeout=20) and begun.acquire(timeout=20))
        return report(self, states, first_run)

    monkeypatch.setattr(TorchBackend, "begin", counted_begin)
    monkeypatch.setattr(Search, "report", slow_report)
    assert pb.solve(MIXED, "polysimcim", **settings).energies.tolist() == plain.energies.tolist()
    assert overlaps == [True]


class Recording(TorchDispatchMode):
    """Stands in for a CUDA graph: the same operations and numbers, on the same memory."""

    def __init__(self):
        super().__init__()
        self.operations, self.replays = [], 0

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        if operation is torch.ops.aten._local_scalar_dense.default:
            raise RuntimeError("a recording cannot hand a number to the host")
        result = operation(*args, **(kwargs or {}))
        self.operations.append((operation, args, kwargs or {}, result))
        return result

    def replay(self):
        self.replays += 1
        for operation, args, kwargs, result in self.operations:
            again = operation(*args, **kwargs)
            for old, new in zip(tree_leaves(result), tree_leaves(again), strict=True):
                if old.data_ptr() != new.data_ptr():
                    old.copy_(new)


@pytest.mark.parametrize("name", ["polysimcim", "hopfield", "leleu", "tgd", "bifurcation"])
def test_a_recorded_step_follows_the_plain_one(name, monkeypatch, caplog):
    _, plain = after_some_steps(name)
    recordings = []

    def record(call, _):
        with Recording() as recording:
            call()
        recordings.append(recording)
        return recording.replay

    as_on_a_card(monkeypatch, _may_record=True)
    monkeypatch.setattr(torch_backend, "_PLAIN_STEPS", 1)
    monkeypatch.setattr(torch_replay, "record", record)
    assert after_some_steps(name)[1] == pytest.approx(plain, abs=1e-4)
    assert not caplog.text
    assert [each.replays for each in recordings] == [5] * make_solver(name, {}).rule.phases


def test_a_recording_that_does_nothing_is_found_out_and_harms_no_run(monkeypatch, caplog):
    _, plain = after_some_steps("polysimcim")
    as_on_a_card(monkeypatch, _may_record=True)
    monkeypatch.setattr(torch_backend, "_PLAIN_STEPS", 1)
    monkeypatch.setattr(torch_replay, "record", lambda *_: lambda: None)
    assert (after_some_steps("polysimcim")[1] == plain).all()
    assert "differs from the plain one" in caplog.text
