import itertools

import pandas as pd
import pytest
from dwave import graphs
from minorminer.utils import is_valid_embedding

import pubobench as pb
from pubobench.reduce.embedding import GRAPHS, embed, find_chains


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_chains_are_an_embedding(graph):
    pairs = list(itertools.combinations(range(7), 2))
    qubo = pb.Polynomial({**dict.fromkeys(pairs, 1), (7,): 1}, "binary")
    chains = find_chains(qubo, graph, 20, 0)
    chip = getattr(graphs, f"{graph}_graph")(GRAPHS[graph])
    assert len(chains.pop(7)) >= 1 and is_valid_embedding(chains, pairs, chip)


def test_more_bits_than_qubits_are_not_found():
    qubo = pb.Polynomial({(i,): 1 for i in range(6000)}, "binary")
    assert embed(qubo, "zephyr", 1, 0) == (None, None, "not found in 1 s")


def test_the_overhead_gains_qubits_and_chains(cli):
    words = "overhead labs:5 cubic:1,size=34 --reductions termwise --embed zephyr".split()
    assert "not found" in cli(*words, "--embed-time-limit", 1).out
    small, large = pd.read_csv("results/overhead.csv").iloc
    assert small["bits"] <= small["physical_qubits"] <= small["bits"] * small["longest_chain"]
    assert large["embedding_message"] == "not found in 1 s"
