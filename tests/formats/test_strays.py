"""Rows and columns of a term list that are something else get a warning, and others do not."""

import itertools
import random
import re
import warnings

import pandas as pd
import pytest
from layouts import EXTRA_COLUMNS, EXTRA_ROWS, FAMILIES, WEIGHTS, plain_rows, text_of

import pubobench as pb

LAYOUTS = {**EXTRA_ROWS, **EXTRA_COLUMNS}
IRREGULAR = [name for name in FAMILIES if name.startswith(("dense", "mixed", "pairs", "triples"))]
"""The families in which every layout can be told. A chain with row numbers is a longer chain."""


TOLERATED_SHARE = 0.03
"""The share of files that may be missed, or get a needless warning. Some cannot be told apart."""


def said(path, **options):
    """List the warnings of reading the file, or its error. Either one tells the user."""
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
    assert sum(not said(file(text)) for text in texts) < TOLERATED_SHARE * len(texts)


def test_few_plain_lists_get_a_warning(file):
    texts = list(map(text_of, problems(FAMILIES, [5, 6, 8, 12])))
    assert sum(bool(said(file(text))) for text in texts) < TOLERATED_SHARE * len(texts)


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


def test_the_warning_shows_the_row_and_points_at_the_caller(file):
    text = "# Six spins.\n\n" + text_of(EXTRA_ROWS["n m"](next(problems(["dense triples"], [6]))))
    with pytest.warns(pb.ReadWarning, match=r"line 3 \('6 20'\) is taken as a term") as caught:
        pb.read(file(text), "binary")
    assert caught[0].filename == __file__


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
TERMS = [f"{row} 0.5" for row in TRIPLES]
PAIRS = [f"{i} {j} 0.5" for i, j in itertools.combinations(range(5), 2)]
RING = [f"{k} {k} {k % 12 + 1} 0.5" for k in range(1, 13)]


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        *(([top, *TERMS], "holds the counts") for top in ("5 12", "6 3", "6 20 2.5", "17")),
        (["i j value", "5 10", *PAIRS], "holds the counts"),
        (["# format: i j k value", "52 12", *TERMS], "holds the counts"),
        (["60", *(f"{k} {row}" for k, row in enumerate(TERMS, 1))], "numbers the rows"),
        (["id i j weight", *RING], "numbers the rows"),
        ([f"{k}: {row}" for k, row in enumerate(PAIRS, 1)], "numbers the rows"),
        ([f"{k},{20 + k % 5},0.5" for k in range(12)], "numbers the rows"),
        (["i,j,coef,id", "0,1,0.5,7", "0,2,1.5,3", "1,2,2.5,5"], "'id' stands after the coef"),
        (["i,j,id,coef", "0,1,7,0.5", "0,2,3,1.5", "1,2,5,2.5"], "last column.*remove it"),
        (["0 1: 0.5", "1 2: -1.5", "1: 2.5", "0: 1.5"], "'1:' in line 1.*split wrongly"),
        (["0 1: 0.5", "1 2: -1.5", "0 2: 2.5"], "split wrongly"),
        (["x[0,1],x[1,1],0.5", "x[1,1],-2"], "split wrongly"),
        (["0,,,0.5", "0,1,,2.5", "0,1,3", "1,2,3,-1"], r"line 3 \('0,1,3'\) may lack"),
        ([*(f"{row} 1" for row in TRIPLES), "21 33 50"], "line 13.*may lack its coefficient"),
        ([*(f"{k} {k + 7} {k + 9} {k / 4}" for k in range(99)), "4 5 6"], "line 100.*may lack"),
        ([pd.Series({(0, 1): 0.5, (0, 2): 1.5, (1, 2): -1}).to_string()], "line 2.*is blank"),
        (["1;2;0,5", "2;3;-1;1,5"], "split wrongly"),
        (["0 1 2 0.5", "1 2 -1 1.5", "0 -1 -1 2"], "if it pads a short term"),
        (["w,x,y,z", "1,2,3,0.5"], "'w' is taken for the coefficients"),
        ([f"{k},0,{k + 1},{k + 7},0.5" for k in range(5)], "numbers the rows"),
        (["i,j,k,value", "0,1,2,0.5", "0,1,3,"], "line 3.*may lack its coefficient"),
        (["1;1.000;0,5", "2;3;1,5"], "'1.000' is no name"),
        (["u,v", "0,1", "0,2", "1,2", "2,3"], "not as an edge"),
        (["0 1 np.float64(0.5)", "1 2 np.float64(-1.5)"], r"5\)' is not a number$"),
        ([f"{k}|{k + 1}|0.5" for k in range(14)], "line 1: .*cells must be split"),
        ([*PAIRS, *(f"%{row}" for row in PAIRS)], "only '#' starts a comment"),
        (["i,j,k,value", "1,2,3,", *(row.replace(" ", ",") for row in TERMS)], "line 2.*may lack"),
        (["i,j,w", "0,1,0.5", "i,j,w", "1,2,0.25"], "line 3: 'w' is not a number"),
        (["3 2", "1 2 -1", "2 3 5"], "format='terms' if it is a term"),
        (["1,0.5,", "2,-1.5,", "1,2,2.5"], "may be a list of terms"),
        (["5,,", "1,0.5,", "1,2,2.5"], "may be a list of terms"),
        (["index,i,j,value", "1,2,4,23", "0,,,14", "3,,,17", "2,1,4,49"], "numbers the rows"),
        (["J,u,v,w", "5,0,1,2", "3,1,2,3"], "coefficient='first'"),
        (["Jij,u,v", "5,0,1", "3,1,2"], "coefficient='first'"),
        (["0 1 5 #a 2", "1 2 3 #b 7"], "needs a space on both sides"),
        (["3 0 1", "-2 1 2", "5 0 2"], r"'first'\), or a 3 × 3 matrix \(give format='matrix'"),
        (["0 1 2 1e-999", "1 -2"], "more digits"),
        (["0 1 0", "1 2 0"], "read as weighted clauses"),
        (["0 1 2", *PAIRS], "numbers the columns"),
        (["i j value", "1 2 3 0.5", "2 3 4 0.5"], "each row has more cells than the header"),
        (["i j value", *PAIRS, "0 1 2 0.5"], "line 12.*more cells than the header"),
        (["0 1 2", "3 4 -1", "1 5 2", "2 1", "1 3 -3"], "numbers the columns"),
        ([" 0 1 2", "0 20 -1.9", "1 21 31.0 -1.5", "2 22 32.0 1.5"], "numbers the columns"),
        (["w,x,y,z,energy", "1,2,3,4,5", "2,3,4,6,7"], "coefficient='last'"),
        (["# weight i j k", *(f"7 {row}" for row in TRIPLES)], "starts with 'weight'"),
        (["1,missing,0.5", "2,missing,1.5", "1,2,-1", "2,3,1"], "'missing' in line 1"),
        (["a b 0 1.5", "a 0 0 2", "a b c 1", "b 0 0 1"], "'0' in line 1"),
        (["0,1,2,-5", "0,1,3,", "2,3,1,-1", "1,2,3,4"], "line 2.*may lack its coefficient"),
        ([*TERMS, "21 33 50"], "line 13.*may lack its coefficient"),
    ],
)
def test_the_warning_says_what_is_odd(file, lines, warning):
    assert any(re.search(warning, text) for text in said(file("\n".join(lines))))


