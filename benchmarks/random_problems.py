"""Random invariant polynomials, made by listing the group, so that they owe nothing to the reduction."""

import math

import numpy as np

import symsos as ss


def random_polynomial(x, degree, terms, random):
    """Small integer multiples of some products of up to `degree` of the x; one has that very degree."""
    lengths = [degree, *random.integers(1, degree + 1, terms - 1)]
    monomials = (math.prod(x[k] for k in random.integers(len(x), size=length)) for length in lengths)
    return sum(int(random.choice([-3, -2, -1, 1, 2, 3])) * monomial for monomial in monomials)


def elements(group):
    """All matrices of a small group."""
    listed = [np.eye(group.degree)]
    for element in listed:
        for product in group.matrices @ element:
            if np.abs(np.array(listed) - product).max(axis=(1, 2)).min() > 1e-6:
                listed.append(product)
    return listed


def images(p, group, x):
    """p(A·x) for each element A."""
    for matrix in elements(group):
        forms = [sum(a * u for a, u in zip(row, x, strict=True) if a) for row in matrix.tolist()]
        yield p.substitute(dict(zip(x, forms, strict=True)))


def average(p, group, x):
    """The mean of the images, without the dust that rounding leaves of terms that cancel."""
    every = list(images(p, group, x))
    mean, size = sum(every) / len(every), max((abs(c) for q in every for c in q.terms.values()), default=0)
    return ss.Polynomial({monomial: c for monomial, c in mean.terms.items() if abs(c) > 1e-12 * size})


def orbit(p, group, x):
    """The distinct images."""
    point = dict(zip(x, np.random.default_rng(0).normal(size=len(x)), strict=True))
    return list({round(float(q.evaluate(point)), 7): q for q in images(p, group, x)}.values())


def random_problem(group, seed):
    """A quartic with twelve orbits of terms, on the ball of radius √n."""
    x = ss.variables("x", group.degree)
    objective = average(random_polynomial(x, 4, 12, np.random.default_rng(seed)), group, x)
    return ss.Problem(objective, [len(x) - sum(u**2 for u in x)], variables=x, group=group)
