"""A problem goes in, and the best bound and the best feasible point come out, in an `Incumbent`.

global_search      the plan of `optimize`: which relaxation, tightening or branching comes next
incumbent          the best feasible point so far, with the best bound
regions            the relaxation of a region of the feasible set, and what its moments suggest
bound_tightening   optimization-based bound tightening
branch_and_bound   spatial and integer branching
"""

from symsos._search.branch_and_bound import BranchedSolution, Node
from symsos._search.global_search import GlobalSearch
from symsos._search.incumbent import Incumbent
from symsos._search.regions import RegionRelaxation
