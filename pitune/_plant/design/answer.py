"""The one way from a request to its answer, which the library and the command both take."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pitune._common.errors import NoOptimum
from pitune._core.law import Pid
from pitune._plant.design.assessment import assess, classical_tunings, gains_of
from pitune._plant.design.doubts import doubts
from pitune._plant.design.optimum import optimum
from pitune._plant.design.pose import given_gains, pose
from pitune._plant.design.printers.defaults import completed, firmware_gains
from pitune._plant.design.problem import Problem
from pitune._plant.design.request import Request
from pitune._plant.design.rounding import Rounded, rounded
from pitune._plant.design.tuning import Tuning
from pitune._plant.fit.result import Fit


@dataclass(frozen=True)
class Design:
    """Gains on a problem: what they do, and their numbers as printed."""

    problem: Problem
    tuning: Tuning
    rounded: Rounded


@dataclass(frozen=True)
class Answer:
    """The optimum, and whatever stands beside it."""

    request: Request
    problem: Problem
    designs: dict[str, Design]
    """Those that exist of "optimum", "yours", "in use" (in a printer's log) and "autotune"."""
    no_optimum: str | None = None
    """Why there is no optimum, which only given gains can leave as an answer."""
    rules: dict[str, Tuning] | None = None
    assumed: list[str] = field(default_factory=list)
    """The keywords that a printer's log supplied, each in backticks as a message has them."""

    @property
    def fit(self) -> Fit | None:
        """The fit that the plant came from, if any."""
        return self.request.fit

    @property
    def lead(self) -> Design:
        """The design that was asked about: the given gains, or else the optimum."""
        return self.designs.get("yours") or self.designs["optimum"]

    @property
    def warnings(self) -> list[str]:
        """The warnings of every design, each once."""
        every = (x for design in self.designs.values() for x in design.tuning.warnings)
        return list(dict.fromkeys(every))


def solve(
    request: Request, *, search: bool = True, compare: bool = False, warnings: Sequence[str] = ()
) -> Answer:
    """Checks a request, and finds the optimum, assesses the given gains, or both.

    A problem with no optimum is an error, unless there are gains to assess. `warnings` are the
    caller's own doubts about the request, which join those that are found here.
    """
    if search and (request.kd or request.td or any((request.settings or ())[2:])):
        request = replace(request, pid=True)  # A PI would be no fair match for a given PID.
    request, assumed = completed(request, search)
    problem, common = pose(request)
    common, gains, fit = [*warnings, *common], given_gains(request, problem), request.fit
    if gains is None and not search:
        raise TypeError("give `kp` with `ti` or `ki`, or give `settings`")
    logged_range = float(np.ptp(fit.data.u)) if fit and fit.data else 0.0

    def design(on: Problem, tuning: Tuning, name: str) -> Design:
        shown = rounded(on, gains_of(tuning), keep_limits=name == "optimum")
        settings = on.controller.settings(shown.numbers["controller"]) if on.controller else None
        told = (*common, *doubts(on, tuning, name, logged_range))
        return Design(on, replace(tuning, controller=settings, warnings=told), shown)

    def judged(given: Pid, name: str) -> Design:
        on = problem.with_derivative() if given.kd else problem
        return design(on, assess(on, given), name)

    firmwares = firmware_gains(request, problem) if search else {}
    beside = {name: judged(theirs, name) for name, theirs in firmwares.items()}
    # Nobody asked about those designs, so their warnings go with the one that is returned.
    common += [x for each in beside.values() for x in each.tuning.warnings if x not in common]
    designs, no_optimum = {}, None
    try:
        if search:
            designs["optimum"] = design(problem, optimum(problem, None), "optimum")
    except NoOptimum as error:
        if wider := _with_wider_range(request, problem, compare, warnings):
            return replace(wider, assumed=assumed)
        if gains is None:
            raise
        no_optimum = str(error)
    if gains:
        designs["yours"] = judged(gains, "yours")
    designs |= beside
    rules = classical_tunings(problem) if compare else None
    return Answer(request, problem, designs, no_optimum, rules, assumed)


def _with_wider_range(
    request: Request, problem: Problem, compare: bool, warnings: Sequence[str]
) -> Answer | None:
    """Returns the answer for newer versions of Marlin, where no gains suit the older ones too."""
    if (other := problem.with_other_band()) is None:
        return None
    narrow, wide = problem.hardware.band, other.hardware.band
    warning = (
        f"These settings NEED a PID_FUNCTIONAL_RANGE of {wide:g}, as in newer versions of Marlin: "
        f"look in Configuration.h. With {narrow:g}, they may stall and halt the printer, so raise "
        "it first."
    )
    try:
        wider = replace(request, functional_range=wide)
        return solve(wider, compare=compare, warnings=[*warnings, warning])
    except NoOptimum:
        return None
