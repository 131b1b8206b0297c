"""The values of the hidden variables at a point, from the table in the docstring of `Definition`."""

from fractions import Fraction

import numpy as np

from symsos._algebra.values import arguments_at, result_of
from symsos._presolve.lifting.hidden import steps


def value_of(definition, point):
    """None where it is not defined. A digit is that of the nearest integer."""
    first, *others = values = arguments_at(definition.arguments, point)
    if definition.kind == "square":
        return first**2
    if definition.kind == "weight":
        return Fraction(first == max(others), others.count(max(others)))
    if definition.kind == "digit":
        left = round(first + Fraction(definition.degree, 2))
        for step in steps(definition.degree)[: definition.place]:
            if left >= step:
                left -= step
        return Fraction(1 if left >= steps(definition.degree)[definition.place] else -1)
    return result_of(definition.kind, values, definition.degree)


def complete_point(lifting, point):
    """The values of all variables of the lifted problem. Fractions give fractions, and floats give floats."""
    point = np.asarray(point)
    known = dict(zip(lifting.given.variables, map(Fraction, point.tolist()), strict=True))
    for name, definition in lifting._lifted.hidden.definitions.items():
        if (value := value_of(definition, known)) is None:
            return None
        known[name] = value
    return np.array([known[name] for name in lifting.problem.variables], dtype=point.dtype)
