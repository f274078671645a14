"""Our solvers, which take the polynomial as it stands."""

SOLVERS = {
    "polysimcim": f"{__name__}.polysimcim:PolySimCIM",
    "hopfield": f"{__name__}.hopfield:Hopfield",
    "leleu": f"{__name__}.leleu:Leleu",
    "tgd": f"{__name__}.tgd:TGD",
    "greedy": f"{__name__}.greedy:Greedy",
    "anneal": f"{__name__}.anneal:Anneal",
    "tabu": f"{__name__}.tabu:Tabu",
    "bifurcation": f"{__name__}.bifurcation:Bifurcation",
    "exact": f"{__name__}.exact:Exact",
    "auto": f"{__name__}.auto:Auto",
}
