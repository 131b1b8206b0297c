"""Monomials, polynomials and their text."""
