"""What a file is taken for, and what is said of it."""

import io
import itertools
import json
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from oracles import assignments

import pubobench as pb
from pubobench.formats.tables import workbook
from pubobench.formats.text import archives

pytestmark = pytest.mark.filterwarnings("error::pubobench.ReadWarning")


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("0 1 1\n1 2 1\n2 3 1\n3 0 -1\n", {(0, 1): 1, (1, 2): 1, (2, 3): 1, (0, 3): -1}),
        ("a -9\n", {("a",): -9}),
        ("row,col,data\n0,1,0.5\n", {(0, 1): 0.5}),
        ("2; 3; 4; 1\n3; 4; 5; -1\n1; 2; 3; 1\n", {(2, 3, 4): 1, (3, 4, 5): -1, (1, 2, 3): 1}),
        ("weight,i,j\n5, 0, 1\n3, 1, 2\n", {(0, 1): 5, (1, 2): 3}),
        ("# format: terms\n0,1\n1,-1\n0 1,2\n", {(0,): 1, (1,): -1, (0, 1): 2}),
        ("term,weight\n{c},2\n{c},{d},3\n", {("{c}",): 2, ("{c}", "{d}"): 3}),
        ("0.0 1.0 2.0\n1.0 4.0 -7.0\n", {(0, 1): 2, (1, 4): -7}),
        ("# format: terms\n\ufeff2,3,5\n2,4,3\n", {(2, 3): 5, (2, 4): 3}),
        ("0 1 0.5;\n1 2 4 -1.5;\n", {(0, 1): 0.5, (1, 2, 4): -1.5}),
        ('"((0, 1), (2, 3))",2.5\n"((0,1),)",1\n', {("(0, 1)", "(2, 3)"): 2.5, ("(0, 1)",): 1}),
        ('"{0, 1}",2.5\n"{1, 4}",1\n', {(0, 1): 2.5, (1, 4): 1}),
        ("1 1.5\n1 2 -4.5\n1 3 0.5\n", {(1,): 1.5, (1, 2): -4.5, (1, 3): 0.5}),
        ("a;b;-1 234,5\nb;2,5\n", {("a", "b"): -1234.5, ("b",): 2.5}),
        ("a b 1\u202f234,5\n", {("a", "b"): 1234.5}),
        ("a;1'234.5\n", {("a",): 1234.5}),
        ("\uff11,\uff12,\uff0d\uff13\uff0e\uff15\n1,4\n", {(1, 2): -3.5, (1,): 4}),
        ("term,weight\na * b^3,2\na,1\n", {("a", "b"): 2, ("a",): 1}),
        (",coefficient\na,2\nb,1\n", {("a",): 2, ("b",): 1}),
        ("weight,a,b,Index\n2,x,y,0.0\n1,x,,1.0\n", {("x", "y"): 2, ("x",): 1}),
        ("X 1\nY 2\nZ 3\n", {("X",): 1, ("Y",): 2, ("Z",): 3}),
        ("a 0.1000000000000000055511151231257827\nb 1e300\n", {("a",): 0.1, ("b",): 1e300}),
        ("H = 2a \u2212 x\xb2 y/4", {("a",): 2, ("x", "y"): -0.25}),
        ("4*a*b\n-3*a\n+2\n", {("a", "b"): 4, ("a",): -3, (): 2}),
    ],
)
def test_what_is_plain_gets_no_warning(file, text, terms):
    assert pb.read(file(text), "binary").to_dict() == terms


