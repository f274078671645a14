"""Rows and columns of a term list that are something else get a warning, and others do not."""

import itertools
import random
import warnings

import pandas as pd
import pytest
from layouts import EXTRA_COLUMNS, EXTRA_ROWS, FAMILIES, WEIGHTS, plain_rows, text_of

import pubobench as pb

LAYOUTS = {**EXTRA_ROWS, **EXTRA_COLUMNS}
IRREGULAR = [name for name in FAMILIES if name.startswith(("dense", "mixed", "pairs", "triples"))]
"""The families in which every layout can be told. A chain with row numbers is a longer chain."""


def said(path, **options):
    """List the warnings of reading the file, or its error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pb.read(path, "binary", **options)
        except pb.InputError as error:
            return [str(error)]
    return [str(each.message) for each in caught]


def problems(families, sizes):
    draw = random.Random(0)
    for family, weight, lowest, size in itertools.product(families, WEIGHTS, (0, 1), sizes):
        yield plain_rows(draw, FAMILIES[family](draw, size), WEIGHTS[weight], lowest)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_another_layout_is_not_read_in_silence(file, layout):
    pairs = [(rows, LAYOUTS[layout](rows)) for rows in problems(IRREGULAR, [8])]
    texts = [text_of(changed) for rows, changed in pairs if text_of(changed) != text_of(rows)]
    assert texts
    assert [text for text in texts if not said(file(text))] == []


@pytest.mark.slow
def test_few_layouts_are_missed_in_any_family(file):
    texts = [
        text_of(layout(rows))
        for rows in problems(FAMILIES, [5])
        for layout in LAYOUTS.values()
        if text_of(layout(rows)) != text_of(rows)
    ]
    assert sum(not said(file(text)) for text in texts) < 0.03 * len(texts)


def test_few_plain_lists_get_a_warning(file):
    texts = list(map(text_of, problems(FAMILIES, [5, 6, 8, 12])))
    assert sum(bool(said(file(text))) for text in texts) < 0.03 * len(texts)


@pytest.mark.parametrize("layout", ["n m", "numbers from 1", "no coefficients", "exponents"])
def test_a_comment_with_the_format_ends_the_doubts(file, layout):
    text = text_of(LAYOUTS[layout](next(problems(["dense triples"], [6]))))
    assert said(file(text))
    assert said(file("# format: terms\n" + text)) == []


@pytest.mark.parametrize("layout", ["numbers from 1000", "shuffled numbers", "the degree first"])
def test_the_flag_in_the_warning_gives_the_problem(file, layout):
    rows = next(problems(["mixed"], [6]))
    wanted = {tuple(map(int, row[:-1])): float(row[-1]) for row in rows}
    path = file(text_of(LAYOUTS[layout](rows)))
    assert "index='yes'" in said(path)[0]
    assert said(path, index="yes") == []
    assert pb.read(path, "binary", index="yes").to_dict() == wanted


def test_the_warning_shows_the_row(file):
    text = "# Six spins.\n\n" + text_of(EXTRA_ROWS["n m"](next(problems(["dense triples"], [6]))))
    with pytest.warns(pb.ReadWarning, match=r"line 3 \('6 20'\) is taken as a term"):
        pb.read(file(text), "binary")


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n0 1 2 0.5\n1 2 -1\n",
        "0 1 2 0.5\n1 2 -1\n0 4\n3\n",
        "N 3\n0 1 2 0.5\n1 2 -1\n",
        "3 2\na b c 0.5\nb c -1\n",
        "3 3 3\n1 1 0.5\n1 2 -1\n2 3 4\n",
        '"i" "j" "k" "value"\n"1" 0 6 NA -0.9\n"2" 1 4 NA 2\n"3" 0 4 NA 1.5\n',
        "term,i,j,k,value\n0,1,5,6,2\n1,2,5,7,3\n2,1,6,7,-1\n",
        "0,1,2,0.5\n1,2,3,-1\n2,3,4,2\n",
    ],
)
def test_a_short_table_gets_a_warning_too(file, text):
    with pytest.warns(pb.ReadWarning, match="is taken as a (term|variable)"):
        pb.read(file(text), "binary")


def test_a_data_frame_is_judged_like_a_file():
    rows = EXTRA_COLUMNS["numbers from 1000"](next(problems(["triples"], [6])))
    frame = pd.DataFrame(rows, columns=["n", "i", "j", "k", "value"]).astype(float)
    with pytest.warns(pb.ReadWarning, match="numbers the rows"):
        pb.as_polynomial(frame, "binary")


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
    assert said(file(ring)) == []


@pytest.mark.parametrize("counts", ["12", "60 12 3"])
def test_other_rows_of_counts_get_the_warning_too(file, counts):
    with pytest.warns(pb.ReadWarning, match="holds the counts"):
        pb.read(file("\n".join([counts, *(f"{row} 0.5" for row in TRIPLES)])), "binary")


def test_rows_of_mixed_degrees_that_are_numbered_from_zero_get_a_warning(file):
    rows = [f"{k} {row[: 2 + 3 * (k % 3)]} 0.5" for k, row in enumerate(TRIPLES)]
    with pytest.warns(pb.ReadWarning, match="numbers the rows"):
        pb.read(file("\n".join(rows)), "binary")


def test_a_star_around_variable_one_gets_no_warning(file):
    assert said(file("\n".join(f"1 {k} 0.5" for k in range(2, 14)))) == []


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
    assert said(file(chain)) == []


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


@pytest.mark.parametrize(("offset", "weight"), [("17", "-2"), ("-12", "0.5"), ("17.5", "0.5")])
def test_an_offset_that_counts_nothing_gets_no_warning(file, offset, weight):
    assert said(file("\n".join([offset, *(f"{row} {weight}" for row in TRIPLES)]))) == []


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
