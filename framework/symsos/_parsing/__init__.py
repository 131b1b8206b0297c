"""Text or a sympy expression goes in, and a polynomial, a formula or a list of relations comes out."""
