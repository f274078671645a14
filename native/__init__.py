"""Our own solvers, which take a polynomial of any degree as it stands.

Read `auto.py` first, and then `plan.py`, which picks the methods that suit a problem. `local/` has
the searches by flips and swaps, `continuous/` those on amplitudes, and `exact/` the proofs.
`presolve/` makes a problem smaller, and `kernels/` has the compiled loops that they share.
"""

SOLVERS = {
    "polysimcim": f"{__name__}.continuous.polysimcim:PolySimCIM",
    "hopfield": f"{__name__}.continuous.hopfield:Hopfield",
    "leleu": f"{__name__}.continuous.leleu:Leleu",
    "tgd": f"{__name__}.continuous.tgd:TGD",
    "greedy": f"{__name__}.local.greedy:Greedy",
    "anneal": f"{__name__}.local.anneal:Anneal",
    "tabu": f"{__name__}.local.tabu:Tabu",
    "bifurcation": f"{__name__}.continuous.bifurcation:Bifurcation",
    "exact": f"{__name__}.exact.solver:Exact",
    "random": f"{__name__}.chance:Random",
    "auto": f"{__name__}.auto:Auto",
}
"""Each solver's name, and its class as `module:Class`, so that only a solver in use is imported."""
