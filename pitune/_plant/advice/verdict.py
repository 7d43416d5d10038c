"""What to do about the loop in a log: keep its settings, change them, or test again."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from pitune._common.errors import LogError, NoOptimum, UsageError
from pitune._common.text import verbatim
from pitune._core.effort import limited_effort
from pitune._core.law import Pid
from pitune._plant.advice.answer import Answer, assembled
from pitune._plant.advice.assumptions import with_all_defaults
from pitune._plant.advice.comparison import Comparison, Fault
from pitune._plant.advice.designs import Role, firmware_gains
from pitune._plant.advice.doubts import MUCH_MORE, doubts, small_step
from pitune._plant.advice.effects import Effects
from pitune._plant.advice.pose import Task
from pitune._plant.advice.preferences import preferred
from pitune._plant.advice.request import Request
from pitune._plant.controllers.choice import logged_controller
from pitune._plant.fit.estimate import fit_log
from pitune._plant.fit.result import Fit, Replay
from pitune._plant.logs.log import Log

# Settings crawl if they have this many times the load IAE of both ours and the autotune's. Owners
# of working printers have up to twice the autotune's, and the benchmark's sluggish ones ten times.
_CRAWLING = 3
_NOTICEABLE_DEGREES = 1.0  # A printer's display shows whole degrees.
_NOTICEABLE_NOISE = 3  # A smaller change than this many standard deviations is lost in the noise.


class Verdict(StrEnum):
    """What the user should do."""

    KEEP = "keep"
    CHANGE = "change"
    RETEST = "retest"


@dataclass(frozen=True)
class Judgement:
    """The verdict on one loop, and all that it rests on."""

    name: str
    verdict: Verdict
    reason: str
    """A sentence or two, which for a new test say what test."""
    fit: Fit | None = None
    answer: Answer | None = None
    """Our gains beside the others; None if the log supports none."""
    effects: dict[Role, Effects] = field(default_factory=dict)
    """Those of our gains, and of the gains that they would replace if those are stable."""
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def judge_loops(
    sources: Sequence[Log | Fit], request: Request, warnings: Sequence[str] = ()
) -> list[Judgement]:
    """Judges each loop of a log. `request` lacks the plant, and `warnings` are the caller's own."""
    own = [x for x in ("settings", "kp", "step", "actuator") if request.is_given(x)]
    if own and len(sources) > 1:
        raise UsageError(f"`{own[0]}` is for one heater, but the log holds several: give `heater`")
    return [_judge(source, request, warnings) for source in sources]


def present_record(fit: Fit | None) -> Replay | None:
    """Returns the replay of a log, unless it was recorded under other settings than today's."""
    firmware = fit and fit.log and fit.log.firmware
    is_current = firmware and firmware.settings == firmware.last_settings
    return fit.replay if fit and is_current else None


@limited_effort()
def _judge(source: Log | Fit, request: Request, warnings: Sequence[str]) -> Judgement:
    log = source.log if isinstance(source, Fit) else source
    name = (log.firmware.heater if log.firmware else log.names["y"]) if log else "y"
    own = logged_controller(log) if log and not request.is_given("controller") else None
    if own and own.objection:
        remedy = "For PID settings all the same, name the firmware as `controller`."
        return Judgement(name, Verdict.KEEP, f"{own.objection} {remedy}")
    logging.getLogger("pitune").info("fitting a model to %s", verbatim(name))
    try:
        fit = source if isinstance(source, Fit) else fit_log(source)
    except LogError as error:
        return Judgement(name, Verdict.RETEST, f"{error}.")
    if fit.objection:
        return Judgement(name, Verdict.RETEST, fit.objection, fit)

    request = with_all_defaults(replace(request, gain=fit))
    choice, other = preferred(request, choose_form=True)
    if choice.tuning is None:
        if any(request.is_given(x.keyword) for x in choice.task.problem.limits if x.keyword):
            raise NoOptimum(choice.no_optimum)
        return Judgement(name, Verdict.RETEST, f"No settings suit it: {choice.no_optimum}.", fit)
    answer = assembled(choice, other, _other_gains(choice.task), warnings)
    best, task = answer.designs[Role.OPTIMUM], answer.task
    present = next((x for x in answer.comparisons if x.role is Role.IN_USE), None)
    present = present or next((x for x in answer.comparisons if _has_autotuned(log)), None)
    shown = [best, *([answer.designs[present.role]] if present else [])]
    effects = {x.role: Effects.of(x) for x in shown if x.tuning.stable}
    verdict, reason = _verdict(answer, present, effects)
    if fit.retest and not (verdict is Verdict.KEEP and _is_quiet(answer)):
        return Judgement(name, Verdict.RETEST, " ".join(fit.retest), fit)
    told, remarks = [*warnings, *task.warnings], []
    if verdict is Verdict.CHANGE:
        told += doubts(task, best)
        remarks = [] if request.firmware else [small_step(best.problem, best.tuning)]
    return Judgement(name, verdict, reason, fit, answer, effects, tuple(told), tuple(remarks))


