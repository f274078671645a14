"""Whatever a real program saves reads back the same, or gets a message with the right flag."""

import itertools
import os
import re
import warnings

import gurobipy
import numpy as np
import pytest
from formats.writers import WRITERS

import pubobench as pb

SEEDS = int(os.environ.get("PUBOBENCH_SEEDS", 8))


def random_terms(seed, degrees):
    """Small and often positive, since such tables look most like one another."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 7))
    keys = [key for k in degrees for key in itertools.combinations(range(size), k)]
    count = min(len(keys), random.choice([2, 3, 4, 12]))
    keys = [keys[i] for i in random.choice(len(keys), count, replace=False)]
    weights = random.integers(1, 6, count + 1) * (
        random.choice([-1, 1], count + 1) if seed % 2 else 1
    )
    weights = weights / 4 if seed % 4 > 1 else weights
    return dict(zip([*keys, (0, size - 1)], weights.tolist(), strict=True))


def attempt(path, domain, settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pb.ReadWarning)
        try:
            found, said = pb.read(path, domain, **settings).to_dict(), ""
        except pb.InputError as error:
            found, said = None, str(error)
    return found, " ".join([said, *(str(warning.message) for warning in caught)])


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_the_same_function_or_the_flag_that_gives_it(name, tmp_path):
    kind = name.partition("-")[0]
    degrees = {"matrix": (1, 2), "program": (0, 1, 2)}.get(kind, (0, 1, 2, 3))
    for seed in range(SEEDS):
        domain = {"program": "binary", "operator": "spin"}.get(
            kind, ["binary", "spin"][seed % 3 == 0]
        )
        saved, given = WRITERS[name](random_terms(seed, degrees), tmp_path), {}
        wanted = pb.Polynomial(saved.terms, domain).to_dict()
        while (result := attempt(saved.path, domain, given))[0] != pytest.approx(wanted):
            offered = re.findall(r"(\w+)='(\w+)'", result[1])
            new = [pair for pair in offered if pair in saved.settings.items() - given.items()]
            assert new, (seed, given, *result, saved.path.read_bytes()[:400])
            given.update(new)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_gurobis_lazy_rows_of_every_level(ending, tmp_path):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        x = model.addVars(6, vtype="B")
        model.setObjective(-x.sum())
        for level in (1, 2, 3):
            model.addConstr(x[2 * level - 2] + x[2 * level - 1] <= 1).Lazy = level
        model.write(str(path := tmp_path / f"lazy.{ending}"))
    assert pb.solve(pb.read(path)).energy == -3
