"""Polynomials in numbered variables, and linear algebra on them.

Unlike those of a `Polynomial`, these coefficients remember whether they are exact: an irrational number
stays a float, so that the noise of its cancellations can be told from a small coefficient.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

from symsos import Polynomial

Scalar: TypeAlias = int | Fraction | float
# The indices of the factors, ascending: x0²·x3 is (0, 0, 3).
Monomial: TypeAlias = tuple[int, ...]
Form: TypeAlias = dict[Monomial, Scalar]

# A float this small, relative to the terms that it is the sum of, is rounding error.
NOISE = 1e-12


def form_of(p: Polynomial, names: Sequence[str]) -> Form:
    """A polynomial, with each variable replaced by its position."""
    index = {name: k for k, name in enumerate(names)}
    return {tuple(sorted(index[name] for name, e in m for _ in range(e))): c for m, c in p.terms.items()}


def polynomial_of(form: Form, names: Sequence[str]) -> Polynomial:
    """The form in named variables."""
    return Polynomial({tuple(Counter(names[k] for k in m).items()): recognized(c) for m, c in form.items()})


def recognized(value: Scalar) -> Scalar:
    """A float as the simple fraction that it equals up to rounding, if there is one."""
    if not isinstance(value, float):
        return value
    fraction = Fraction(value).limit_denominator(10**4)
    close = abs(fraction - value) <= 1e-13 * min(abs(value), 100)
    return ratio(fraction, 1) if close else float(value)


def ratio(numerator: Scalar, denominator: Scalar) -> Scalar:
    """The quotient, exact if both numbers are."""
    if isinstance(numerator, float) or isinstance(denominator, float):
        return numerator / denominator
    quotient = Fraction(numerator, denominator)
    return quotient.numerator if quotient.denominator == 1 else quotient


def degree(form: Form) -> int:
    """The total degree; 0 for the zero form."""
    return max(map(len, form), default=0)


def size(form: Form) -> float:
    """The largest coefficient, in absolute value."""
    return max((abs(float(c)) for c in form.values()), default=0.0)


def combination(parts: Iterable[tuple[Scalar, Form]]) -> Form:
    """The sum of some multiples of forms."""
    return _collected({}, ((m, factor * c) for factor, form in parts for m, c in form.items()))


def product(left: Form, right: Form) -> Form:
    """The product of two forms."""
    return _collected({}, ((tuple(sorted(m + n)), c * d) for m, c in left.items() for n, d in right.items()))


def derivative(form: Form, variable: int) -> Form:
    """The partial derivative."""
    return {without(m, variable): c * m.count(variable) for m, c in form.items() if variable in m}


def without(monomial: Monomial, variable: int) -> Monomial:
    """The monomial divided by one of its factors."""
    place = monomial.index(variable)
    return monomial[:place] + monomial[place + 1 :]


def composed(form: Form, images: Sequence[Form]) -> Form:
    """The form with each variable replaced by its image, by Horner's scheme."""
    cofactors: dict[int, Form] = {}
    for monomial, c in form.items():
        if monomial:
            cofactors.setdefault(monomial[0], {})[monomial[1:]] = c
    parts = [product(images[k], composed(cofactor, images)) for k, cofactor in cofactors.items()]
    return combination([(form.get((), 0), {(): 1}), *((1, part) for part in parts)])


def _collected(total: Form, terms: Iterable[tuple[Monomial, Scalar]]) -> Form:
    for monomial, c in terms:
        value = total.pop(monomial, 0) + c
        if value and not (type(value) is float and abs(value) <= NOISE * abs(float(c))):
            total[monomial] = value
    return total


class Echelon:
    """The span of some labelled forms, by Gaussian elimination.

    Args:
        tolerance: A form lies in the span if no more than this share of it remains.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        # Each row is a pivot, a form, and that form as a combination of the labels.
        self._rows: list[tuple[Monomial, Form, Form]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def divide(self, form: Form) -> tuple[Form, Form]:
        """A combination of the labels, and what remains of the form without it."""
        remainder, parts = dict(form), []
        for pivot, row, labels in self._rows:
            if pivot in remainder:
                factor = ratio(remainder[pivot], row[pivot])
                _collected(remainder, ((m, -factor * c) for m, c in row.items())).pop(pivot, None)
                parts.append((factor, labels))
        return combination(parts), remainder

    def insert(self, label: Monomial, form: Form) -> Form | None:
        """Add a form. If it is in the span already, give the combination of labels that equals it."""
        labels, remainder = self.divide(form)
        if size(remainder) <= self._tolerance * size(form):
            return labels
        pivot = max(remainder, key=lambda monomial: abs(float(remainder[monomial])))
        self._rows.append((pivot, remainder, combination([(1, {label: 1}), (-1, labels)])))
        return None
