"""Quotients, roots, abs, min, max and integers, stated by polynomials in hidden variables.

`construction.py` is the one exact routine that does it. `Lifting` runs it on a problem, and the check of a
certificate runs it again on the statement that the certificate holds.
"""

from symsos._presolve.lifting.reduction import Lifting
from symsos._presolve.lifting.stated import encoded, encoded_problem, encoded_statement
