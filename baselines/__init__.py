"""One adapter for each outside solver, which makes it a `Solver` of `core/solver.py`.

For the MIP solvers and CP-SAT, read `program.py` first, which writes a problem as an integer
programme, and then `program_solver.py`. For the annealers, read `annealer.py`. Users' own samplers
come in through `called.py` and `dimod_sampler.py`, and `highs_assistant.py` lends HiGHS to `auto`.
A vendor's package is imported only when it is used.
"""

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
"""Each solver's name, and its class as `module:Class`, so that only a solver in use is imported."""
