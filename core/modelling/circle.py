"""The one import circle, which operators cannot do without.

An operator of a low class gives something that is written with that class: `a | b` is logic over
polynomials, and a polynomial times a NumPy array is an array of polynomials. Each function here
imports such a higher module when it is first needed. No other file of modelling imports upwards.
"""

from typing import Any


def arrays() -> Any:
    from . import arrays

    return arrays


def condition_array() -> Any:
    from . import condition_array

    return condition_array


def groups() -> Any:
    from . import groups

    return groups


def helpers() -> Any:
    from . import helpers

    return helpers


def indicators() -> Any:
    from . import indicators

    return indicators


def logic() -> Any:
    from . import logic

    return logic


def maxima() -> Any:
    from . import maxima

    return maxima


def model() -> Any:
    from . import model

    return model


def numpy_functions() -> Any:
    from . import numpy_functions

    return numpy_functions


def variables() -> Any:
    from . import variables

    return variables
