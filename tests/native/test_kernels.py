import itertools
import math
import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest
import torch
from oracles import random_problem, value

import pubobench as pb
from pubobench.core.search import Limits, Search
from pubobench.core.terms import Block
from pubobench.harness.solver_table import make_solver
from pubobench.native.continuous import torch_backend
from pubobench.native.continuous.rule import numbers
from pubobench.native.continuous.torch_model import TorchModel
from pubobench.native.continuous.torch_noise import byte_sum
from pubobench.native.kernels import fields, gradient, gradient_layout, lone_terms
from pubobench.native.kernels.form import KernelForm
from pubobench.native.kernels.vector import NARROW, aligned, floats, store

CONTINUOUS = ["polysimcim", "hopfield", "leleu", "tgd", "bifurcation"]
PROBLEMS = {
    "dense cubic": pb.random_cubic(2, 17),
    "sparse cubic": pb.random_cubic(3, 17),
    "dense and mixed": pb.Polynomial(
        pb.random_cubic(1, 12).to_dict() | random_problem(0, "spin").to_dict(), "spin"
    ),
    "lone terms": random_problem(3, "spin", 40, 4, 30),
    "degree 7": random_problem(1, "spin", 12, 7, 200),
    "bits": random_problem(2, "binary", 14, 12, 60),
    "linear": pb.Polynomial({(0,): 1, (1,): -2}, "spin"),
}
every_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def reference(problem, x):
    """The value and gradient, term by term, where bits are (1 + x) / 2."""
    terms, spin = problem.to_dict(), problem.domain == "spin"
    point = dict(zip(problem.variables, x if spin else (1 + x) / 2, strict=True))
    slopes = np.zeros(x.shape)
    for i, v in enumerate(problem.variables):
        slopes[i] = value(
            {tuple(u for u in key if u != v): w for key, w in terms.items() if v in key}, point
        )
    return value(terms, point), slopes if spin else slopes / 2


@numba.njit
def cpu_gradient(model, work, x, g, value):
    store(value, 0, gradient.gradient(model, work, x, g))


@numba.njit
def restart(land, walk):
    fields.restart(land, walk, 1, np.empty(0, np.uint8))


@numba.njit
def flip(land, walk, v):
    fields.flip(land, walk, v)


def unit(problem):
    return 2.0 ** math.frexp(problem.magnitudes.max())[1]


def built(name, problem, **options):
    solver = make_solver(name, options)
    solver.build(problem, Search(Limits(device="cpu"), None))
    return solver


@every_problem
def test_both_gradients_equal_the_reference(problem):
    x, g = aligned(problem.size), aligned(problem.size)
    x[:] = np.random.default_rng(0).uniform(-1, 1, x.shape)
    x[::3, ::2] = 0
    energy, slopes = reference(problem, x.astype(float))
    form = KernelForm.of(problem)

    model = gradient_layout.build(form)
    cpu_gradient(model, gradient_layout.workspace(model), x, g, found := aligned(1))
    assert g * unit(problem) == pytest.approx(slopes, abs=1e-4)
    assert (found[0] - found[0, 0]) * unit(problem) == pytest.approx(energy - energy[0], abs=1e-3)

    g = torch.zeros(x.shape)
    found = TorchModel(form, "cpu").gradient(torch.tensor(x), g).numpy() * unit(problem)
    assert g.numpy() * unit(problem) == pytest.approx(slopes, abs=1e-4)
    assert found - found[0] == pytest.approx(energy - energy[0], abs=1e-3)


@numba.njit
def exact_and_estimated(model, work, x, exact, estimated):
    gradient.gradient(model, work, x, exact)
    gradient.slope(model, work, x, estimated)


@pytest.mark.slow
@pytest.mark.parametrize("heavy", [1, 1e4])
def test_a_huge_problem_has_its_forces_estimated_unless_its_weights_are_far_apart(heavy):
    size, random = lone_terms.ESTIMATED_FROM + 9, np.random.default_rng(0)
    rows = [random.integers(0, size - 9, (5 * size, degree)) for degree in (3, 4)]
    weights = random.uniform(1, 2, 5 * size) * random.choice([-1, 1], 5 * size)
    weights[0] *= heavy
    problem = pb.Polynomial.from_blocks(range(size), [Block(r, weights) for r in rows], "spin")
    model = gradient_layout.build(KernelForm.of(problem))
    assert bool(model.lone.triples.span) == bool(model.lone.quadruples.span) == (heavy == 1)

    x, *found = (aligned(size, lanes=NARROW) for _ in range(3))
    floats(x)[:] = random.uniform(-1, 1, (size, NARROW)) * [0, *np.geomspace(1e-6, 1e3, NARROW - 1)]
    exact_and_estimated(model, gradient_layout.workspace(model, lanes=NARROW), x, *found)
    exact, estimated = map(floats, found)
    assert (np.abs(estimated - exact).max(axis=0) <= 0.01 * exact.std(axis=0)).all()
    assert not estimated[-9:].any()