def test_coo_is_checked_below_its_size(file):
    (warning,) = said(file("\n".join(["5", "0 0 1.5", *PAIRS, "5 5 11"])), format="coo")
    assert "'5 5 11'" in warning
    assert "'# format: coo'" in warning


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("layout", ["m above each degree", "degree m above each"])
def test_every_heading_of_a_block_is_named(file, layout, weight):
    rows = plain_rows(random.Random(0), FAMILIES["dense, by degree"](None, 8), WEIGHTS[weight], 1)
    warned = said(file(text_of(LAYOUTS[layout](rows))))
    assert [int(re.search(r"line (\d+)", text)[1]) for text in warned] == [1, 10, 39]


@pytest.mark.parametrize(
    "lines",
    [
        [f"1 {k} 0.5" for k in range(2, 14)],
        [f"{k} {k + 1} {k + 2} 0.5" for k in range(0, 24, 2)],
        ["17", *(f"{row} -2" for row in TRIPLES)],
        ["-12", *TERMS],
        ["  i     j     k  value", "106 133.0 145.0    0.5", "  2  46.0   NaN    1.5"],
        ["17.0", *TERMS],
        ["52.0", *TERMS],
        ["i j value", *PAIRS, *(f"0 1 {k} 0.5" for k in range(2, 7))],
        ["source,target,weight", *(f"{k // 2},{k},0.5" for k in range(1, 20))],
        ["0,1,2,0.5", "0,1,1.5,", "2,-1,,", "1,3,2,"],
    ],
)
def test_an_ordinary_list_gets_no_warning(file, lines):
    assert said(file("\n".join(lines))) == []


