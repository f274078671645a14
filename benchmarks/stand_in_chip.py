"""A stand-in for a D-Wave chip, made of Ocean's own parts. It shares no code with pubobench."""

import dimod
import numpy as np
from dwave import graphs
from dwave.samplers import SimulatedAnnealingSampler

FIELDS, COUPLINGS, NOISE, TEMPERATURE = (-4, 4), (-2, 1), 0.01, 0.1


class StandInChip(dimod.Sampler, dimod.Structured):
    """Scales a problem into its ranges, adds noise, and anneals it for 300 sweeps."""

    def __init__(self, size=10, dead_share=0.025, seed=0):
        graph = graphs.pegasus_graph(size)
        random = np.random.default_rng(0)
        graph.remove_nodes_from([qubit for qubit in list(graph) if random.random() < dead_share])
        self._nodes = sorted(graph)
        self._edges = sorted(tuple(sorted(edge)) for edge in graph.edges)
        self._random = np.random.default_rng(seed)

    nodelist = property(lambda self: self._nodes)
    edgelist = property(lambda self: self._edges)
    parameters = property(lambda self: {"num_reads": []})
    properties = property(lambda self: {"h_range": FIELDS, "extended_j_range": COUPLINGS})

    @dimod.bqm_structured
    def sample(self, bqm, num_reads=200):
        held = bqm.change_vartype("SPIN", inplace=False)
        held.normalize(FIELDS, COUPLINGS)
        for qubit in held.variables:
            held.add_linear(qubit, self._random.normal(0, NOISE))
        for pair in list(held.quadratic):
            held.add_quadratic(*pair, self._random.normal(0, NOISE))
        samples = SimulatedAnnealingSampler().sample(
            held,
            num_reads=num_reads,
            num_sweeps=300,
            beta_range=(0.1, 1 / TEMPERATURE),
            seed=int(self._random.integers(2**31)),
        )
        samples = samples.change_vartype(bqm.vartype)
        return dimod.SampleSet.from_samples_bqm(samples, bqm)
