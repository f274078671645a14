import itertools
import json
from pathlib import Path

import pandas as pd
import pytest
from dwave import graphs
from minorminer import busclique
from minorminer.utils import is_valid_embedding

import pubobench as pb
from pubobench.reduce.embedding import CLIQUES, GRAPHS, embed, find_chains


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_chains_are_an_embedding(graph):
    pairs = list(itertools.combinations(range(7), 2))
    qubo = pb.Polynomial({**dict.fromkeys(pairs, 1), (7,): 1}, "binary")
    chains = find_chains(qubo, graph, 20, 0)
    chip = getattr(graphs, f"{graph}_graph")(GRAPHS[graph])
    assert len(chains.pop(7)) >= 1 and is_valid_embedding(chains, pairs, chip)


def test_counting_shows_what_cannot_fit():
    loose = pb.Polynomial({(i,): 1 for i in range(6000)}, "binary")
    dense = pb.Polynomial(dict.fromkeys(itertools.combinations(range(300), 2), 1), "binary")
    for qubo, graph, needed in ((loose, "zephyr", "6,000"), (dense, "pegasus", "6,900")):
        assert f"cannot fit: it needs at least {needed} qubits" in embed(qubo, graph, 1, 0).message


def test_a_block_of_the_size_that_is_advised_fits():
    size, chip = CLIQUES["pegasus"], graphs.pegasus_graph(GRAPHS["pegasus"])
    chains = busclique.find_clique_embedding(size, chip, seed=0, use_cache=False)
    assert is_valid_embedding(chains, list(itertools.combinations(range(size), 2)), chip)


@pytest.mark.slow
def test_the_overhead_gains_a_verdict_qubits_and_chains(cli):
    words = "overhead labs:5 cubic:1,size=22 cubic:1,size=34 --reductions termwise".split()
    shown = cli(*words, "--embed", "zephyr", "--embed-time-limit", 1).out
    table = pd.read_csv("results/overhead.csv")
    assert list(table["embedding_verdict"]) == ["fits", "not found in the time", "cannot fit"]
    assert all(verdict in shown for verdict in table["embedding_verdict"])
    assert list(table["largest_block_size"].fillna(0)) == [0, 22, 34]
    small = table.iloc[0]
    assert small["bits"] <= small["physical_qubits"] <= small["bits"] * small["longest_chain"]
    (saved,) = json.loads(Path("results/embeddings.json").read_text())
    qubo = pb.quadratize(pb.labs(5), "termwise").qubo.numbered()
    pairs = [key for key in qubo.to_dict() if len(key) == 2]
    assert is_valid_embedding(dict(enumerate(saved["chains"])), pairs, graphs.zephyr_graph(12))
