"""The forces of dense cubics in whole numbers, against the full tensor in 64-bit floats."""

import itertools

import numba
import numpy as np
import pytest

import pubobench as pb
from pubobench.core.terms import Block
from pubobench.native.continuous.cpu_backend import Models
from pubobench.native.kernels import gradient, gradient_layout, whole
from pubobench.native.kernels.form import KernelForm
from pubobench.native.kernels.stiffness import stiffness
from pubobench.native.kernels.vector import LANES, aligned

pytestmark = pytest.mark.skipif(not whole.IS_OFFERED, reason="it needs AVX2")
WEIGHTS = {
    "signs": lambda random, rows: random.choice([-3.0, 3.0], len(rows)),
    "signs with gaps": lambda random, rows: random.choice(
        [-1, 0, 1], len(rows), p=[0.5, 0.001, 0.499]
    ),
    "all alike": lambda random, rows: np.ones(len(rows)),
    "normal": lambda random, rows: random.normal(size=len(rows)),
    "positive": lambda random, rows: random.uniform(1, 2, len(rows)),
    "half of them": lambda random, rows: (
        random.normal(size=len(rows)) * (random.random(len(rows)) < 0.5)
    ),
}


def cubic(size, weights):
    rows = np.array(list(itertools.combinations(range(size), 3)))
    block = Block(rows, weights(np.random.default_rng(size), rows).astype(float))
    return KernelForm(size, (block.take(block.weights != 0),), ())


@numba.njit
def slope(model, work, x, g):
    gradient.slope(model, work, x, g)


def both_slopes(form, points):
    model = gradient_layout.in_whole_numbers(form)
    x, g = aligned(2, form.size)
    x[:] = points
    slope(model, gradient_layout.workspace(model), x, g)
    (rows, weights), tensor = form.spins[0], np.zeros((form.size,) * 3)
    for order in itertools.permutations(range(3)):
        tensor[tuple(rows[:, order].T)] = weights
    return g, np.einsum("ijr,jr->ir", tensor @ x, x) / 2


@pytest.mark.parametrize("size", [31, 47, 110])
@pytest.mark.parametrize("weights", WEIGHTS.values(), ids=WEIGHTS)
def test_forces_are_close_at_any_scale_and_never_overflow(weights, size):
    """The largest size needs several strips to a row, and several batches of pairs."""
    points = np.random.default_rng(0).normal(size=(size, LANES)).clip(-1, 1)
    points[:, :3] = [1, -1, 0]  # With positive weights, every sum is as large as it can be.
    form, scales = cubic(size, weights), np.geomspace(1e-6, 1e3, LANES)
    found, true = both_slopes(form, points * scales)
    errors, lengths = np.linalg.norm([found - true, true], axis=1)
    usual = np.linalg.norm(form.field_strengths()) * scales**2  # Like terms can cancel by chance.
    assert (errors <= 0.1 * np.maximum(lengths, usual)).all()
    assert np.median(errors / np.maximum(lengths, usual)) <= 0.035
    assert (errors[:3] <= 0.02 * lengths[:3]).all()


def test_weights_of_one_size_give_exact_slopes_at_signs():
    corners = np.random.default_rng(0).choice([-1, 1], (110, LANES))
    found, true = both_slopes(cubic(110, WEIGHTS["signs with gaps"]), corners)
    assert (found == true).all()


def test_weights_that_are_far_apart_keep_the_floats():
    def penalised(random, rows):
        return random.normal(size=len(rows)) * np.where(random.random(len(rows)) < 0.1, 1000, 1)

    assert gradient_layout.in_whole_numbers(cubic(40, penalised)) is None
    assert gradient_layout.in_whole_numbers(cubic(40, WEIGHTS["normal"])).dots
    assert gradient_layout.in_whole_numbers(KernelForm.of(pb.random_cubic(3, 40))) is None


@pytest.mark.slow
@pytest.mark.parametrize("problem_class", [1, 2])
def test_a_solve_in_whole_numbers_is_as_good_and_its_energies_are_exact(problem_class):
    lower = {(0,): 9, (1, 2): -20, (): 0.1}
    problem = pb.Polynomial(pb.random_cubic(problem_class, 44).to_dict() | lower, "spin")
    work = {"runs": 512, "steps": 300}
    rounded = pb.solve(problem, "polysimcim", **work)
    floats = pb.solve(problem, "polysimcim", floats=True, **work)
    assert (rounded.energies != floats.energies).any()
    assert (
        rounded.energy
        == floats.energy
        == pytest.approx(problem.energy(rounded.solution), rel=1e-12)
    )
    assert rounded.energies.mean() == pytest.approx(floats.energies.mean(), rel=0.015)
    fewer = pb.solve(problem, "polysimcim", runs=70, steps=300, threads=1)
    assert (fewer.energies == rounded.energies[:70]).all()


@pytest.mark.parametrize("weights", ["signs", "normal", "positive"])
def test_the_stiffness_is_that_of_the_floats(weights):
    form = cubic(47, WEIGHTS[weights])
    scale = 1 / form.field_strengths()
    rounded = stiffness(gradient_layout.in_whole_numbers(form), scale, LANES)
    assert rounded == pytest.approx(stiffness(gradient_layout.build(form), scale, LANES), rel=0.1)


@pytest.mark.parametrize("mean", [0, 0.3, 0.55, 1, 3, -3])
def test_whole_numbers_are_only_used_where_the_forces_are_within_six_per_cent(mean):
    form = cubic(60, lambda random, rows: random.normal(mean, 1, len(rows)))
    found, true = both_slopes(form, np.random.default_rng(0).normal(size=(60, LANES)).clip(-1, 1))
    errors = np.linalg.norm(found - true, axis=0) / np.linalg.norm(true, axis=0)
    is_rounded = Models.of(form, None, may_round=True).forces.dots is not None
    assert is_rounded == (abs(mean) < 1) == (errors.max() < 0.06)
