"""Problems of many families, written as plain term lists and in layouts that only look like them.

A family draws the keys of a problem's terms. A layout turns the rows of a plain list, each a list
of cells, into those of a file with something more in it.
"""

import itertools


def _random_keys(draw, size, degrees, count):
    keys = {}
    while len(keys) < count:
        keys[tuple(sorted(draw.sample(range(size), draw.choice(degrees))))] = None
    return list(keys)


def _all_keys(size, degrees):
    return [key for degree in degrees for key in itertools.combinations(range(size), degree)]


def _plaquettes(side):
    def site(x, y):
        return x % side * side + y % side

    places = itertools.product(range(side), repeat=2)
    return [(site(x, y), site(x + 1, y), site(x, y + 1)) for x, y in places]


FAMILIES = {
    "dense pairs": lambda draw, n: _all_keys(n, [2]),
    "dense triples": lambda draw, n: _all_keys(n, [3]),
    "dense, by degree": lambda draw, n: _all_keys(n, [1, 2, 3]),
    "dense, highest degree first": lambda draw, n: _all_keys(n, [3, 2, 1]),
    "pairs": lambda draw, n: sorted(_random_keys(draw, 2 * n, [2], 4 * n)),
    "triples": lambda draw, n: _random_keys(draw, 2 * n, [3], 4 * n),
    "mixed": lambda draw, n: _random_keys(draw, 2 * n, [1, 2, 3, 4], 4 * n),
    "mixed and sorted": lambda draw, n: sorted(_random_keys(draw, 2 * n, [1, 2, 3], 4 * n)),
    "very sparse": lambda draw, n: _random_keys(draw, 30 * n, [2, 3], 2 * n),
    "chain": lambda draw, n: [(k, k + 1, k + 2) for k in range(2 * n)],
    "ring": lambda draw, n: [(k, (k + 1) % (2 * n)) for k in range(2 * n)],
    "plaquettes": lambda draw, n: _plaquettes(n),
    "star": lambda draw, n: [(k, 2 * n) for k in range(2 * n)],
    "tree": lambda draw, n: [(k, draw.randrange(k)) for k in range(1, 2 * n)],
    "matching": lambda draw, n: [(k, k + 2 * n) for k in range(2 * n)],
}
WEIGHTS = {
    "real": lambda draw: f"{draw.gauss(0, 3):.3f}",
    "unit": lambda draw: draw.choice(["1", "-1"]),
    "whole": lambda draw: str(draw.choice([-1, 1]) * draw.randint(1, 100)),
    "positive": lambda draw: str(draw.randint(1, 10)),
}


def plain_rows(draw, keys, weight, lowest):
    """Give the rows of the terms, with the variables numbered from `lowest`."""
    return [[*(str(index + lowest) for index in key), weight(draw)] for key in keys]


def text_of(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def _used(rows):
    return len({cell for row in rows for cell in row[:-1]})


def _size(rows):
    """Count the variables as their program would, with those that are in no term."""
    indices = [int(cell) for row in rows for cell in row[:-1]]
    return max(indices) + (min(indices) == 0)


def _degree(rows):
    return max(map(len, rows)) - 1


def _in_blocks(rows, heading):
    blocks = [list(block) for _, block in itertools.groupby(sorted(rows, key=len), len)]
    return [row for block in blocks for row in (heading(block), *block)]


def _counted(rows):
    return [[_size(rows), len(rows)], *rows]


def _numbered(rows, numbers):
    return [[number, *row] for number, row in zip(numbers, rows, strict=False)]


def _padded(rows, cell):
    return [[*row[:-1], *[cell] * (_degree(rows) + 1 - len(row)), row[-1]] for row in rows]


def _as_exponents(rows):
    names = sorted({cell for row in rows for cell in row[:-1]})
    return [[*(int(name in row[:-1]) for name in names), row[-1]] for row in rows]


EXTRA_ROWS = {
    "n": lambda rows: [[_size(rows)], *rows],
    "n, with unused variables": lambda rows: [[_size(rows) + 3], *rows],
    "n, of those in use": lambda rows: [[_used(rows)], *rows],
    "m": lambda rows: [[len(rows)], *rows],
    "n m": _counted,
    "n m, of those in use": lambda rows: [[_used(rows), len(rows)], *rows],
    "m n": lambda rows: [[len(rows), _size(rows)], *rows],
    "n degree": lambda rows: [[_size(rows), _degree(rows)], *rows],
    "n n m": lambda rows: [[_size(rows), _size(rows), len(rows)], *rows],
    "n m degree": lambda rows: [[_size(rows), len(rows), _degree(rows)], *rows],
    "degree n m": lambda rows: [[_degree(rows), _size(rows), len(rows)], *rows],
    "n m offset": lambda rows: [[_size(rows), len(rows), -1.5], *rows],
    "n m seed": lambda rows: [[_size(rows), len(rows), 4711], *rows],
    "n m as floats": lambda rows: [[float(_size(rows)), float(len(rows))], *rows],
    "n m, with an offset": lambda rows: [[_size(rows), len(rows) + 1], *rows, [-2.5]],
    "n, m": lambda rows: [[_size(rows)], [len(rows)], *rows],
    "1, n m": lambda rows: [[1], [_size(rows), len(rows)], *rows],
    "N n, M m": lambda rows: [["N", _size(rows)], ["M", len(rows)], *rows],
    "p pubo n m": lambda rows: [["p", "pubo", _size(rows), len(rows)], *rows],
    "n m at the end": lambda rows: [*rows, [_size(rows), len(rows)]],
    "m at the end": lambda rows: [*rows, [len(rows)]],
    "the optimum at the end": lambda rows: [*rows, ["optimum", -12.5]],
    "m above each degree": lambda rows: _in_blocks(rows, lambda block: [len(block)]),
    "degree m above each": lambda rows: _in_blocks(rows, lambda b: [_degree(b), len(b)]),
    "two files joined": lambda rows: [*_counted(rows[:4]), *_counted(rows[4:])],
}
EXTRA_COLUMNS = {
    "numbers from 0": lambda rows: _numbered(rows, itertools.count()),
    "numbers from 1": lambda rows: _numbered(rows, itertools.count(1)),
    "numbers from 1000": lambda rows: _numbered(rows, itertools.count(1000)),
    "falling numbers": lambda rows: _numbered(rows, range(len(rows), 0, -1)),
    "numbers with gaps": lambda rows: _numbered(rows, (k + k // 2 for k in itertools.count())),
    "shuffled numbers": lambda rows: _numbered(rows, sorted(range(len(rows)), key=_scrambled)),
    "names": lambda rows: _numbered(rows, (f"t{k}" for k in itertools.count())),
    "the degree first": lambda rows: [[len(row) - 1, *row] for row in rows],
    "the degree last": lambda rows: [[*row[:-1], len(row) - 1, row[-1]] for row in rows],
    "the number of cells": lambda rows: [[len(row), *row] for row in rows],
    "the problem's number": lambda rows: [[7, *row] for row in rows],
    "a letter": lambda rows: [["e", *row] for row in rows],
    "no coefficients": lambda rows: [row[:-1] for row in rows],
    "the coefficient first": lambda rows: [[row[-1].lstrip("-"), *row[:-1]] for row in rows],
    "numbers last": lambda rows: [[*row[:-1], 7, k] for k, row in enumerate(rows, 1)],
    "padded with 0": lambda rows: _padded(rows, 0),
    "exponents": _as_exponents,
}


def _scrambled(number):
    return number * 2654435761 % 2**32
