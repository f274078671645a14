"""A column is passed over as row numbers only if both its heading and its cells say so."""

import io

import pandas as pd
import pytest
import scipy.sparse

import pubobench as pb

pytestmark = pytest.mark.filterwarnings("error::pubobench.ReadWarning")

CHAIN = {(k, k + 1): k - 2.5 for k in range(6)}
GRAPH = {(0, 1): 0.5, (0, 2): 1.5, (1, 2): -1.0, (2, 3): 2.0, (1, 3): 0.25, (0, 3): 4.0}


def frame_of(terms, headings):
    return pd.DataFrame([(*key, weight) for key, weight in terms.items()], columns=headings)


@pytest.mark.parametrize("terms", [CHAIN, GRAPH])
@pytest.mark.parametrize("headings", ["row col value", "Row Column weight", "level_0 level_1 coef"])
@pytest.mark.parametrize("numbered", [False, True])
def test_the_first_of_a_pair_of_headings_holds_variables(file, terms, headings, numbered):
    frame = frame_of(terms, headings.split())
    assert pb.read(file(frame.to_csv(index=numbered)), "binary").to_dict() == terms
    assert pb.as_polynomial(frame, "binary").to_dict() == terms


def test_scipys_triplets_give_the_quadratic_form(file):
    matrix = scipy.sparse.random(12, 12, 0.3, rng=0).tocoo()
    frame = pd.DataFrame({"row": matrix.row, "col": matrix.col, "value": matrix.data})
    problem = pb.read(file(frame.to_csv(index=False)), "binary")
    assert problem.to_dict() == pytest.approx(pb.as_polynomial(matrix, "binary").to_dict())


@pytest.mark.parametrize("terms", [CHAIN, GRAPH])
def test_a_series_keeps_both_levels_of_its_index(file, terms):
    text = pd.Series(terms).to_csv()
    assert pb.read(file(text), "binary").to_dict() == terms
    assert pb.as_polynomial(pd.read_csv(io.StringIO(text)), "binary").to_dict() == terms


def test_a_column_called_row_that_behaves_like_variables_is_kept(file):
    text = frame_of(GRAPH, ["row", "j", "value"]).to_csv(index=False)
    with pytest.warns(pb.ReadWarning, match="'row' is taken as a variable"):
        assert pb.read(file(text), "binary").to_dict() == GRAPH
    assert pb.read(file(text), "binary", index="no").to_dict() == GRAPH


def test_row_numbers_that_start_again_are_passed_over_with_a_warning():
    frame = frame_of(GRAPH, ["i", "j", "value"])
    frame.insert(0, "Unnamed: 0", [0, 1, 2, 0, 1, 2])
    with pytest.warns(pb.ReadWarning, match="passed over as row numbers"):
        assert pb.as_polynomial(frame, "binary").to_dict() == GRAPH


@pytest.mark.parametrize("cells", [range(1, 7), [9, 4, 2, 7, 1, 3], list("aabbcc")])
@pytest.mark.parametrize("heading", ["row", "Unnamed: 0"])
def test_names_of_rows_are_passed_over_and_the_command_says_so(cli, file, heading, cells):
    frame = frame_of(GRAPH, ["i", "j", "value"])
    frame.insert(0, heading, cells)
    path = file(frame.to_csv(index=False))
    assert pb.read(path, "binary").to_dict() == GRAPH
    assert pb.as_polynomial(frame, "binary").to_dict() == GRAPH
    said = cli("info", path, "--domain", "binary", "--reductions", "none").err
    assert f"column '{heading}' is passed over" in said


@pytest.mark.parametrize("heading", ["", "index", "row"])
def test_row_numbers_that_may_start_a_chain_get_a_warning(file, heading):
    path = file(frame_of(CHAIN, [heading, "j", "value"]).to_csv(index=False))
    with pytest.warns(pb.ReadWarning, match="passed over"):
        pb.read(path, "binary")
    assert pb.read(path, "binary", index="no").to_dict() == CHAIN


def test_numbered_terms_that_make_a_square_are_no_matrix(file):
    terms = {(0, 2, 6): 1.5, (0, 1, 3): 0.5, (2, 3, 5): -0.7, (1, 2, 5): -0.2, (1, 3, 4): 0.9}
    with pytest.warns(pb.ReadWarning, match="may be a 5 × 5 matrix"):
        problem = pb.read(file(frame_of(terms, list("ijkJ")).to_csv()), "binary")
    assert problem.to_dict() == terms


@pytest.mark.parametrize("numbers", [range(1, 7), [5, 0, 3, 1, 4, 2]])
def test_row_numbers_with_no_heading_need_not_start_from_zero(file, numbers):
    text = frame_of(GRAPH, list("ijx")).set_axis(numbers).to_csv()
    with pytest.warns(pb.ReadWarning, match="the column 'x' is taken"):
        assert pb.read(file(text), "binary").to_dict() == GRAPH


def test_a_lone_level_0_holds_variables():
    terms = {(0, "a"): 0.5, (1, "b"): 1.5, (2, "a"): 2}
    frame = frame_of(terms, ["level_0", "y", "value"])
    with pytest.warns(pb.ReadWarning, match="is taken as a variable"):
        assert pb.as_polynomial(frame, "binary").to_dict() == terms


def test_passing_over_all_but_one_column_of_indices_gets_a_warning(file):
    with pytest.warns(pb.ReadWarning, match="'row' is passed over"):
        pb.read(file("row,j,value\n0,3,1\n1,4,2\n0,4,1.5\n2,3,1\n"), "binary")


@pytest.mark.parametrize("index", [None, "yes"])
def test_a_table_that_pandas_saved_twice_loses_both_numberings(file, index):
    once = pd.read_csv(io.StringIO(frame_of(GRAPH, ["i", "j", "value"]).to_csv()))
    assert pb.read(file(once.to_csv()), "binary", index=index).to_dict() == GRAPH
