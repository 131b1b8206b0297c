"""Two systems of Wang, Schlosser, Korda and Magron (IEEE Trans. Automat. Control 68(12), 2023).

Which points of the cube [−1, 1]³ never leave it? The bound is on the volume of that set.
"""

import symsos as ss
from symsos_plugins.mpi import Box, InvariantSetProblem

x1, x2, x3 = ss.variables("x", 3)
first, last = (x1**2 + x2**2 - 0.25) * x1, (x2**2 + x3**2 - 0.25) * x3
field_with_signs = InvariantSetProblem([first, (x2**2 + x3**2 - 0.25) * x2, last], Box(-1, 1))
field_with_swap = InvariantSetProblem([first, x2, last], Box(-1, 1))

if __name__ == "__main__":
    for problem in (field_with_signs, field_with_swap):
        result = ss.solve(problem, 4)
        print(f"group of order {result.group.order}: the volume is at most {result.bound:.4f}")
        print("  contains the origin, and a corner:", result.contains([[0, 0, 0], [1, 1, 1]]))
