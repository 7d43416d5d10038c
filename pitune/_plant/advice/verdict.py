"""What to do about the loop in a log: keep its settings, change them, or test again."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from pitune._common.errors import LogError, NoOptimum, UsageError
from pitune._common.text import verbatim
from pitune._core.effort import limited_effort, remaining_effort
from pitune._plant.advice.answer import Answer, assembled
from pitune._plant.advice.assumptions import can_warm_up, with_all_defaults
from pitune._plant.advice.comparison import Comparison, Fault
from pitune._plant.advice.designs import Role, has_only_autotune, other_gains, record_of
from pitune._plant.advice.doubts import MUCH_MORE, doubts, small_step
from pitune._plant.advice.effects import Effects
from pitune._plant.advice.log_agreement import SHORTFALL, out_of_reach
from pitune._plant.advice.preferences import WORTHWHILE, preferred
from pitune._plant.advice.request import Request
from pitune._plant.controllers.choice import logged_controller
from pitune._plant.controllers.printer import cold_reading
from pitune._plant.fit.estimate import fit_as_described
from pitune._plant.fit.objections import NEW_WARM_UP
from pitune._plant.fit.result import Fit, Replay
from pitune._plant.logs.log import Log, from_printer

# A printer crawls if a typical load costs it a degree for a minute. It costs the working heaters of
# the real logs 15 to 35 degree seconds, and the sluggish ones of the benchmark 86 or more.
_CRAWLING_ERROR = 60.0
_CRAWLING = 3  # Any other loop does at this many times our load IAE, and so of our recovery time.
_NOTICEABLE_DEGREES = 1.0  # A printer's display shows whole degrees.
_NOTICEABLE_NOISE = 3  # A smaller change than this many standard deviations is lost in the noise.

_UNKNOWN = "The log does not show the settings in use"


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
    record: Replay | None = None
    """What the log shows of the settings in use."""


def judge_loops(
    sources: Sequence[Log | Fit], request: Request, warnings: Sequence[str] = ()
) -> list[Judgement]:
    """Judges each loop of a log. `request` lacks the plant, and `warnings` are the caller's own."""
    own = [x for x in ("settings", "kp", "step", "actuator") if request.is_given(x)]
    if own and len(sources) > 1:
        raise UsageError(f"`{own[0]}` is for one heater, but the log holds several: give `heater`")
    return [_with_log_warnings(_judge(source, request, warnings), source) for source in sources]


def _with_log_warnings(judgement: Judgement, source: Log | Fit) -> Judgement:
    """Adds what the reader doubts, such as a shutdown, which matters whatever the verdict is."""
    log = source.log if isinstance(source, Fit) else source
    told = dict.fromkeys([*(log.warnings if log else ()), *judgement.warnings])
    return replace(judgement, warnings=tuple(told))


def _judge(source: Log | Fit, request: Request, warnings: Sequence[str]) -> Judgement:
    log = source.log if isinstance(source, Fit) else source
    name = (log.firmware.heater if log.firmware else log.names["y"]) if log else "y"
    own = logged_controller(log) if log and not request.is_given("controller") else None
    if own and own.objection:
        remedy = "For PID settings all the same, name the firmware as `controller`."
        return Judgement(name, Verdict.KEEP, f"{own.objection} {remedy}")
    logging.getLogger("pitune").info("fitting a model to %s", verbatim(name))
    try:
        fit = source if isinstance(source, Fit) else fit_as_described(source, request)
    except LogError as error:
        return _retest(name, f"{error}.", log)
    if fit.objection:  # It ends with its own remedy.
        return Judgement(name, Verdict.RETEST, fit.objection, fit)

    request = replace(request, gain=fit)
    if _stops_short(request):
        return _retest(name, "The heater never comes near its target in this log.", log, fit)
    if not can_warm_up(request):
        reason = "The log does not show that the heater can warm up to its target and hold it."
        return _retest(name, reason, log, fit)
    with limited_effort(request.allowance):
        return _judge_settings(name, fit, with_all_defaults(request), warnings)


def _judge_settings(name: str, fit: Fit, request: Request, warnings: Sequence[str]) -> Judgement:
    choice, other = preferred(request, choose_form=True)
    task = choice.task
    if choice.tuning is None:
        is_hard = any(request.is_given(x.keyword) for x in task.problem.limits if x.keyword)
        if is_hard or remaining_effort() < 0:  # A search that was cut short proves nothing.
            raise NoOptimum(choice.no_optimum)
        reason = f"We have none to offer: {choice.no_optimum}."
        return Judgement(name, Verdict.KEEP, reason, fit, record=fit.replay)
    if fit.log and (stuck := out_of_reach(fit.log, task.problem)):
        return _retest(name, stuck, fit.log, fit)
    beside = other_gains(task, given_as=Role.IN_USE)
    answer = assembled(choice, other, beside, warnings)
    record = record_of(task, beside.get(Role.IN_USE))
    theirs = Role.AUTOTUNE if has_only_autotune(task) else Role.IN_USE
    present = next((x for x in answer.comparisons if x.role is theirs), None)
    shown = (x for role, x in answer.designs.items() if role in (Role.OPTIMUM, theirs))
    effects = {x.role: Effects.of(x) for x in shown if x.tuning.stable}
    verdict, reason = _verdict(answer, present, effects)
    if fit.retest and not (verdict is Verdict.KEEP and record and record.quiet):
        return _retest(name, " ".join(fit.retest), fit.log, fit)
    told, remarks, best = [*warnings, *task.warnings], [], answer.designs[Role.OPTIMUM]
    if verdict is Verdict.CHANGE:
        told += doubts(task, best)
        remarks = [] if request.firmware else [small_step(best.problem, best.tuning)]
        if _swings_harmlessly(answer, record, effects):
            reason += (
                " The swing is small, and calming it makes loads worse: you may put up with it."
            )
    elif task.controller:  # Its warnings are about new settings.
        told = [x for x in told if x not in task.controller.warnings]
    if _form_is_unknown(answer):
        reason += (
            " They are taken to run in the controller's default mode. If their proportional action "
            "is on the measurement, add `setpoint_weight=0`."
        )
    return Judgement(name, verdict, reason, fit, answer, effects, (*told,), (*remarks,), record)


