import bz2
import gzip
import lzma

import numpy as np
import pytest
from formats.samples import CUBIC, MERL, PAIRS, PIP, SAMPLES, saved
from hypothesis import given
from hypothesis import strategies as st
from oracles import assignments, random_problem
from strategies import DOMAINS, TERMS

import pubobench as pb
from pubobench.formats.text import source

pytestmark = pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")


every_sample = pytest.mark.parametrize(("text", "terms"), SAMPLES.values(), ids=SAMPLES)

SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "minus": lambda text: text.replace("-", "−").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@every_sample
def test_each_format_is_known_by_its_content_however_it_is_saved(file, text, terms):
    for how, save in SAVED_AS.items():
        assert pb.read(file(save(text), "problem"), "binary") == pb.Polynomial(terms, "binary"), how


@pytest.mark.parametrize("name", ["csv", "azure", "merl", "qbsolv", "cnf", "wcnf"])
def test_keywords_in_any_case(file, name):
    text, terms = SAMPLES[name]
    assert pb.read(file(text.upper()), "binary") == pb.Polynomial(terms, "binary")


@pytest.mark.parametrize(
    "text",
    [
        "0;1;2;1,5\n0;2;-2,25;\n;;;\n1;3;;\n-4;;;\n",
        "0\t1\t2\t1,5\n0\t2\t-2,25\n1\t3\n-4\n",
        "0 1 2 1,5\n0 2 -2,25\n1 3\n-4\n",
        '0,1,2,"1,5"\n0,2,"-2,25"\n1,3\n-4\n',
        "0, 1, 2, 1.5\n0, 2, -2.25\n1, 3\n-4\n",
        "Problem 7\nCoefficient,Variables\n1.5,0,1,2\n-2.25,0,2,\n3,1,,\n-4,,,\n",
        "My problem,,,\n,,,\n0,1,2,1.5\n0,2,-2.25,\n1,3,,\n-4,,,\n",
        "term,coefficient\n0 1 2,1.5\n0 2,-2.25\n1,3\n,-4\n",
        '"(0, 1, 2)",1.5\n"(0, 2)",-2.25\n"(1,)",3\n(),-4\n',
        ",i,j,k,weight,note\n0,0,1,2,1.5,big\n1,0,2,,-2.25,\n2,1,,,3,\n3,,,,-4,offset\n",
        "0.0,1.0,2,1.5\n0.0,2.000000000000000000e+00,,-2.25\n1.0,,,3\n,,,-4\n",
        "sep=;\n# a comment\n0;1;2;15E-1\n0;2;-2.25 # another\n1;+3\n-4\n",
    ],
)
def test_term_lists_as_people_write_them(file, text):
    assert pb.read(file(text), "spin") == pb.Polynomial(CUBIC, "spin")


def test_a_row_that_may_lack_its_coefficient_gets_a_warning(file):
    with pytest.warns(pb.ReadWarning, match="line 3.*may lack its coefficient"):
        pb.read(file("i,j,weight\n1,2,0.5\n2,1,\n"), "spin")


def test_labels_in_any_script(file):
    assert pb.read(file("e\u0301 1\n\xe9 2\n"), "spin").to_dict() == {("\xe9",): 3}
    text = "größe;côté;2\nNew York;côté;-1\n"
    wanted = pb.Polynomial({("größe", "côté"): 2, ("New York", "côté"): -1}, "spin")
    with pytest.warns(pb.ReadWarning, match="give encoding"):
        assert pb.read(file(text.encode("cp1252")), "spin") == wanted
    assert pb.read(
        file("дом 変 2\n".encode("shift_jis")), "spin", encoding="shift_jis"
    ).variables == ("дом", "変")


