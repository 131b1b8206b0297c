"""Extensions of symsos: constraint orbits, invariant sets and orbit spaces."""
