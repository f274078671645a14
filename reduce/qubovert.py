"""The Qubovert library's reduction, which the paper reports.

The library does the work. This module chooses its penalty, and numbers its variables as ours are.
"""

import numpy as np

from ..core.terms import as_dict
from ..core.terms.bare_polynomial import BarePolynomial
from .method import Method, Quadratic, bit_terms, from_dict, pair_estimate, split


class Qubovert(Method):
    """Qubovert's pair substitution in bits, with a penalty that follows the weights' scale."""

    requires = ("qubovert",)
    install = "qubovert"

    def estimate(self, problem: BarePolynomial) -> int:
        return pair_estimate(problem)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        import qubovert

        # Its own penalty is 1 + |c|. The median weight stands for that 1, so scale does not matter.
        unit = float(np.quantile(problem.magnitudes, 0.5, method="lower"))
        constant, terms = split(bit_terms(problem), 0)
        model = qubovert.PUBO(as_dict(terms))
        qubo = model.to_qubo(lam=lambda weight: penalty_scale * (unit + abs(weight)))
        # It numbers the variables that it has seen by first appearance, and its ancillas after.
        number = dict(model.reverse_mapping)
        ancillas = sorted(set(qubo.variables) - set(number))
        number.update({ancilla: problem.size + at for at, ancilla in enumerate(ancillas)})
        return Quadratic([*constant, *from_dict(qubo, number)], len(ancillas))
