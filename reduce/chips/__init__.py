"""From a problem to a sparse chip: chains of qubits, and a form of the QUBO that suits them."""
