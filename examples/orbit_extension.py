"""The chordal extension by orbits on the symmetric quartic: small blocks first, the full bound by step 3."""

import symsos as ss
from families import symmetric_quartic

if __name__ == "__main__":
    for steps in (1, 2, 3):
        strategy = ss.Strategy(sparsity=ss.TermSparsity(steps=steps, chordal="orbits"))
        result = ss.solve(symmetric_quartic(6), 2, strategy)
        print(f"step {steps}: {result.bound:.4f} from the blocks {result.block_sizes}")
