"""From a problem to a block SDP: presolve, multipliers, term sparsity, assembly."""
