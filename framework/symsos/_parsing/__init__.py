"""Text or sympy goes in, and a polynomial, a formula, a complex value or a list of relations comes out.

- `tokens`: text as tokens, and errors that say where they are.
- `expansion`: sums, products and powers, within limits on their cost.
- `grammar`: the grammar of expressions, which text, GAMS and PIP share.
- `text`: what names, functions and relations mean in text, for real and complex variables.
- `conversion`: the entry points, which take text, sympy expressions, numbers and polynomials.
"""