def _other_gains(task: Task) -> dict[Role, Pid]:
    """Gains that the user gives are those in use, whatever the log says."""
    return firmware_gains(task) | ({Role.IN_USE: task.given} if task.given else {})


def _has_autotuned(log: Log | None) -> bool:
    """Tells whether the log is of a printer's autotune, whose result its owner then has."""
    firmware = log and log.firmware
    return bool(
        log and firmware and firmware.is_printer and (firmware.autotune or log.targets is None)
    )


def _is_quiet(answer: Answer) -> bool:
    record = None if answer.task.given else present_record(answer.fit)
    return bool(record and record.quiet)


def _verdict(
    answer: Answer, present: Comparison | None, effects: dict[Role, Effects]
) -> tuple[Verdict, str]:
    if present is None:
        return Verdict.CHANGE, "The log does not show the settings in use. These suit the plant."
    theirs = present.role.phrase
    if present.role is Role.AUTOTUNE:  # It may not have been saved, so ours need only be better.
        if present.will_do:
            return Verdict.KEEP, "Save the autotune's result: ours would do no better."
        fault = present.fault.value if present.fault else "take longer to make up a load"
        return Verdict.CHANGE, f"The log does not show the settings in use, and {theirs} {fault}."

    record = None if answer.task.given else present_record(answer.fit)
    fault = Fault.RING if record and record.rings else present.fault
    if fault and fault.is_danger:
        return Verdict.CHANGE, f"{theirs.capitalize()} {fault.value}."
    if present.load_ratio * MUCH_MORE <= 1:  # A smaller gain could be the model's error.
        if _crawls(answer):
            return Verdict.CHANGE, f"{theirs.capitalize()} are slow: they creep up on the target."
        if fault:
            return Verdict.CHANGE, f"{theirs.capitalize()} {fault.value}."
        if effects[present.role].dip - effects[Role.OPTIMUM].dip > _noticeable(answer):
            return Verdict.CHANGE, f"{theirs.capitalize()} let a load pull it far off the target."
    if present.load_ratio > 1:
        return Verdict.KEEP, f"{theirs.capitalize()} work, and ours would do no better."
    return Verdict.KEEP, f"{theirs.capitalize()} work, and you would hardly notice ours."


def _crawls(answer: Answer) -> bool:
    costs = {role: x.tuning.load_iae for role, x in answer.designs.items() if x.tuning.stable}
    return costs.pop(Role.IN_USE) > _CRAWLING * max(costs.values())


def _noticeable(answer: Answer) -> float:
    """Returns the least change in y that its owner would see."""
    firmware, noise = answer.task.request.firmware, answer.problem.sensor_noise or 0
    if firmware and firmware.is_printer:
        return _NOTICEABLE_DEGREES
    return max(
        _NOTICEABLE_NOISE * noise, (answer.problem.po_y or 0) * abs(answer.problem.step or 0)
    )
