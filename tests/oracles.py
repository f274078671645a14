"""Slow, plain answers that share no code with the package."""

import contextlib
import itertools
import math
import sqlite3

import numpy as np
import pandas as pd

import pubobench as pb


def value(terms, assignment):
    return sum(weight * math.prod(assignment[v] for v in key) for key, weight in terms.items())


def assignments(variables, domain):
    values = (-1, 1) if domain == "spin" else (0, 1)
    return [
        dict(zip(variables, row, strict=True))
        for row in itertools.product(values, repeat=len(variables))
    ]


def all_values(problem):
    """The value at every state; the first variable is the highest bit of the index."""
    count = len(problem.variables)
    bits = np.arange(2**count) >> np.arange(count)[::-1, None] & 1  # A row for each variable.
    values = 2 * bits - 1 if problem.domain == "spin" else bits
    columns = dict(zip(problem.variables, values, strict=True))
    return np.zeros(2**count) + value(problem.to_dict(), columns)


def optimum(problem):
    return (max if problem.maximize else min)(all_values(problem))


def random_terms(seed, size, degree, count):
    random = np.random.default_rng(seed)
    degrees = [degree, *random.integers(0, degree + 1, count - 1)]
    return {tuple(random.choice(size, k, replace=False).tolist()): random.normal() for k in degrees}


def random_problem(seed, domain, size=10, degree=5, count=25, maximize=False):
    return pb.Polynomial(random_terms(seed, size, degree, count), domain, maximize)


def _binary(terms, **more):
    return pb.Polynomial({tuple(key): weight for key, weight in terms.items()}, "binary", **more)


def _spin(terms):
    return pb.Polynomial({tuple(key): weight for key, weight in terms.items()}, "spin")


# Problems on which solvers and reductions are known to go wrong, with their optima.
CASES = {
    "weak penalty": (_binary({"abc": 40, "a": -9, "b": -8, "c": -7}), -17),
    "shared pair": (_binary({"abc": 6, "abd": 6, "abe": 6} | dict.fromkeys("abcde", -20)), -82),
    "two scales": (_binary({"abc": 900, "a": -1, "xyz": -2, "x": 1}), -2),
    "domain, bits": (_binary({"abc": 3, "a": 1}), 0),
    "domain, spins": (_spin({"abc": 3, "a": 1}), -4),
    "signs": (_spin({"a": 1, "b": 1, "c": 1, "abc": 0.25}), -3.25),
    "maximised": (_binary({"abc": 5, "a": -1, "b": -1, "c": -1}, maximize=True), 2),
    "vanished variable": (_binary({"u": 0, "abc": 1, "a": -2, "b": -2, "c": 3}), -4),
    "colliding names": (
        _binary({"abc": -4, "a": 1, "b": 1, "c": 1, ("a*b",): 2, ("b*a",): -3}),
        -4,
    ),
    "empty": (_binary({}), 0),
    "constant": (_binary({"": 4}), 4),
    "offset, bits": (_binary({"": 11, "abc": -3, "a": 1}), 9),
    "offset, spins": (_spin({"": 11, "abc": -3, "a": 1}), 7),
    "repeats, bits": (_binary({"aab": 2, "ba": -5, "bb": 1}), -2),
    "repeats, spins": (_spin({"aab": 2, "ba": -5, "bb": 1}), -6),
    "tiny": (_binary({"abc": -3e-6, "a": 1e-6}), -2e-6),
    "plateau": (_binary({"abc": -1}), -1),
    "large offset": (_binary({"": 1e7, "abc": -60, "a": 1}), 1e7 - 59),
}


def tour(cities, seed=0):
    """A model with a bit for each city and turn, and the shortest tour's length by brute force."""
    points = np.random.default_rng(seed).uniform(0, 100, (cities, 2))
    legs = np.rint(np.hypot(*(points[:, None] - points).T))
    x = np.reshape(pb.variables(np.ndindex(cities, cities), "binary"), (cities, cities))
    length = sum(x[:, t] @ legs @ x[:, t - 1] for t in range(cities))
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, cities))])
    shortest = legs[orders, np.roll(orders, 1, axis=1)].sum(axis=1).min()
    return pb.Model(length, [pb.Constraint(line.sum(), 1, 1) for line in (*x, *x.T)]), shortest


def stored_rows(table, folder):
    uri = f"{(folder / 'results/results.sqlite').resolve().as_uri()}?mode=ro"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
        return db.execute(f"SELECT * FROM {table}").fetchall()


def assert_same_rows(path, released):
    """Only times may differ, in the ways in which those of earlier releases were wrong.

    A time to solution had a floor of its own, and could be below the time to the first hit.
    Recorded samples did not pay for their QUBO. A summary's times follow from those of the runs.
    """
    new, old = (pd.read_csv(each).replace("not reached", "inf") for each in (path, released))
    if "measured_elsewhere" in old:
        old["reduce_seconds"] = old["reduce_seconds"].mask(
            old["measured_elsewhere"], new["reduce_seconds"]
        )
    times = list(old.filter(like="tts99"))
    pd.testing.assert_frame_equal(new[old.columns].drop(columns=times), old.drop(columns=times))
    now, before = (table[times].astype(float) for table in (new, old))
    assert np.isfinite(now).equals(np.isfinite(before))
    if "seconds_to_best" in old:
        highest = np.fmax(before["tts99_seconds"], old["seconds_to_best"])
        assert not (now["tts99_seconds"] > highest * (1 + 1e-9)).any()
