"""The entry points that drive the layers below: relax, solve and optimize."""
