"""Real programs that save a problem, each in its usual ways.

A writer takes the terms over 0, 1, 2, ... and a folder. It returns the file, the terms that the
file stands for, and the settings that a user would give when a message asks for them.
"""

import itertools
import json
from functools import partial
from typing import NamedTuple

import dimod
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
import sympy


class Saved(NamedTuple):
    path: object
    terms: dict
    settings: dict


def renamed(terms, name):
    return {tuple(map(name, key)): weight for key, weight in terms.items()}


def size_of(terms):
    return 1 + max(v for key in terms for v in key)


def text(path, content):
    path.write_text(content)


def _frame(matrix, named):
    names = list("abcdefgh"[: len(matrix)]) if named else None
    return pd.DataFrame(matrix, names, names)


MATRIX_SAVERS = {
    "savetxt.txt": lambda path, q: np.savetxt(path, q),
    "savetxt.csv": lambda path, q: np.savetxt(path, q, "%g", ",", header="Q"),
    "save.npy": np.save,
    "savez.npz": lambda path, q: np.savez_compressed(path, Q=q),
    "print.txt": lambda path, q: text(path, str(q)),
    "repr.txt": lambda path, q: text(path, repr(q)),
    "list.json": lambda path, q: text(path, json.dumps(q.tolist())),
    "dense.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, q: scipy.io.mmwrite(path, scipy.sparse.coo_array(q)),
    "csr.npz": lambda path, q: scipy.sparse.save_npz(path, scipy.sparse.csr_array(q)),
}
FRAME_SAVERS = {
    "default.csv": lambda path, frame: frame.to_csv(path),
    "no_index.csv": lambda path, frame: frame.to_csv(path, index=False),
    "no_header.csv": lambda path, frame: frame.to_csv(path, header=False),
    "bare.csv": lambda path, frame: frame.to_csv(path, header=False, index=False),
    "european.csv": lambda path, frame: frame.to_csv(path, sep=";", decimal=","),
    "na.tsv": lambda path, frame: frame.to_csv(path, sep="\t", na_rep="NA"),
    "default.xlsx": lambda path, frame: frame.to_excel(path),
    "no_index.xlsx": lambda path, frame: frame.to_excel(path, index=False),
    "default.json": lambda path, frame: frame.to_json(path),
    "split.json": lambda path, frame: frame.to_json(path, orient="split"),
    "printed.txt": lambda path, frame: text(path, frame.to_string()),
}


def _frame_settings(name):
    bare = "bare" in name
    return {
        "header": "no" if bare or "no_header" in name else "yes",
        "index": "no" if bare or "no_index" in name else "yes",
    }


def matrix_writer(name, layout, named, terms, folder):
    upper = np.zeros((size_of(terms),) * 2, np.array(list(terms.values())).dtype)
    for key, weight in terms.items():
        upper[key[0], key[-1]] = weight
    q = {"upper": upper, "lower": upper.T, "symmetric": upper + np.triu(upper, 1).T}[layout]
    settings = {"format": "matrix", "tensor": "upper" if layout == "symmetric" else "full"}
    if named is None:
        MATRIX_SAVERS[name](folder / name, q)
    else:
        FRAME_SAVERS[name](folder / name, _frame(q, named))
        settings |= _frame_settings(name)
    terms = renamed(terms, "abcdefgh".__getitem__) if named and "bare" not in name else terms
    return Saved(folder / name, terms, settings | {"diagonal": "fields"})


def table_writer(name, shape, named, terms, folder):
    terms = renamed(terms, "x{}".format) if named else terms
    width = max(map(len, terms))
    rows = [[*key, *[None] * (width - len(key)), weight] for key, weight in terms.items()]
    frame = pd.DataFrame(rows)
    if shape == "tuples":
        frame = pd.DataFrame(terms.items(), columns=["term", "coefficient"])
    elif shape != "numbered":
        frame.columns = [*(f"v{k}" for k in range(width)), "weight"]
    FRAME_SAVERS[name](folder / name, frame.reset_index() if shape == "reset" else frame)
    settings = _frame_settings(name) | ({"index": "yes"} if shape == "reset" else {})
    return Saved(folder / name, terms, {"format": "terms", **settings})


def _fields_and_couplings(terms):
    h = {key[0]: weight for key, weight in terms.items() if len(key) == 1}
    return h, {key: weight for key, weight in terms.items() if len(key) > 1}, terms.get((), 0)


def _expression(terms):
    return sum(w * sympy.Mul(*map(sympy.Symbol, key)) for key, w in terms.items())


PRINTERS = {
    "dict.txt": repr,
    "numpy.txt": lambda t: repr({tuple(np.array(k)): np.float64(w) for k, w in t.items()}),
    "frozensets.txt": lambda t: repr({frozenset(key): weight for key, weight in t.items()}),
    "items.txt": lambda t: repr(list(t.items())),
    "h_j_offset.txt": lambda t: repr(_fields_and_couplings(t)),
    "assigned.py": lambda t: f"Q = {t!r}\n",
    "keys.json": lambda t: json.dumps({str(key): weight for key, weight in t.items()}),
    "items.json": lambda t: json.dumps(list(t.items())),
    "sympy.txt": lambda t: str(_expression(t)),
    "factored.txt": lambda t: str(sympy.horner(_expression(t))),
}


