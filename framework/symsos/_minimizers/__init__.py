"""A presolved problem and its moments go in, and feasible points of least value come out.

`starts` reads points off the moments, `local_search` improves them, and `evaluation` judges them.
`atoms` extracts those of a flat moment matrix, and `stated_points` gives the points their final form.
"""

from symsos._minimizers.multistart import Points, find_minimizers, search
