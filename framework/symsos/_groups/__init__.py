"""Finite groups, their actions and their orbits."""