@pytest.mark.parametrize(
    ("text", "said", "terms"),
    [
        ("0 1 1\n1 2 1\n0 2 1\n", "format='matrix'", {(0, 1): 1, (1, 2): 1, (0, 2): 1}),
        ("3 1\n0 1 2\n", "format='qubist'", {(3,): 1, (0, 1): 2}),
        ("Q\n;a;b\nb;;-1,5\na;2;3\n", "title", {("a",): 2, ("b",): -1.5, ("a", "b"): 3}),
        ("# offset: 5\na 1\n", "offset '5', which is not applied", {("a",): 1}),
        ("a 1\n# all times a scale 0.5 here\n", "scale '0.5'", {("a",): 1}),
        ("offset 5\na 1\n", "taken as a variable", {("a",): 1, ("offset",): 5}),
        ("0, 1, 5\n2,4\n", "delimiter='space'", {(0, 1): 5, (2,): 4}),
        ("0, 1, 5,5\n2, 4,5\n", "delimiter='comma'", {(0, 1): 5.5, (2,): 4.5}),
        ("x 1\nX 2\n", "'X' and 'x'", {("x",): 1, ("X",): 2}),
        ("x1 1\nx\uff11 2\n", "two variables", {("x1",): 1, ("x\uff11",): 2}),
        ("ab 1\nab. 2\n", "two variables", {("ab",): 1, ("ab.",): 2}),
        ("~a b 1\n", "not as arithmetic", {("b", "~a"): 1}),
        ("a 1e-400\nb 1\n", "more digits", {("b",): 1}),
        ('{"(0,)": 9007199254740993}', "more digits", {(0,): 2**53}),
        ("4*x0x1 - y", "one variable", {("x0x1",): 4, ("y",): -1}),
        ('{"h": [1], "scale": 2}', "'scale' is passed over", {(0,): 1}),
        ("1 2\n1 3\n2 3\n", "not as an edge", {(1,): 5, (2,): 3}),
    ],
)
def test_what_is_doubtful_gets_one(file, text, said, terms):
    with pytest.warns(pb.ReadWarning, match=said):
        assert pb.read(file(text), "binary").to_dict() == terms


def test_counts_first(file):
    weighted, looped = file("3 2\n1 2 5\n2 3 -2\n", "w"), file("2 2\n1 1 4\n1 2 3\n", "l")
    with pytest.warns(pb.ReadWarning, match="Max-Cut.*list of terms.*biqmac.*qubist"):
        assert pb.read(weighted).maximize
    with pytest.raises(pb.InputError, match=r"biqmac.*qubist.*terms"):
        pb.read(looped)
    assert pb.read(looped, format="biqmac").to_dict() == {(1,): 4, (1, 2): 6}
    assert pb.read(looped, format="qubist") == pb.Polynomial({(1,): 4, (1, 2): 3}, "spin")
    with pytest.warns(pb.ReadWarning, match="to itself"):
        assert pb.read(looped, format="gset").energy({1: 1, 2: 0}) == 3
    with pytest.warns(pb.ReadWarning, match="both rows count"):
        pb.read(file("2 2\n1 2 1\n2 1 1\n"))


def test_one_term_or_a_formula(file):
    with pytest.raises(pb.InputError, match=r"format='formula'.*format='terms'"):
        pb.read(file("a*b -3"), "spin")