def test_only_terms_that_share_little_skip_the_tree():
    lone, dense = (
        gradient_layout.build(KernelForm.of(PROBLEMS[k])).lone
        for k in ("lone terms", "dense and mixed")
    )
    assert len(lone.triples.rows) and len(lone.quadruples.rows) and not len(dense.triples.rows)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "degree"), [(200, 2), (45, 3), (34, 4)])
def test_shared_sums_are_used_and_change_nothing(size, degree):
    random = np.random.default_rng(0)
    keys = list(itertools.combinations(range(size), degree))
    signs = random.choice([-3, 0, 3], len(keys), p=[0.4995, 0.001, 0.4995])
    problem = pb.Polynomial(
        [*zip(keys, signs, strict=True), ((1,), 2), ((0, 1, 2, 3, 4), 1)], "spin"
    )
    model, x, g = gradient_layout.build(KernelForm.of(problem)), aligned(size), aligned(size)
    x[:] = random.uniform(-1, 1, x.shape)
    cpu_gradient(model, gradient_layout.workspace(model), x, g, aligned(1))
    assert len(model.trees.sums) and len(model.trees.summed.leaves) < problem.num_terms / 3
    assert g * unit(problem) == pytest.approx(reference(problem, x.astype(float))[1], abs=1e-3)


@every_problem
def test_polysimcim_follows_the_formula_without_noise(problem):
    options = {
        "xi": 3.0,
        "sigma": 0.0,
        "gain": 2.0,
        "steepness": 3.0,
        "loss": 1.0,
        "momentum": 0.8,
        "steps": 25,
        "stabilize": False,
    }
    start = np.random.default_rng(1).integers(0, 2, problem.size)
    strengths = KernelForm.of(problem).field_strengths() * unit(problem)
    if problem.domain == "spin":
        squares = [
            sum(w * w for key, w in problem.to_dict().items() if v in key)
            for v in problem.variables
        ]
        assert strengths == pytest.approx(np.sqrt(squares))
    x, m = 2.0 * start - 1, 0
    for t in range(25):
        nu = 2 * math.tanh(3 * (t / 25 - 0.5)) - 1
        m = 0.8 * m + 0.2 * (nu * x - 3 * reference(problem, x)[1] / strengths)
        x = np.clip(x + m, -1, 1)
    for backend in ("auto", "torch"):
        engine = built("polysimcim", problem, backend=backend, **options).backend
        runs = engine.begin(np.arange(2), start)
        engine.advance(runs, 0, 25)
        assert engine.fetch(runs.state[0])[:, 1] == pytest.approx(x, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS)
@every_problem
def test_the_back_ends_agree_with_noise_too(name, problem):
    smooth = {"variant": "ballistic"} if name == "bifurcation" else {}
    cpu, gpu = (
        built(name, problem, steps=6, backend=b, **smooth).trajectory(3, 40)
        for b in ("auto", "torch")
    )
    assert np.abs(cpu).max() > 0
    assert cpu == pytest.approx(gpu, abs=2e-3)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_the_torch_step_stays_on_its_device(name):
    """A meta tensor has no data: reading one, or mixing it with a host tensor, raises."""
    solver, form = (
        make_solver(name, {"steps": 2, "readout": "best"}),
        KernelForm.of(PROBLEMS["dense and mixed"]),
    )
    for each in (form, KernelForm.of(PROBLEMS["bits"])):
        backend = torch_backend.TorchBackend(
            solver.rule, numbers(solver.options), [each], np.ones(each.size), "meta"
        )
        runs = backend.begin(np.arange(5), np.ones(each.size))
        backend.advance(runs, 0, 4)
        assert runs.state.device.type == runs.readout.device.type == "meta"


def test_torch_batches_fit_the_memory_and_change_nothing(monkeypatch):
    settings = {"backend": "torch", "runs": 20, "steps": 30}
    whole = pb.solve(PROBLEMS["sparse cubic"], "polysimcim", **settings)
    monkeypatch.setattr(torch_backend, "_HOST_BYTES", 100_000)
    assert built("polysimcim", PROBLEMS["sparse cubic"], backend="torch").backend.width < 20
    assert (
        pb.solve(PROBLEMS["sparse cubic"], "polysimcim", **settings).energies.tolist()
        == whole.energies.tolist()
    )


def test_the_callers_torch_threads_stay_as_they_were():
    before = torch.get_num_threads()
    pb.solve(pb.labs(8), "polysimcim", backend="torch", runs=2, steps=2, threads=before + 1)
    assert torch.get_num_threads() == before


