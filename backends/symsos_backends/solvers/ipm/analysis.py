"""What is done to an SDP before the first iteration."""

from dataclasses import replace

from symsos.interfaces import BlockSDP, SDPSolution
from symsos_backends.solvers.ipm.conversion import Conversion
from symsos_backends.solvers.ipm.forecast import Work
from symsos_backends.solvers.ipm.splitting import Splitting
from symsos_backends.solvers.ipm.standard_form import StandardForm

# The equations on the overlaps of cliques are degenerate at a solution of low rank, which costs iterations.
# So a conversion must be expected to gain this factor.
_CONVERSION_GAIN = 1.5


class Analysis:
    """An SDP in the form in which it is solved, and the way back from there.

    It holds no reference to the given SDP, so that it can be cached for as long as that lives.

    Attributes:
        sdp: The SDP after its blocks are split and converted, or None if it is the given one.
        form: The standard form of that SDP.
        work: What an iteration on it costs.
    """

    def __init__(self, given: BlockSDP) -> None:
        self._splitting = Splitting(given)
        self._conversion: Conversion | None = None
        self.sdp = self._splitting.sdp
        self.form = StandardForm(self.sdp or given)
        self.work = Work(self.form)
        # A conversion keeps the SDP that it came from, so it gets a shallow copy of the given one.
        if (conversion := Conversion.find(self.sdp or replace(given))) is not None:
            form = StandardForm(conversion.sdp)
            work = Work(form)
            if _CONVERSION_GAIN * work.seconds < self.work.seconds:
                self._conversion, self.sdp, self.form, self.work = conversion, conversion.sdp, form, work

    def lift(self, solution: SDPSolution) -> SDPSolution:
        """Return a solution or a ray of the given SDP."""
        if self._conversion is not None:
            solution = self._conversion.lift(solution)
        return self._splitting.lift(solution)
