"""Saves small random models with each real writer, into the folder that it is given.

It runs as a program, since HiGHS and OR-Tools cannot be loaded into one process.
"""

import importlib.util
import random
import shutil
import sys
from pathlib import Path

SEEDS = range(4)
RANGES = {"a": (0, 1), "b": (0, 1), "c1": (0, 1), "k": (-2, 2), "m": (1, 3)}


def described(seed):
    """The objective, whether to maximise it, and rows of weights, a relation and a limit."""
    choose = random.Random(seed)

    def weights(sizes):
        return {name: choose.choice(sizes) for name in choose.sample(list(RANGES), 4)}

    point = {name: choose.randint(*bounds) for name, bounds in RANGES.items()}
    rows = []
    for relation, sizes in (("<=", [-3, 1, 2.5]), (">=", [1 / 3, -2 / 3, 1]), ("==", [0, 1, -1])):
        row = weights(sizes)
        rows.append((row, relation, sum(weight * point[name] for name, weight in row.items())))
    return weights([-7, -1, 0.25, 1, 1e-3, 12000]) | {"m": 1}, seed % 2 == 1, rows


def stated(seed, x):
    """The same over a library's variables."""
    goal, maximize, rows = described(seed)

    def total(weights):
        return sum(weight * x[name] for name, weight in weights.items())

    relations = {"<=": lambda a, b: a <= b, ">=": lambda a, b: a >= b, "==": lambda a, b: a == b}
    every = total(dict.fromkeys(RANGES, 1)) <= 6
    return total(goal), maximize, [every, *(relations[r](total(w), b) for w, r, b in rows)]


def with_pulp(seed, stem):
    import pulp

    x = {name: pulp.LpVariable(name, *bounds, "Integer") for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model = pulp.LpProblem("p", pulp.LpMaximize if maximize else pulp.LpMinimize)
    for part in (goal, *rows):
        model += part
    model.writeLP(f"{stem}.lp")
    model.writeMPS(f"{stem}.mps")


def with_mip(seed, stem):
    """Its solver takes 600 MB, so without it the files that version 2.0.2 saved stand in."""
    if not importlib.util.find_spec("mip"):
        for path in Path(__file__).with_name("python_mip").glob(f"{stem.name}.*"):
            shutil.copy(path, stem.parent)
        return
    import mip

    model = mip.Model(solver_name="CBC")
    x = {name: model.add_var(name, *bounds, var_type="I") for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model.objective = (mip.maximize if maximize else mip.minimize)(goal)
    for row in rows:
        model += row
    model.write(f"{stem}.lp")
    model.write(f"{stem}.mps")


def with_highs(seed, stem):
    import highspy

    model = highspy.Highs()
    model.silent()
    x = {name: model.addIntegral(*bounds, name=name) for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model.setObjective(goal + 5, highspy.ObjSense(-1 if maximize else 1))
    model.addConstrs([*rows, -1 <= x["a"] - x["k"] <= 2])
    model.writeModel(f"{stem}.lp")
    model.writeModel(f"{stem}.mps")


def with_pyomo(seed, stem):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(list(RANGES), within=pyomo.Integers, bounds=RANGES)
    goal, maximize, rows = stated(seed, model.x)
    model.goal = pyomo.Objective(expr=goal + 5, sense=-1 if maximize else 1)
    model.rows = pyomo.ConstraintList()
    for row in (*rows, (-1, model.x["a"] - model.x["k"], 2)):
        model.rows.add(row)
    for ending in ("lp", "mps"):
        model.write(f"{stem}.{ending}", io_options={"symbolic_solver_labels": True})


def with_gurobi(seed, stem):
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = {name: model.addVar(*bounds, vtype="I", name=name) for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model.setObjective(goal + 5, -1 if maximize else 1)
    model.addConstrs(rows[at] for at in range(len(rows)))
    model.write(f"{stem}.lp")
    model.write(f"{stem}.mps")


def with_cplex(seed, stem):
    from docplex.mp.model import Model

    model = Model()
    x = {name: model.integer_var(*bounds, name) for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model.set_objective("max" if maximize else "min", goal + 5)
    model.add(rows)
    model.export_as_lp(f"{stem}-docplex.lp")
    model.get_cplex().write(f"{stem}.lp")
    model.get_cplex().write(f"{stem}.mps")


def with_scip(seed, stem):
    import pyscipopt

    model = pyscipopt.Model()
    x = {name: model.addVar(name, "I", *bounds) for name, bounds in RANGES.items()}
    goal, maximize, rows = stated(seed, x)
    model.setObjective(goal + 5, "maximize" if maximize else "minimize")
    model.addConss([*rows, (x["a"] - x["k"] <= 2) >= -1])
    for ending in ("lp", "mps"):
        model.writeProblem(f"{stem}.{ending}", verbose=False)


def with_dimod(seed, stem):
    import dimod

    model = dimod.ConstrainedQuadraticModel()
    x = {name: dimod.Integer(name, lower_bound=a, upper_bound=b) for name, (a, b) in RANGES.items()}
    goal, _, rows = stated(seed, x)
    model.set_objective(goal + 5)
    for at, row in enumerate(rows):
        model.add_constraint(row, label=f"r{at}")
    Path(f"{stem}.lp").write_text(dimod.lp.dumps(model))


WRITERS = {name[5:]: save for name, save in globals().items() if name.startswith("with_")}

if __name__ == "__main__":
    for writer, save in WRITERS.items():
        for number in SEEDS:
            save(number, Path(sys.argv[1], f"{writer}-{number}"))