def test_a_flag_that_was_given_is_not_offered_again(file):
    rows = EXTRA_COLUMNS["the degree first"](next(problems(["mixed"], [6])))
    path = file(text_of(EXTRA_COLUMNS["numbers from 1"](rows)))
    assert "if it is not one, remove it" in said(path, index="yes")[0]


def test_a_data_frame_that_is_padded_with_zeros_gets_a_warning():
    frame = pd.DataFrame([[1, 2, 3, 0.5], [2, 0, 0, 1.5]], columns=["i", "j", "k", "value"])
    with pytest.warns(pb.ReadWarning, match="has an index twice"):
        pb.as_polynomial(frame, "binary")


@pytest.mark.parametrize("numbered", [False, True])
def test_a_header_of_numbers_that_comes_again_gets_a_warning(file, numbered):
    frame = pd.DataFrame([[*key, 0.5] for key in itertools.combinations(range(5), 3)])
    assert said(file(frame.to_csv(index=numbered)), header="yes") == []
    assert "line 12" in said(file(frame.to_csv(index=numbered) * 2), header="yes")[-1]


def test_a_named_first_column_is_not_blamed_for_a_later_one(file):
    rows = [[*row[:-1], row[0], row[-1]] for row in next(problems(["pairs"], [8]))]
    (warning,) = said(file(text_of([["i", "j", "again", "value"], *rows], ",")))
    assert "has an index twice" in warning
    assert "index=" not in warning


def test_a_space_after_each_comma_changes_no_label(file):
    text = "01,02,0.5\n02,03,1.5\n"
    assert pb.read(file(text.replace(",", ", ")), "binary") == pb.read(file(text), "binary")


def test_one_repeated_index_is_found_in_a_large_file(file):
    lines = [f"{k % 997} {1000 + k % 991} {k % 983 + 2000} 0.5" for k in range(120_000)]
    lines[110_001] = "1 2 2 0.5"
    assert "line 110002 ('1 2 2 0.5') has an index twice" in said(file("\n".join(lines)))[0]


def test_advice_about_the_coefficient_comes_alone(file):
    rows = plain_rows(random.Random(0), FAMILIES["dense triples"](None, 9), WEIGHTS["positive"], 0)
    (warning,) = said(file(text_of(EXTRA_COLUMNS["the coefficient first"](rows))))
    assert "coefficient='first'" in warning


@pytest.mark.parametrize("weight", WEIGHTS)
def test_the_counts_of_each_joined_file_are_named(file, weight):
    draw = random.Random(0)
    parts = [plain_rows(draw, FAMILIES["mixed"](draw, 5), WEIGHTS[weight], 1) for _ in range(3)]
    warned = said(file("".join(text_of(LAYOUTS["n m"](part)) for part in parts)))
    assert [int(re.search(r"line (\d+)", text)[1]) for text in warned] == [1, 22, 43]


def test_a_row_cut_short_is_found_where_one_cell_lists_the_variables(file):
    lines = ["0 1,0.5", "1 2,-1", "2,", "0 3,1.5", "1 3,2.5"]
    assert "line 3 ('2,') may lack its coefficient" in said(file("\n".join(lines)))[0]
