"""The quick way of reading plain numeric rows gives what reading cell by cell gives."""

import random
import warnings

import pytest

import pubobench as pb
from pubobench.formats.text import numeric, packed, table

HEADS = ["", "# domain: spin\n", "variables{0}coefficient\n", "w{0}i{0}j\n", "i{0}j{0}note{0}w\n"]
ODD_INDICES = ["007", "+7", "-7", "1e2", "7.0", "", " 7", "x7", "123456789", "٣", "NA", '"7"']
ODD_COEFFICIENTS = [
    *("", ".", "e", "-", "1.2.3", "1e", "1,5", "1_0", "nan", "inf", "1e999", "1e-400", "1E-320"),
    *("9007199254740993", "0.12345678901234567890123456", "0", "-0.0", ".5", "5.", "+1E+3", "007"),
]
OPTIONS = [{}, {}, {"coefficient": "first"}, {"index": "yes"}, {"decimal": "comma"}]


def outcome(path, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            problem = pb.read(path, "binary", **options)
        except pb.InputError as error:
            return str(error)
    return problem.variables, problem.to_dict(), [str(each.message) for each in caught]


def random_text(draw):
    degrees = draw.choice([[2], [3], [0, 1, 2, 3], [1, 4]])
    rows = [
        [*(str(draw.randrange(12)) for _ in range(draw.choice(degrees))), repr(draw.gauss(0, 9))]
        for _ in range(draw.randrange(1, 30))
    ]
    row = draw.choice(rows)
    if draw.random() < 0.2:
        row[0] = draw.choice(ODD_INDICES)
    if draw.random() < 0.3:
        row[-1] = draw.choice(ODD_COEFFICIENTS)
    mark = draw.choice(" ,;\t")
    head = draw.choice(["", "", f"12{mark}{len(rows)}\n", *HEADS]).format(mark)
    return head + "\n".join(map(mark.join, rows)) + draw.choice(["", "\n", "\n\n# The end.\n"])


@pytest.mark.slow
def test_both_ways_give_the_same_problem_warnings_and_errors(file, monkeypatch):
    quick_reads = []

    def counting(lines, mark):
        rows = numeric.read_numeric_rows(lines, mark)
        quick_reads.append(rows is not None)
        return rows

    monkeypatch.setattr(table, "read_numeric_rows", counting)
    monkeypatch.setattr(packed, "PACK_SIZE", 100)
    draw = random.Random(0)
    for _ in range(1500):
        text, options = random_text(draw), draw.choice(OPTIONS)
        path = file(text)
        monkeypatch.setattr(numeric, "FEWEST_ROWS", 1)
        quickly = outcome(path, options)
        monkeypatch.setattr(numeric, "FEWEST_ROWS", 10**9)
        assert quickly == outcome(path, options), text
    assert sum(quick_reads) > 200


def test_a_large_file_gives_its_terms_and_the_line_of_its_fault(file):
    terms = {(i, i + 1, i + 5)[: 1 + i % 3]: i / 7 - 99.5 for i in range(3000)}
    lines = [" ".join(map(repr, [*key, weight])) for key, weight in terms.items()]
    assert pb.read(file("\n".join(lines)), "spin").to_dict() == terms
    lines[2500] = "1 2 3.4.5"
    with pytest.raises(pb.InputError, match="line 2502"):
        pb.read(file("# A remark.\n" + "\n".join(lines)), "spin")
