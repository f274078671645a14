"""One adapter for each outside solver."""

SOLVERS = {
    "neal": f"{__name__}.neal:Neal",
    "gurobi": f"{__name__}.gurobi:Gurobi",
    "cplex": f"{__name__}.cplex:Cplex",
    "highs": f"{__name__}.highs:Highs",
    "scip": f"{__name__}.scip:Scip",
    "cpsat": f"{__name__}.cpsat:CpSat",
    "openjij": f"{__name__}.openjij:OpenJij",
    "toulbar2": f"{__name__}.toulbar2:Toulbar2",
}
