"""The quick way of reading plain numeric rows gives what reading cell by cell gives."""

import random
import warnings

import pytest

import pubobench as pb
from pubobench.formats.text import numeric, table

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
    monkeypatch.setattr(numeric, "_ROWS_AT_A_TIME", 7)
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


TRIPLES = [f"{20 + k % 7} {30 + k % 5} {40 + k}" for k in range(12)]
OTHER_LAYOUTS = {
    "numbers the rows": ["i j k value", *(f"{k} {row} 0.5" for k, row in enumerate(TRIPLES, 1))],
    "counts the variables": [f"3 {row} 0.5" for row in TRIPLES],
    "holds the counts": ["60 12", *(f"{row} 0.5" for row in TRIPLES)],
    "starts with 'weight'": ["# weight i j k", *(f"7 {row}" for row in TRIPLES)],
}


@pytest.mark.parametrize("warning", OTHER_LAYOUTS)
def test_numbers_that_look_like_another_layout_get_a_warning(file, warning):
    with pytest.warns(pb.ReadWarning, match=warning):
        pb.read(file("\n".join(OTHER_LAYOUTS[warning])), "binary")


def test_a_ring_from_one_is_not_taken_for_numbered_rows(file):
    ring = "\n".join(f"{k} {k % 12 + 1} 0.5" for k in range(1, 13))
    variables, terms, warned = outcome(file(ring), {})
    assert (len(variables), len(terms), warned) == (12, 12, [])


@pytest.mark.parametrize("counts", ["12", "60 12 3"])
def test_other_rows_of_counts_get_the_warning_too(file, counts):
    with pytest.warns(pb.ReadWarning, match="holds the counts"):
        pb.read(file("\n".join([counts, *(f"{row} 0.5" for row in TRIPLES)])), "binary")


def test_rows_of_mixed_degrees_that_are_numbered_from_zero_get_a_warning(file):
    rows = [f"{k} {row[: 2 + 3 * (k % 3)]} 0.5" for k, row in enumerate(TRIPLES)]
    with pytest.warns(pb.ReadWarning, match="numbers the rows"):
        pb.read(file("\n".join(rows)), "binary")


def test_a_star_around_variable_one_gets_no_warning(file):
    assert outcome(file("\n".join(f"1 {k} 0.5" for k in range(2, 14))), {})[2] == []


RING = [f"{k} {(k + 1) % 12} {(k + 2) % 12}" for k in range(12)]
NUMBERED = {
    "with gaps": [f"{1 + k + k // 3} {row} 0.5" for k, row in enumerate(TRIPLES)],
    "last": [f"{row} 7 {k}" for k, row in enumerate(TRIPLES, 1)],
    "a ring": [f"{k} {row} 0.5" for k, row in enumerate(RING, 1)],
    "a ring under id": ["id i j k weight", *(f"{k} {row} 0.5" for k, row in enumerate(RING, 1))],
}


@pytest.mark.parametrize("layout", NUMBERED)
def test_row_numbers_in_other_layouts_get_a_warning(file, layout):
    with pytest.warns(pb.ReadWarning, match="numbers the rows"):
        pb.read(file("\n".join(NUMBERED[layout])), "binary")


def test_a_chain_with_a_stride_gets_no_warning(file):
    chain = "\n".join(f"{k} {k + 1} {k + 2} 0.5" for k in range(0, 24, 2))
    assert outcome(file(chain), {})[2] == []


@pytest.mark.parametrize(
    ("counts", "rows"),
    [
        ("52", TRIPLES),
        ("52 12 2", [row[3:] for row in TRIPLES]),
        ("52 12", [row[6:] for row in TRIPLES]),
        ("12", [row[6:] for row in TRIPLES]),
    ],
)
def test_counts_get_the_warning_above_rows_of_any_degree(file, counts, rows):
    with pytest.warns(pb.ReadWarning, match="holds the counts"):
        pb.read(file("\n".join([counts, *(f"{row} 0.5" for row in rows)])), "binary")


def test_an_offset_that_counts_nothing_gets_no_warning(file):
    assert outcome(file("\n".join(["17", *(f"{row} 0.5" for row in TRIPLES)])), {})[2] == []


@pytest.mark.parametrize("counts", ["12 52", "5 12"])
def test_two_counts_get_the_warning_in_either_order_and_whatever_the_indices(file, counts):
    with pytest.warns(pb.ReadWarning, match="holds the counts"):
        pb.read(file("\n".join([counts, *(f"{row} 0.5" for row in TRIPLES)])), "binary")


PAIRS = [f"{i} {j} 0.5" for i in range(5) for j in range(i + 1, 5)]
R_ROWS = ['"1" 0 2 1.5', '"2" 1 4 -0.5', '"3" 2 4 2.5', '"4" 2 5 1.5']


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        *(([top, *PAIRS], "holds the counts") for top in ("10 5", "p pubo 5 10", "N 5")),
        (["i j value", "5 10", *PAIRS], "holds the counts"),
        *(([top, *(f"{row} 1" for row in TRIPLES)], "the counts") for top in ("6 3", "6 20 2.5")),
        (["60", *(f"{k} {row} 0.5" for k, row in enumerate(TRIPLES, 1))], "numbers the rows"),
        (["0 1 2", *PAIRS], "numbers the columns"),
        (['"i" "j" "value"', *R_ROWS], "one cell more than the header"),
        ([f"{k}: {row}" for k, row in enumerate(PAIRS, 1)], "numbers the rows"),
    ],
)
def test_other_tops_and_margins_get_a_warning(file, lines, warning):
    with pytest.warns(pb.ReadWarning, match=warning):
        pb.read(file("\n".join(lines)), "binary")
