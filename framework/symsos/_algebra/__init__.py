"""Exact polynomials, formulas and complex values. Names and numbers go in; text and arrays come out.

Each module imports only those before it.

- `variables`, `parts`: what a name stands for, and the real variables behind complex ones.
- `printing`, `creation`: text and LaTeX, and the order in which variables were created.
- `base`: the terms of a polynomial, and relations.
- `points`: nested arguments, and coordinates that are given by position.
- `roots`, `operations`, `formula`: exact roots, results that are held as variables, and `Formula`.
- `imaginary`, `conjugates`, `complex_polynomial`: i² = −1, the form in z and conj(z), and complex values.
- `polynomial`: `Polynomial`, whose arithmetic may give a formula or a complex value.
- `arrays`, `naming`: NumPy arrays of polynomials, and making variables.
- `values`, `ratios`: the value of a formula at a point, and a formula as a sum of ratios.
- `monomials`, `terms`, `conjugate_ring`, `phases`: the integer and float arrays of the hot paths.
"""