def test_the_noise_is_standard_and_uncorrelated():
    draws = torch.stack([byte_sum(torch.arange(200), t, 50) for t in range(40)]).double()
    noise = (draws - 510) / 147.8
    assert (noise.mean().item(), noise.std().item()) == pytest.approx((0, 1), abs=0.01)
    for axis in range(3):
        assert abs((noise * noise.roll(1, axis)).mean()) < 0.01


@every_problem
def test_fields_stay_right_over_flips(problem):
    land = fields.build(KernelForm.of(problem))
    walk = fields.walker(land)
    random = np.random.default_rng(0)
    restart(land, walk)
    seen = [reference(problem, walk.spins)[0]]
    for v in random.choice(problem.size, 60):
        flip(land, walk, v)
        seen.append(reference(problem, walk.spins)[0])
    assert walk.fields * unit(problem) == pytest.approx(reference(problem, walk.spins)[1], abs=1e-5)
    assert walk.energies[0] * unit(problem) == pytest.approx(
        seen[-1] - reference(problem, np.ones(problem.size))[0], abs=1e-5
    )
    assert problem.energy(problem.assignment(walk.best)) == pytest.approx(min(seen))


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 processors")
@pytest.mark.parametrize(
    ("cpu", "features", "register"),
    [
        ("haswell", "+avx,+avx2,+fma", "ymm"),
        ("skylake-avx512", "+avx,+avx2,+fma,+avx512f,+avx512bw", "zmm"),
    ],
)
def test_the_kernels_stay_vectorised(cpu, features, register, tmp_path):
    """Both are compiled for the named processor. The AVX2 one is also run."""
    code = f"""
import re, numba, numpy as np, pubobench as pb
from pubobench.native.kernels import gradient, gradient_layout, stiffness, vector
from pubobench.native.kernels.form import KernelForm
problem = pb.random_cubic(2, 12)
model, x = gradient_layout.build(KernelForm.of(problem)), vector.aligned(12)
given = model, gradient_layout.workspace(model), x, x.copy()
stiffness.gradient_at.compile(tuple(map(numba.typeof, given)))
text = stiffness.gradient_at.inspect_asm(stiffness.gradient_at.signatures[0])
assert len(re.findall(r"vfmadd\\d+ps.*{register}", text)) >= 48
assert not re.search(r"vfmadd\\d+ss", text)
for problem_class, instruction in {{1: "vpaddw", 2: "vpmaddubsw"}}.items():
    rounded = gradient_layout.in_whole_numbers(KernelForm.of(pb.random_cubic(problem_class, 40)))
    stiffness.load_gradient(rounded, vector.LANES)
    text = stiffness.gradient_at.inspect_asm(stiffness.gradient_at.signatures[-1])
    assert len(re.findall(instruction + ".*{register}", text)) >= 8
if "{register}" == "ymm":
    print(pb.solve(problem, "polysimcim", runs=64).energy)
    x, rounded_slopes, slopes = vector.aligned(3, 110)
    x[:] = np.random.default_rng(0).uniform(-1, 1, x.shape)
    form = KernelForm.of(pb.random_cubic(2, 110))
    models = gradient_layout.in_whole_numbers(form), gradient_layout.build(form)
    for model, g in zip(models, (rounded_slopes, slopes)):
        stiffness.gradient_at(model, gradient_layout.workspace(model), x, g)
    assert 0 < np.linalg.norm(rounded_slopes - slopes) < 0.06 * np.linalg.norm(slopes)
"""
    settings = {
        "NUMBA_CPU_NAME": cpu,
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    out = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | settings, text=True
    )
    assert register == "zmm" or float(out) == pb.solve(pb.random_cubic(2, 12), "exact").energy


@pytest.mark.slow
def test_a_second_process_compiles_nothing():
    code = """
import numba.core.event, pubobench as pb
from pubobench import native
with numba.core.event.install_recorder("numba:compile") as recorded:
    for name in native.SOLVERS:
        pb.solve(pb.random_cubic(1, 36), name, time_limit=0.05)
    pb.quadratize(pb.labs(9))
print(len(recorded.buffer))
"""
    counts = [subprocess.check_output([sys.executable, "-c", code]) for _ in range(2)]
    assert int(counts[1]) == 0


def test_narrow_blocks_follow_the_same_path_as_torch():
    random = np.random.default_rng(0)
    keys = random.integers(0, 5000, (9000, 4)).tolist()
    problem = pb.Polynomial([(tuple(key), random.normal()) for key in keys], "spin")
    cpu, gpu = (built("polysimcim", problem, steps=6, backend=b) for b in ("auto", "torch"))
    assert cpu.backend.width == 16
    assert cpu.trajectory(3, 20) == pytest.approx(gpu.trajectory(3, 20), abs=2e-3)


def test_the_callers_thread_keeps_its_tiniest_numbers():
    built("tgd", PROBLEMS["sparse cubic"], steps=3).trajectory(0, 0)
    assert np.float32(1e-30) * np.float32(1e-10) > 0