def _retest(name: str, reason: str, log: Log | None, fit: Fit | None = None) -> Judgement:
    return Judgement(name, Verdict.RETEST, reason + f" {NEW_WARM_UP}" * from_printer(log), fit)


def _verdict(
    answer: Answer, present: Comparison | None, effects: dict[Role, Effects]
) -> tuple[Verdict, str]:
    if present is None:
        controller = answer.controller
        options = "`settings` P I D" if controller else "`kp` and `ki`"
        hint = controller.how_to_log_settings if controller and answer.task.request.firmware else ""
        return (
            Verdict.CHANGE,
            f"{_UNKNOWN}. To have them judged, add {options}{hint and '; or ' + hint}.",
        )
    theirs, fault = present.role.phrase.capitalize(), present.fault
    if present.role is Role.AUTOTUNE:  # It may not have been saved, so ours need only be better.
        if present.will_do:
            return Verdict.KEEP, "Save the autotune's result: ours would do no better."
        flaw = fault.value if fault else "take longer to make up a load"
        return Verdict.CHANGE, f"{_UNKNOWN}, and {present.role.phrase} {flaw}."

    if fault and fault.is_danger:
        return Verdict.CHANGE, f"{theirs} {fault.value}."
    # The load IAE of gains that crawl is 1/Ki on any plant, so a small saving is a sure one.
    if _crawls(answer, present) and present.load_ratio < 1 - 2 * WORTHWHILE:
        return Verdict.CHANGE, f"{theirs} are slow to bring it back to the target."
    if present.load_ratio * MUCH_MORE <= 1:  # A smaller gain could be the model's error.
        if fault:
            return Verdict.CHANGE, f"{theirs} {fault.value}."
        if effects[present.role].dip - effects[Role.OPTIMUM].dip > _noticeable(answer):
            return Verdict.CHANGE, f"{theirs} let a load pull it far off the target."
    if fault is Fault.OVERSHOOT:
        # A printer's working settings give way only to ones that are also better against loads.
        if not answer.task.request.is_printer and present.load_ratio < 1 + WORTHWHILE:
            return Verdict.CHANGE, f"{theirs} {fault.value}."
        return Verdict.KEEP, f"{theirs} work. Ours would overshoot less, but gain little on loads."
    if present.load_ratio > 1:
        return Verdict.KEEP, f"{theirs} work, and ours would do no better."
    return Verdict.KEEP, f"{theirs} work, and you would hardly notice ours."


def _crawls(answer: Answer, present: Comparison) -> bool:
    if answer.task.request.is_printer:
        return answer.designs[present.role].tuning.load_iae * answer.problem.load > _CRAWLING_ERROR
    return present.load_ratio * _CRAWLING < 1


def _form_is_unknown(answer: Answer) -> bool:
    """Tells whether the settings in use may run with another weight than they were judged by."""
    controller, request = answer.controller, answer.task.request
    has_choice = bool(controller and 0 in controller.weights)
    in_use = answer.designs.get(Role.IN_USE)  # Without an integral it follows only the error.
    return bool(
        has_choice and in_use and in_use.tuning.ki and not request.is_given("setpoint_weight")
    )


def _swings_harmlessly(answer: Answer, record: Replay | None, effects: dict[Role, Effects]) -> bool:
    if not (record and record.rings and Role.IN_USE in effects):
        return False
    is_small = 2 * (record.recorded.ripple or 0) < _noticeable(answer)
    return is_small and effects[Role.OPTIMUM].dip > effects[Role.IN_USE].dip


def _stops_short(request: Request) -> bool:
    """Tells whether a printer's log ends too early to show what holds its target."""
    log, firmware = request.log, request.firmware
    if not (log and firmware and firmware.is_printer and firmware.target):
        return False
    return firmware.target - log.y.max() > SHORTFALL * (firmware.target - cold_reading(log))


def _noticeable(answer: Answer) -> float:
    """Returns the least change in y that its owner would see."""
    noise = answer.problem.sensor_noise or 0
    if answer.task.request.is_printer:
        return _NOTICEABLE_DEGREES
    return max(
        _NOTICEABLE_NOISE * noise, (answer.problem.po_y or 0) * abs(answer.problem.step or 0)
    )
