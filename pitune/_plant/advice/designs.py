"""The sets of gains that an answer puts side by side."""

from dataclasses import dataclass, replace
from enum import Enum

from pitune._core.law import Pid
from pitune._plant.advice.pose import Task, pose
from pitune._plant.design.assessment import assess, at_worst, gains_of, under_variants
from pitune._plant.design.limits import LawVariant
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import Notation, Rounded, rounded, rounded_optimum
from pitune._plant.design.tuning import Tuning
from pitune._plant.fit.result import Replay


class Role(Enum):
    """Where gains come from, with their names in a table, in a legend and in a sentence."""

    OPTIMUM = "optimum", "optimum", "these gains"
    GIVEN = "yours", "your gains", "your gains"
    IN_USE = "in use", "settings in use", "the settings in use"
    AUTOTUNE = "autotune", "autotune", "the autotune's gains"

    def __init__(self, heading: str, legend: str, phrase: str) -> None:
        self.heading, self.legend, self.phrase = heading, legend, phrase

    @property
    def is_asked_for(self) -> bool:
        """Whether the request was about these gains, and not only a log."""
        return self in (Role.OPTIMUM, Role.GIVEN)


@dataclass(frozen=True)
class Design:
    """Gains on a problem: what they do, and their numbers as printed."""

    role: Role
    problem: Problem
    tuning: Tuning
    rounded: Rounded
    variants: dict[LawVariant, Tuning]
    """What the gains do under each other law that the controller may run."""
    keeps_integral: bool
    """Whether later steps start with the integral at the input that holds the set point."""

    @property
    def worst_overshoot(self) -> float:
        """The largest overshoot on any warm-up, under any law that the limit holds for."""
        own, step = at_worst(self.tuning), self.problem.step
        later = own.later_overshoot if step and self.keeps_integral else None
        return max(own.po_y, later or 0, *(y.po_y for x, y in self.variants.items() if x.held))


def optimal_design(task: Task, best: Tuning) -> Design:
    """Returns the task's optimum, rounded so that it still keeps the limits."""
    shown = rounded_optimum(task.problem, gains_of(best), task.form)
    return _design(task, Role.OPTIMUM, task.problem, best, shown)


def judged(task: Task, role: Role, gains: Pid) -> Design:
    """Returns what gains do. Those that already run are judged on a plant without padding."""
    if role is Role.IN_USE:
        # They run neither with a weight that was chosen for ours, nor on a firmware that ours need.
        is_ours = "setpoint_weight" in task.request.assumed
        task = pose(task.request.assuming(setpoint_weight=1) if is_ours else task.request)
    problem, fit = task.problem, task.request.fit
    if role is Role.IN_USE and fit:
        rivals = (task.likeliest, *fit.rivals) if problem.rivals else ()
        problem = replace(problem, plant=task.likeliest, rivals=rivals)
    shown = rounded(problem, gains, task.form)
    return _design(task, role, problem, assess(problem, gains), shown)


def other_gains(task: Task, given_as: Role) -> dict[Role, Pid]:
    """Returns the given gains, and from a firmware's log those in use and its autotune's."""
    firmware, controller, problem = task.request.firmware, task.controller, task.problem
    found = {given_as: task.given}
    if firmware and controller and task.request.controller == firmware.name:
        found[Role.IN_USE] = found.get(Role.IN_USE) or controller.gains(firmware.last_settings)
    if firmware and controller and controller.autotune and problem.step and not problem.u_start:
        test = problem.controlled, problem.law.period, problem.step
        found[Role.AUTOTUNE] = controller.autotune(*test)
    return {role: gains for role, gains in found.items() if gains}


def record_of(task: Task, gains: Pid | None) -> Replay | None:
    """Returns the replay of the log, if it was recorded under these gains."""
    fit, firmware, controller = task.request.fit, task.request.firmware, task.controller
    logged = controller.gains(firmware.settings) if controller and firmware else None
    return fit.replay if fit and gains and gains == logged else None


def has_only_autotune(task: Task) -> bool:
    """Tells whether the log is of a printer's autotune, and no other settings are known."""
    log, firmware = task.request.log, task.request.firmware
    if not (log and firmware and firmware.is_printer) or task.given or firmware.last_settings:
        return False
    if task.request.controller != firmware.name:  # Another firmware has not run this autotune.
        return False
    return log.targets is None or firmware.autotune is not None


def _design(task: Task, role: Role, problem: Problem, tuning: Tuning, shown: Rounded) -> Design:
    if controller := task.controller:
        tuning = replace(tuning, controller=controller.settings(shown.numbers[Notation.CONTROLLER]))
    variants = under_variants(problem, gains_of(tuning))
    keeps_integral = bool(controller and controller.keeps_integral)
    return Design(role, problem, tuning, shown, variants, keeps_integral)
