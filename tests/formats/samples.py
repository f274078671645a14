"""One small problem in each of the plain formats."""

import io
import json

import numpy as np

CUBIC = {(0, 1, 2): 1.5, (0, 2): -2.25, (1,): 3, (): -4}
ONE_BASED = {tuple(i + 1 for i in key): weight for key, weight in CUBIC.items()}
NAMED = {tuple(f"x{i}" for i in key): weight for key, weight in ONE_BASED.items()}
PAIRS = {(0,): 1.5, (0, 1): -2, (1, 2): 3}
AZURE = {"cost_function": {"type": "pubo", "terms": [{"c": w, "ids": k} for k, w in CUBIC.items()]}}
MERL = (
    "#Variables 3\n#Constraints 0\nObjsense Min\nVariablesInfo\n"
    + "0.0 1.0 Bin\n" * 3
    + "Objective 3\nOffset -4.0\n[1, 2, 3] 1.5\n[1, 3] -2.25\n[2] 3.0\n"
)
PIP = (
    "Minimize\n obj: 1.5 x1 x2^2 x3 - 2.25 x1 * x3\n + 3 x2 - 4 \\ note\nSubject to\nBinary\n x1 "
    "x2 x3\nEnd\n"
)
# For each format: a file, and the terms in bits that it stands for.
SAMPLES = {
    "terms": ("0 1 2 1.5\n0 2 -2.25\n1 3\n-4\n", CUBIC),
    "csv": ("i,j,k,weight\n0,1,2,1.5\n0,2,,-2.25\n1,,,3\n,,,-4\n", CUBIC),
    "json": ('{"(0, 1, 2)": "1.5", "(2, 0)": -2.25,\n"(1,)": "3", "()": "-4"}', CUBIC),
    "json names": (json.dumps({repr(key): weight for key, weight in NAMED.items()}), NAMED),
    "azure": (json.dumps(AZURE, indent=1), CUBIC),
    "literal": ("([{1: 3, (): -4}], [{(2, 0): -2.25},\n {(0, 1, 2): 1.5,}])", CUBIC),
    "literal names": (repr(NAMED), NAMED),
    "merl": (MERL, ONE_BASED),
    "opb": ("* #variable= 3 #constraint= 0\nmin: 1.5 x1 x2 x3 -2.25 x1 x3\n -3 ~x2 -1;\n", NAMED),
    "pip": (PIP, NAMED),
    "pip with z": (
        "Minimize\nobj: 2 z\nSubject to\nc: 0.75 x1 x2 x3 - 1.125 x1 x3 + 1.5 x2 - z <= "
        "2\nBounds\nz free\nBinary\nx1 x2 x3\nEnd\n",
        NAMED,
    ),
    "qbsolv": ("c hello\np qubo 0 3 1 2\n0 0 1.5\nc links\n0 1 -2\n1 2 3\n", PAIRS),
    "coo": ("0 0 1.5\n0 1 -2\n2 1 3\n", PAIRS),
    "cnf": (
        "c hello\np cnf 3  2 \n 1 -2\n0\n-1 -2 -3 0\n%\n0\n",
        {(2,): 1, (1, 2): -1, (1, 2, 3): 1},
    ),
    "wcnf": ("p wcnf 2 3\n5 -1 -2 0\n0 1 0\n2 2 0\n", {(1, 2): 5, (): 2, (2,): -2}),
}


def saved(*arrays):
    (np.save if len(arrays) == 1 else np.savez)(stream := io.BytesIO(), *arrays)
    return stream.getvalue()
