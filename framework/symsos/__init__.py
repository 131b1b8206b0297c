"""Lower bounds and minimizers for polynomial optimization, by the symmetric, term-sparse moment-SOS hierarchy."""

from symsos import groups
from symsos._algebra.conversion import polynomial
from symsos._algebra.polynomial import Polynomial, variables
from symsos._files.access import read, write
from symsos._groups.group import MatrixGroup, PermutationGroup
from symsos._groups.reynolds import InvariantPolynomial, reynolds
from symsos._model.problem import Problem
from symsos._model.strategy import Strategy, TermSparsity
from symsos._support.errors import (
    InputError,
    NoProofError,
    NotInvariantError,
    SymsosError,
    TooLargeError,
    UnavailableError,
)