@pytest.mark.parametrize(
    ("text", "flag", "option", "terms"),
    [
        ("a;b;1,234\n", "--decimal", {"decimal": "comma"}, {("a", "b"): 1.234}),
        ("a;b;1,234\n", "--decimal", {"decimal": "point"}, {("a", "b"): 1234}),
        ("1 2 3,5\n", "--delimiter", {"delimiter": "comma"}, {(1, 2, 3): 5}),
        ("1 2 3,5\n", "--delimiter", {"delimiter": "space"}, {(1, 2): 3.5}),
        ("-0.5 1 2\n2 1 3\n", "--coefficient", {"coefficient": "first"}, {(1, 2): -0.5, (1, 3): 2}),
        ("2 a b\n-1 b\n", "--coefficient", {"coefficient": "first"}, {("a", "b"): 2, ("b",): -1}),
        ("3 5\n1 2 1\n2 3 1\n", "--format", {"format": "terms"}, {(3,): 5, (1, 2): 1, (2, 3): 1}),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(cli, file, text, flag, option, terms):
    assert flag in cli("solve", file(text), "--domain", "spin", code=2).err
    with pytest.raises(pb.InputError, match=flag[2:] + "="):
        pb.read(file(text), "spin")
    assert pb.read(file(text), "spin", **option).to_dict() == terms


@pytest.mark.parametrize("name", ["terms", "json", "literal", "coo"])
def test_the_domain_is_never_guessed(file, name):
    with pytest.raises(pb.InputError, match="give domain='spin' or"):
        pb.read(file(SAMPLES[name][0]))


def test_a_flag_cannot_contradict_the_file(file):
    with pytest.raises(pb.InputError, match="are binary"):
        pb.read(file(MERL), "spin")
    with pytest.raises(pb.InputError, match="to be minimised"):
        pb.read(file(PIP), maximize=True)


def test_in_coo_the_diagonal_is_a_field(file):
    assert pb.read(file("# vartype=SPIN\n" + SAMPLES["coo"][0])) == pb.Polynomial(PAIRS, "spin")


def test_gset_is_the_cut_to_maximise(file):
    problem = pb.read(file("4 3 \n1 2 1\n2 3 -2\n1 3 5\n"))
    assert problem.maximize and problem.variables == (1, 2, 3, 4)
    for side in assignments(problem.variables, "binary"):
        assert problem.energy(side) == (side[1] != side[2]) - 2 * (side[2] != side[3]) + 5 * (
            side[1] != side[3]
        )


@pytest.mark.parametrize("form", ["cnf", "top", "no top", "2022"])
def test_clauses_cost_their_weight_when_broken(file, form):
    random = np.random.default_rng(0)
    clauses = [
        (random.integers(1, 6, k) * random.choice([-1, 1], k)).tolist()
        for k in random.integers(1, 5, 30)
    ]
    soft = [1] * 30 if form == "cnf" else random.integers(1, 9, 30).tolist()
    hard = 4 if form in ("top", "2022") else 0
    marks = [{"top": 999, "2022": "h"}.get(form)] * hard + soft[hard:]
    head = {
        "cnf": "p cnf 5 30",
        "top": "p wcnf 5 30 999",
        "no top": "p wcnf 5 30",
        "2022": "c new",
    }[form]
    rows = [
        " ".join(map(str, [*[mark] * (form != "cnf"), *clause, 0]))
        for mark, clause in zip(marks, clauses, strict=True)
    ]
    problem = pb.read(file("\n".join([head, *rows])))
    weights = [sum(soft[hard:]) + 1] * hard + soft[hard:]
    for x in assignments(range(1, 6), "binary"):
        broken = [not any(x[abs(v)] == (v > 0) for v in clause) for clause in clauses]
        assert problem.energy(x) == np.dot(weights, broken)


def test_a_broken_hard_clause_is_said_even_after_converting(cli, file):
    cli("convert", file("h 1 0\nh -1 0\n3 2 0\n"), "copy.json")
    for route in ("auto", "cplex", "exact/compact"):
        answer = cli("solve", "copy.json", "--solver", route, "--json", code=1).json
        assert answer["status"] == "infeasible" and "breaks 1 hard clause" in answer["message"]
    assert "hard" not in cli("solve", file("h 1 0\n3 -1 0\n")).out


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (MERL.replace("#Constraints 0", "#Constraints 1") + "Constraint1 1\n", "Constraint1"),
        ('{"(0,)": 1, "constraints": ["x0 <= 0"]}', "x0 <= 0"),
    ],
)
def test_constraints_in_other_formats_are_refused_by_name(file, text, first):
    with pytest.raises(pb.InputError, match=first) as caught:
        pb.read(file(text), "binary")
    assert "has constraints" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a b 1\nb c x\n", 2, "not a number"),
        ("a b\na c 1\nb 2\n", 1, "does not end in a coefficient"),
        ("a b 1.x\nc d 1\n", 1, "does not end in a coefficient"),
        ("a 1\na b nan\n", 2, "('a', 'b')"),
        ("i,j,weight\n1,,2\n1,2,\n", 3, "no coefficient"),
        ("i,j,weight\n1,2,\n2,3,\n", 2, "no coefficient"),
        ("a,b,1.5\nb,2\nTotal,3.5\n", 3, "total of the others"),
        ("2.0 1 3\n1.0 2\n", 1, "--coefficient first"),
        ("a,b,1\n#REF!,c,2\n", 2, "no name for a variable"),
        ("a;1,5\nb;2.5\n", 2, "decimal mark"),
        ('a,1\n"b,2\nc,3\n', 2, "not closed"),
        ('{"(0,)": 1,\n"(0,)": 2}', 2, "twice"),
        ('{"(0,)": 1,\n"(1,)": NaN}', 2, "(1,)"),
        ('{"(0,)": 1,\n"(1', 2, "not valid JSON"),
        ('{"(0,)": 1,\n"(1,)": true}', 2, "not a number"),
        ("{(0,): 1,\n(1,): __import__('os').getpid()}", 2, "expected"),
        ("[{(0,): 1},\n{(1,): 2", 2, "cut short"),
        ("p cnf 2 2\n1 2 0\n", 2, "2 clauses are declared"),
        ("p cnf 2 2\n1 2 0\n1 -2", 3, "cut short"),
        ("p cnf 2 1\n1 3 0\n", 2, "from -2 to 2"),
        ("p qubo 0 2 1 1\n0 0 1\n", 2, "declared"),
        (MERL[: MERL.index("[2]")], 11, "3 terms are declared"),
        (MERL.replace("Bin", "Int"), 5, "not a free bit"),
        (PIP[:-4], 6, "cut short"),
        (PIP.replace(" x1 x2 x3\nEnd", " x1 x2\nEnd"), 1, "'x3' is not declared binary"),
        ("min: 1 x1\n2 x2", 2, "cut short"),
        ("min: 1 x1\n1.2.3 x2;", 2, "expected a term"),
        ("min: 1 " + " ".join(f"~x{v}" for v in range(1, 61)) + " ;\n", 1, "2^60"),
        ("p cnf 4000000000 0\n", 1, "limit"),
        ('{"a": ' + "[" * 100_000, 1, "nested deeper"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_bad_file_gets_its_name_line_and_cause(cli, file, text, line, cause):
    error = cli("info", file(text, "bad.txt"), "--domain", "binary", code=2).err
    assert f"bad.txt, line {line}: " in error and cause in error and error.count("\n") == 1


def test_size_limits(file, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    for content in (b"a 1\n" * 300, gzip.compress(b"a 1\n" * 300)):
        with pytest.raises(pb.TooLargeError):
            pb.read(file(content), "spin")


def test_tensors_count_each_term_once(file):
    upper = np.zeros((3, 3, 3))
    upper[0, 1, 2] = 1.5
    symmetric = sum(
        upper.transpose(p)
        for p in [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]
    )
    matrix = np.array([[0, 0, -2.25], [0, 0, 0], [-2.25, 0, 0]])
    for cubic in (upper, symmetric):
        assert (
            pb.read(file(saved(cubic, matrix, np.array([0, 3, 0]), np.array(-4))), "spin").to_dict()
            == CUBIC
        )
    assert pb.read(file(saved(symmetric)), "spin", tensor="full").to_dict() == {(0, 1, 2): 9}
    for unclear, setting in ((upper.T, "tensor="), (np.eye(2), "diagonal=")):
        with pytest.raises(pb.InputError, match=setting):
            pb.read(file(saved(unclear)), "spin")
    with pytest.raises(pb.InputError, match="pickled"):
        pb.read(file(saved(np.array([{}], object))), "spin")


@given(TERMS, DOMAINS, st.booleans(), st.sampled_from(["p.json", "p.json.gz", "p.json.xz"]))
def test_our_format_keeps_everything(tmp_path_factory, terms, domain, maximize, name):
    problem, path = pb.Polynomial(terms, domain, maximize), tmp_path_factory.getbasetemp() / name
    pb.write(problem, path)
    assert pb.read(path) == problem


@given(st.lists(st.text(), min_size=1, max_size=3))
def test_our_format_keeps_any_text_as_a_label(tmp_path_factory, labels):
    problem = pb.Polynomial({(*labels, "[a], ], " + "[" * 40, "x −1"): 1}, "spin")
    pb.write(problem, path := tmp_path_factory.getbasetemp() / "labels.json")
    assert pb.read(path) == problem


@pytest.mark.parametrize("name", ["p.csv", "p.tsv", "p.txt.bz2"])
def test_a_term_list_reads_back(tmp_path, name):
    for seed in range(12):
        problem = random_problem(
            seed,
            ["spin", "binary"][seed % 2],
            degree=1 + seed % 4,
            count=1 + seed,
            maximize=seed > 5,
        )
        pb.write(problem, tmp_path / name)
        assert pb.read(tmp_path / name) == problem
    with pytest.raises(pb.InputError, match="cannot hold the label"):
        pb.write(pb.Polynomial({("=1+1",): 1}, "spin"), tmp_path / name)
    assert pb.read(tmp_path / name) == problem


def test_version_1_reads_and_a_later_one_is_refused(file):
    text = (
        '{"format": "pubobench", "version": 1, "domain": "spin", "sense": "maximize", "offset": 2,'
        '"variables": ["a", ["q", 1], 5], "terms": [[0, 1, -1.5]]}'
    )
    assert pb.read(file(text)) == pb.Polynomial(
        {("a", ("q", 1)): -1.5, (): 2, (5,): 0}, "spin", True
    )
    with pytest.raises(pb.InputError, match="version 6"):
        pb.read(file(text.replace('"version": 1', '"version": 6')))
