"""The one way from a request to its answer, which the library and the command both take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pitune._common.errors import ArgumentError, NoOptimum
from pitune._core.effort import limited_effort
from pitune._core.law import Pid
from pitune._plant.advice.assumptions import assumed_keywords, with_printers_defaults
from pitune._plant.advice.comparison import Comparison, compared
from pitune._plant.advice.designs import Design, Role, judged, optimal_design, other_gains
from pitune._plant.advice.doubts import MUCH_MORE, doubts, remarks
from pitune._plant.advice.pose import Task, pose
from pitune._plant.advice.preferences import Choice, preferred
from pitune._plant.advice.request import Request
from pitune._plant.controllers.controller import Controller
from pitune._plant.design.assessment import classical_tunings
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning
from pitune._plant.fit.result import Fit


@dataclass(frozen=True)
class Answer:
    """The optimum, and whatever stands beside it."""

    task: Task
    designs: dict[Role, Design]
    no_optimum: str = ""
    """Why there is no optimum, which only other gains can leave as an answer."""
    other_choice: Design | None = None
    """The design on the other side of an assumed limit on overshoot, if it differs much."""
    comparisons: tuple[Comparison, ...] = ()
    remarks: tuple[str, ...] = ()
    rules: dict[str, Tuning] | None = None

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self.task.problem

    @property
    def controller(self) -> Controller | None:
        """The controller that is to get the gains, if one is named."""
        return self.task.controller

    @property
    def fit(self) -> Fit | None:
        """The fit that the plant came from, if any."""
        return self.task.request.fit

    @property
    def optimum(self) -> Design | None:
        """The optimum, if one was sought and found."""
        return self.designs.get(Role.OPTIMUM)

    @property
    def lead(self) -> Design:
        """The design that was asked about: the given gains, or else the optimum."""
        return self.designs.get(Role.GIVEN) or next(iter(self.designs.values()))

    @property
    def assumed(self) -> list[str]:
        """The keywords that a log supplied, each in backticks as a message has them."""
        return assumed_keywords(self.task)

    @property
    def keeps_present(self) -> bool:
        """Whether gains that the user has will do, so that there is nothing to paste."""
        return any(x.will_do for x in self.comparisons if x.role is not Role.AUTOTUNE)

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
    with limited_effort(request.allowance):
        return _answer(request, search, compare, warnings)


def _answer(request: Request, search: bool, compare: bool, warnings: Sequence[str]) -> Answer:
    if search and (request.kd or request.td or any(list(request.settings or ())[2:])):
        request = replace(request, pid=True)  # A PI would be no fair match for a given PID.
    request = with_printers_defaults(request, search)
    choice, other = preferred(request, choose_form=False) if search else (None, None)
    choice = choice or Choice(pose(request), None)
    task = choice.task
    if not (choice.tuning or task.given):
        missing = ArgumentError("give `kp` with `ti` or `ki`, or give `settings`")
        raise NoOptimum(choice.no_optimum) if search else missing
    beside = (
        {Role.GIVEN: task.given} if task.given and not search else other_gains(task, Role.GIVEN)
    )
    answer = assembled(choice, other, beside, warnings)
    told = remarks(task, answer.optimum) if answer.optimum else []
    rules = classical_tunings(task.problem) if compare else None
    return replace(answer, remarks=tuple(told), rules=rules)


def assembled(
    choice: Choice, other: Choice | None, beside: dict[Role, Pid], warnings: Sequence[str]
) -> Answer:
    """Sets gains beside a choice, compares them, and gives each design its warnings."""
    task = choice.task
    best = optimal_design(task, choice.tuning) if choice.tuning else None
    others = [judged(task, role, gains) for role, gains in beside.items()]
    # Nobody asked about a log's own gains, so their warnings go with those that were asked for.
    unasked = {x.role: doubts(task, x) for x in others if not x.role.is_asked_for}
    common = [*warnings, *task.warnings]
    designs = {}
    for design in filter(None, (best, *others)):
        told = unasked.get(design.role)
        if told is None:
            told = [*(x for each in unasked.values() for x in each), *doubts(task, design)]
        tuning = replace(design.tuning, warnings=tuple(dict.fromkeys([*common, *told])))
        designs[design.role] = replace(design, tuning=tuning)
    rejected = optimal_design(other.task, other.tuning) if other and other.tuning else None
    return Answer(
        task,
        designs,
        choice.no_optimum,
        rejected if best and rejected and _offers_something(rejected, best) else None,
        tuple(compared(task, best, x) for x in others) if best else (),
    )


def _offers_something(other: Design, best: Design) -> bool:
    """Tells whether a design is better against loads, or overshoots much less."""
    is_calmer = MUCH_MORE * other.worst_overshoot < best.worst_overshoot
    return is_calmer or other.tuning.load_iae < best.tuning.load_iae
