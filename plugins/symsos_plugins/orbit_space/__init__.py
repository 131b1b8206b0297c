"""Orbit-space reduction: an invariant problem, rewritten in the fundamental invariants of its group.

The invariants p_1, …, p_m map R^n onto the set where their relations hold and the matrix of the pairings of
their gradients is positive semidefinite (Procesi and Schwarz, Invent. Math. 81, 1985).
"""

from symsos_plugins.orbit_space._problem import OrbitSpaceProblem, to_orbit_space

__all__ = ["OrbitSpaceProblem", "to_orbit_space"]