def printed_writer(name, named, terms, folder):
    terms = renamed(terms, "x{}".format) if named else terms
    text(folder / name, PRINTERS[name](terms))
    return Saved(folder / name, terms, {"format": "formula"})


def _total(terms, x):
    return sum(
        w * (x[k[0]] * x[k[1]] if len(k) > 1 else x[k[0]] if k else 1) for k, w in terms.items()
    )


def _gurobi(terms, path):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.setObjective(_total(terms, model.addVars(size_of(terms), vtype="B", name="x")))
        model.write(str(path))
    return "x[{}]"


def _cplex(terms, path):
    from docplex.mp.model import Model

    with Model() as model:
        model.minimize(_total(terms, model.binary_var_list(size_of(terms), name="x")))
        if path.stem == "docplex":
            model.export_as_lp(str(path))
        else:
            model.get_cplex().write(str(path))
    return "x_{}"


def _scip(terms, path):
    import pyscipopt
    from pyscipopt.recipes.nonlinear import set_nonlinear_objective

    model = pyscipopt.Model()
    x = [model.addVar(f"v{i}", vtype="B") for i in range(size_of(terms))]
    set_nonlinear_objective(model, _total(terms, x))
    model.writeProblem(str(path), verbose=False)
    return "v{}"


def _pyomo(terms, path):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(size_of(terms)), within=pyomo.Binary)
    model.cost = pyomo.Objective(expr=_total(terms, model.x))
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return "x({})"


def _dimod(terms, path):
    model = _total(terms, [dimod.Binary(f"x{i}") for i in range(size_of(terms))])
    if path.suffix == ".bqm":
        path.write_bytes(model.to_file().read())
    elif path.suffix == ".lp":
        text(path, dimod.lp.dumps(dimod.CQM.from_bqm(model)))
    else:
        text(path, json.dumps(model.to_serializable()) if path.suffix == ".json" else str(model))
    return "x{}"


PROGRAMS = {
    **dict.fromkeys(["gurobi.lp", "gurobi.mps"], _gurobi),
    **dict.fromkeys(["docplex.lp", "cplex.lp", "cplex.mps"], _cplex),
    **dict.fromkeys(["scip.lp", "scip.mps", "scip.pip"], _scip),
    **dict.fromkeys(["pyomo.lp", "pyomo.mps"], _pyomo),
    **dict.fromkeys(["dimod.lp", "dimod.bqm", "dimod.json", "dimod.txt"], _dimod),
}


def program_writer(name, terms, folder):
    pattern = PROGRAMS[name](terms, folder / name)
    return Saved(folder / name, renamed(terms, pattern.format), {})


def qiskit_operator(terms):
    from qiskit.quantum_info import SparsePauliOp

    listed = [("Z" * len(key), key, weight) for key, weight in terms.items()]
    return SparsePauliOp.from_sparse_list(listed, size_of(terms))


def openfermion_operator(terms):
    from openfermion import QubitOperator

    parts = (QubitOperator([(q, "Z") for q in key], complex(w)) for key, w in terms.items())
    return sum(parts, QubitOperator())


OPERATORS = {
    "qiskit.txt": lambda t: repr(qiskit_operator(t)),
    "to_list.txt": lambda t: repr(qiskit_operator(t).to_list()),
    "pandas.csv": lambda t: pd.DataFrame(qiskit_operator(t).to_list()).to_csv(),
    "openfermion.txt": lambda t: str(openfermion_operator(t)),
}


def operator_writer(name, terms, folder):
    text(folder / name, OPERATORS[name](terms))
    return Saved(folder / name, terms, {"format": "pauli"})


def _family(writer, *choices):
    return {
        f"{writer.__name__[:-7]}-{'-'.join(map(str, chosen))}": partial(writer, *chosen)
        for chosen in itertools.product(*choices)
    }


LAYOUTS, SHAPES = ["upper", "lower", "symmetric"], ["headed", "numbered", "tuples", "reset"]
WRITERS = {
    **_family(matrix_writer, MATRIX_SAVERS, LAYOUTS, [None]),
    **_family(matrix_writer, FRAME_SAVERS, LAYOUTS, [False, True]),
    **_family(table_writer, FRAME_SAVERS, SHAPES, [False, True]),
    **_family(
        printed_writer,
        [name for name in PRINTERS if name not in ("sympy.txt", "factored.txt")],
        [False],
    ),
    **_family(printed_writer, PRINTERS, [True]),
    **_family(program_writer, PROGRAMS),
    **_family(operator_writer, OPERATORS),
}
# With no header, nothing could tell a second column of row numbers from a variable.
del WRITERS["table-no_header.csv-reset-False"], WRITERS["table-no_header.csv-reset-True"]
