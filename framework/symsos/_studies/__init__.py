"""Many solves at once: several strategies on one problem, and one strategy on many problems."""
