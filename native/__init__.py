"""Our solvers, which take the polynomial as it stands."""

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
