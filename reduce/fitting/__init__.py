"""Penalties that are fitted to a model by short anneals, rather than proven."""