@pytest.mark.parametrize("domain", ["binary", "spin"])
@pytest.mark.parametrize(
    "text",
    [
        "-(a - 2*b)**3 * (c + 1) / 4 + 2**3",
        "a*-b - -c + (a)*(b)**0",
        "-a**2*b**3 + ((c - 1)**2)**2",
    ],
)
def test_a_formula_is_what_python_makes_of_it(text, domain):
    problem = pb.as_polynomial(text, domain)
    for point in assignments("abc", domain):
        assert problem.energy(point) == eval(text, dict(point))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sin(x) + 1", "no functions"),
        ("a / b", "to divide by"),
        ("1/2a + b", "after a division"),
        ("a^-1 + b", "whole exponent"),
        ("a + b <= 1", "its end at '<= 1'"),
        ("(a + b", "at the end"),
        ("__import__('os') + 1", "no functions"),
        ("(" * 99 + "a" + ")" * 99, "limit of 32"),
        ("(" + "+".join(f"x{i}" for i in range(5000)) + ")^2", "limit is 20,000,000"),
        ("(a + 2)^999999999", "coefficient|float64"),
        ("9^999999999 * a", "float64"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula(text, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.as_polynomial(text, "binary")


def test_qubit_0_is_the_last_letter_and_x_is_refused(file):
    assert pb.read(file("IIZ 2\nZZI -1\n")).to_dict() == {(0,): 2, (1, 2): -1}
    for text, cause in (("IXZ 1\n", "has X or Y"), ("(1+2j) [Z0]", "not real")):
        with pytest.raises(pb.InputError, match=cause):
            pb.read(file(text))


def matlab():
    scipy.io.savemat(stream := io.BytesIO(), {"Q": np.eye(2)})
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (matlab(), "MATLAB"),
        (pickle.dumps({(0,): 1}), "pickle"),
        ("Binary Variables x, y;\nEquations e1;\nSolve m using MINLP minimizing z;\n", "GAMS"),
        ("c a graph\np col 3 1\ne 1 2\n", "DIMACS graph"),
        ("var x binary;\nminimize cost: x;\n", "AMPL"),
        ("1\n3 4\n1 1 2\n1 2 3\n2 2 1\n3 3 1\n", "OR-Library"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 15 else "",
)
def test_a_format_that_we_do_not_read_is_named(file, content, name):
    with pytest.raises(pb.InputError, match=f"{name}.*which is not read; "):
        pb.read(file(content), "binary")


def test_workbooks(tmp_path):
    path, book = tmp_path / "p.xlsx", openpyxl.Workbook()
    for row in (["a", "b", 1.5], ["a", None, -2]):
        book.active.append(row)
    book.save(path)
    assert pb.read(path, "spin").to_dict() == {("a", "b"): 1.5, ("a",): -2}
    book.create_sheet("More").append(["c", "=1+1"])
    book.save(path)
    assert pb.read(path, "spin", sheet="Sheet").size == 2
    with pytest.raises(pb.InputError, match="B1 has no value"):
        pb.read(path, "spin", sheet="More")
    book["More"]["B1"] = 3
    book.save(path)
    with pytest.raises(pb.InputError, match="choose one with sheet"):
        pb.read(path, "spin")
    book["More"]["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(pb.TooLargeError, match="cells"):
        pb.read(path, "spin", sheet="More")


@pytest.mark.parametrize("name", ["p.xlsx", "p.csv"])
def test_a_series_with_its_variables_as_the_index(tmp_path, name):
    terms = {("a", "b"): 1.5, ("a", "c"): -2, ("b", "c"): 3}
    series = pd.Series(terms)
    (series.to_excel if name == "p.xlsx" else series.to_csv)(tmp_path / name)
    assert pb.read(tmp_path / name, "spin").to_dict() == terms


@pytest.mark.parametrize("member", ["xl/workbook.xml", "Q.npy"])
def test_an_archive_is_measured_unpacked(tmp_path, monkeypatch, member):
    monkeypatch.setattr(archives, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "p", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(10_001))
    with pytest.raises(pb.TooLargeError, match="unpacks"):
        pb.read(tmp_path / "p", "spin")


def test_a_large_matrix_takes_the_quick_way_to_the_same_numbers(tmp_path):
    values = np.random.default_rng(0).normal(size=(120, 120))
    for index in (True, False):
        pd.DataFrame(values).to_csv(tmp_path / "q.csv", index=index, header=index)
        assert pb.read(tmp_path / "q.csv", "binary") == pb.as_polynomial(values, "binary")


@pytest.mark.parametrize(
    "command", ["solve", "reduce", "compare --solvers exact --reductions none"]
)
def test_a_command_says_what_it_read(cli, file, command):
    path = file("2 2\n1 1 4\n1 2 3\n", "q.sparse")
    said = cli(*command.split(), path).err.splitlines()[0]
    assert said == (
        f"read {path} as biqmac (an entry off the diagonal counts twice): minimise, "
        "2 binary variables, 2 terms, degree 2"
    )
    assert "6*x[1]*x[2] + 4*x[1]" in cli("info", path, "--reductions", "none").out


def test_an_offset_is_noticed_in_the_middle_of_a_long_file(file):
    half = "a b 1\n" * 50_000
    with pytest.warns(pb.ReadWarning, match="line 50001 speaks of the offset '5'"):
        pb.read(file(f"{half}# Offset: 5\n{half}"), "binary")


def test_a_sheet_that_does_not_state_its_size_is_counted_before_it_is_parsed(tmp_path, monkeypatch):
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet().append([1] * 101)
    book.save(tmp_path / "p.xlsx")
    monkeypatch.setattr(workbook, "MAX_CELLS", 100)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(pb.TooLargeError, match="cells"):
        pb.read(tmp_path / "p.xlsx", "spin")


def test_only_a_word_of_its_own_speaks_of_a_scale(file):
    assert pb.read(file("# param intscale := 1000;\n# timeoffset 3\na b 1\n"), "binary").size == 2
    with pytest.warns(pb.ReadWarning, match="speaks of the scale '10'"):
        pb.read(file("# EnergyScale 10\na b 1\n"), "binary")


@pytest.mark.parametrize("key", ["paulis", "hamiltonian", "terms"])
@pytest.mark.parametrize("terms", [[["IZZ", 1], ["ZII", -2]], {"IZZ": 1, "ZII": -2}])
def test_pauli_terms_under_a_key(file, key, terms):
    document = {key: terms, "offset": 3, "sense": "max"}
    wanted = pb.Polynomial({(0, 1): 1, (2,): -2, (): 3}, "spin", maximize=True)
    assert pb.read(file(json.dumps(document), "p.json")) == wanted == pb.as_polynomial(document)
    assert pb.read(file(json.dumps({key: terms}))).to_dict() == {(0, 1): 1, (2,): -2}


TERMS = [("a", "b", "", 5), ("a", "", "", -3), ("b", "", "", -2), ("a", "b", "c", -1)]
EXTRA = {
    "order": [2, 1, 1, 3],
    "k": [1, 2, 3, 4],
    "source": ["cost", "cost", "rule", "rule"],
    "run": [7, 7, 7, 7],
    "key": ["t9", "t4", "t6", "t1"],
}


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("place", [0, 4])
@pytest.mark.parametrize("heading", EXTRA)
def test_an_extra_column_is_known_by_what_it_holds(file, heading, place, numbered):
    frame = pd.DataFrame(TERMS, columns=["u", "v", "w", "coeff"])
    frame = frame.replace({"a": "1", "b": "2", "c": "3"}) if numbered else frame
    assert pb.solve(pb.read(file(frame.to_csv(index=False), "t.csv"), "binary")).energy == -3
    frame.insert(place, heading, EXTRA[heading])
    with pytest.warns(pb.ReadWarning, match="is taken as a variable"):
        pb.read(file(frame.to_csv(index=False), "t.csv"), "binary")
    with pytest.warns(pb.ReadWarning, match="is taken as a variable"):
        pb.as_polynomial(frame, "binary")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keys",
    [
        list(itertools.combinations(range(30), 3)),
        [(k, k + 1, k + 2) for k in range(9)],
        [(k, (k + 1) % 9, (k + 4) % 9) for k in range(9)],
        list(itertools.product(["a", "b"], ["p", "q"], ["y", "z"])),
    ],
)
def test_ordinary_columns_raise_no_doubt(file, keys):
    text = "i,j,k,coeff\n" + "".join(f"{i},{j},{k},1\n" for i, j, k in keys)
    assert pb.read(file(text, "t.csv"), "spin").num_terms == len(keys)


@pytest.mark.parametrize(
    ("text", "name"),
    [("g3 1 1 0 # problem\n2 0 1\n1 2\n", "AMPL"), ("MARKOV\n2\n2 2\n1\n2 0 1\n", "UAI")],
)
def test_a_foreign_format_is_known_by_its_first_line(file, text, name):
    with pytest.raises(pb.InputError, match=name):
        pb.read(file(text), "binary")


def test_a_comment_that_contradicts_the_formats_domain_is_refused(file):
    with pytest.raises(pb.InputError, match="a comment gives the domain as spin"):
        pb.read(file("# domain: spin\n2 2\n1 1 3\n1 2 -1\n"), format="biqmac")


def test_many_short_rows_may_come_before_the_first_that_fills_the_last_column(file):
    terms = {(k,): k + 0.5 for k in range(5000)} | {(0, 1): -1.5}
    text = pd.DataFrame([[*key, weight] for key, weight in terms.items()]).to_csv(index=False)
    assert pb.read(file(text), "binary", header="yes").to_dict() == terms


def test_an_index_in_rs_exponent_form_is_read(file):
    assert pb.read(file("7 1e+05 0.5\n"), "binary").to_dict() == {(7, 100_000): 0.5}


def test_a_matrix_of_distances_is_not_taken_for_numbered_terms(file):
    rows = [[abs(i - j) for j in range(8)] for i in range(8)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    wanted = pb.as_polynomial(rows, "binary", tensor="full")
    assert pb.read(file(text), "binary", tensor="full") == wanted
