"""Whatever a real program saves reads back the same, or gets a message with the right flag."""

import itertools
import os
import re
import warnings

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
