"""The answer of `pitune advise` in words: the verdict first, and all of it in the owner's terms."""

from collections.abc import Callable, Iterator
from math import isfinite

from pitune._common.numbers import digits, duration
from pitune._common.quantities import SECONDS
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Role
from pitune._plant.advice.doubts import to_check
from pitune._plant.advice.effects import Effects
from pitune._plant.advice.verdict import Judgement, Verdict
from pitune._plant.design.rounding import Notation
from pitune._plant.design.setup import TYPICAL_LOAD, Setup
from pitune._plant.present.answer_text import amount, control_law, gain_lines, other_choice
from pitune._plant.present.block import Block
from pitune._plant.present.tables import settings

_HEADLINES = {
    Verdict.KEEP: "KEEP your settings",
    Verdict.CHANGE: "CHANGE the settings",
    Verdict.RETEST: "TEST AGAIN",
}
_COLUMNS = {Role.IN_USE: "now", Role.AUTOTUNE: "autotune", Role.OPTIMUM: "new"}
# People say "90 s" and "90 min", but not "200 s" or "200 min".
_SPOKEN_UNITS = (("ms", 0.1), ("s", 100), ("min", 6000), ("h", float("inf")))


def advice_blocks(judgements: list[Judgement]) -> list[Block]:
    """Returns the advice on each loop. With several, every verdict comes before any detail."""
    details = [block for x in judgements for block in loop_blocks(x)]
    return [Block(lines=list(map(headline, judgements)))] * (len(judgements) > 1) + details


def headline(judgement: Judgement) -> str:
    """Returns the loop's name and the verdict, and says so if its settings were not judged."""
    words, answer = _HEADLINES[judgement.verdict], judgement.answer
    if judgement.verdict is Verdict.KEEP and answer is None:
        words += ", which were not judged"
    if judgement.verdict is Verdict.CHANGE and answer and Role.IN_USE not in answer.designs:
        words += ", unless yours work well"
    return f"{judgement.name}: {words}"


def loop_blocks(judgement: Judgement) -> Iterator[Block]:
    """Yields the verdict with any lines to paste, and then what they will change."""
    answer, title = judgement.answer, headline(judgement)
    first = [" ".join(filter(None, [judgement.reason, _recorded(judgement)]))]
    warnings = [f"Warning: {x}" for x in judgement.warnings]
    if answer is None or judgement.verdict is not Verdict.CHANGE:
        yield Block(title, [*first, *_what_is_kept(judgement)], cautions=warnings)
        return
    best, controller = answer.designs[Role.OPTIMUM], answer.controller
    warnings += check_first(answer)
    if controller:
        code = controller.block(best.rounded.numbers[Notation.CONTROLLER])
        yield Block(title, first, code, notes=[" ".join(controller.notes)], cautions=warnings)
    else:
        notes = [f"{control_law(best)} For lines to paste, name your `controller`."]
        yield Block(title, first, "\n".join(gain_lines(best)), notes=notes, cautions=warnings)
    asides = " ".join(filter(None, [other_choice(answer), *judgement.remarks]))
    notes = [asides, _confirmation(answer, judgement.effects[Role.OPTIMUM]), _assumed(answer)]
    yield Block(table=_changes(answer, judgement), header=True, notes=notes)


def check_first(answer: Answer) -> list[str]:
    """Returns the paragraph that stands above any lines to paste, if they need one."""
    checks = to_check(answer.task)
    return [f"Check first: {' '.join(checks)}"] * bool(checks)


def spoken(time: float, unit: str) -> str:
    """Writes a time to two digits, in the unit in which a person would say it."""
    if not (unit and isfinite(time)):
        return duration(time, unit, 2)
    seconds = time * SECONDS[unit]
    name = next(name for name, below in _SPOKEN_UNITS if seconds < below)
    return f"{digits(seconds / SECONDS[name], 2)} {name}"


def _recorded(judgement: Judgement) -> str:
    """Says what the log itself shows of the settings in use."""
    fit, record = judgement.fit, judgement.record
    if not (fit and fit.log and record):
        return ""
    seen, unit, facts = record.recorded, fit.log.y_unit or "°C", []
    if seen.time is not None:
        time = spoken(seen.time, fit.log.unit)
        facts.append(f"gets most of the way from {record.start:.0f} {unit} in {time}")
    if seen.overshoot is not None:
        facts.append(f"overshoots by {amount(seen.overshoot, unit)}")
    if seen.ripple is not None:
        varies = "swings" if record.rings else "then varies" if facts else "varies"
        facts.append(f"{varies} by ±{amount(seen.ripple, unit)}")
    listed = " and ".join(filter(None, [", ".join(facts[:-1]), *facts[-1:]]))
    return f"In the log, for a target of {record.target:g} {unit}, it {listed}." * bool(facts)


def _what_is_kept(judgement: Judgement) -> list[str]:
    """Says what ours would change about a load, and about a step that no record shows."""
    effects = judgement.effects
    theirs = next((x for role, x in effects.items() if role is not Role.OPTIMUM), None)
    if not (judgement.answer and theirs):
        return []
    setup, ours = judgement.answer.problem, effects[Role.OPTIMUM]
    dips = [amount(x.dip, setup.labels.y_unit) for x in (theirs, ours)]
    times = [spoken(x.recovery_time, setup.unit) for x in (theirs, ours)]
    peaks = [amount(x.overshoot, setup.labels.y_unit) for x in (theirs, ours)]
    step = f"A {_step(judgement.answer)} overshoots by {peaks[0]}; with ours, {peaks[1]}."
    load = (
        f"{_load(setup).capitalize()} {dips[0]} and is made up in {times[0]}; with ours, "
        f"{dips[1]} and {times[1]}."
    )
    return [load if judgement.record else f"{step} {load}"]


def _step(answer: Answer) -> str:
    move = "warm-up" if answer.controller and answer.controller.watch else "step"
    return f"{move} of {answer.problem.step or 1:g} {answer.problem.labels.y_unit}".rstrip()


def _load(setup: Setup) -> str:
    is_heater = setup.labels.y_unit in ("°C", "°F") and setup.plant.gain > 0
    effect = "full power dips" if is_heater else "full output moves"
    return f"a load of {TYPICAL_LOAD:.0%} of {effect} it by"


def _changes(answer: Answer, judgement: Judgement) -> list[list[str]]:
    setup, unit = answer.problem, answer.problem.labels.y_unit
    effects, record = judgement.effects, judgement.record
    roles = [role for role in _COLUMNS if role in effects]
    rows: dict[str, Callable[[Effects], str]] = {
        f"a {_step(answer)} overshoots by": lambda x: amount(x.overshoot, unit),
        "  and settles to within 2% in": lambda x: spoken(x.settling_time, setup.unit),
        _load(setup): lambda x: amount(x.dip, unit),
        "  and is made up in": lambda x: spoken(x.recovery_time, setup.unit),
    }
    head = ["What will change", *(_COLUMNS[x] for x in roles)]
    body = [[f"  {label}", *(cell(effects[x]) for x in roles)] for label, cell in rows.items()]
    if record and record.rings and len(roles) > 1:
        swing = f"±{amount(record.recorded.ripple or 0, unit)}"
        body.insert(0, ["  it swings about the target by", swing, "nothing"])
    return [head if len(roles) > 1 else ["What to expect", ""], *body]


def _confirmation(answer: Answer, effects: Effects) -> str:
    """Says what to log next, and what that log should show."""
    setup, request, best = answer.problem, answer.task.request, answer.designs[Role.OPTIMUM]
    length = spoken(2 * (effects.settling_time + effects.recovery_time), setup.unit)
    overshoots = f"overshoot by up to about {amount(effects.overshoot, setup.labels.y_unit)}"
    should = overshoots if effects.overshoot else "not overshoot,"
    if request.firmware:
        how, again = "watch a warm-up from cold", "pitune advise on the new log"
    else:
        gains = "`kp`, `ki` and `kd`" if best.tuning.kd else "`kp` and `ki`"
        gains = f"`settings={' '.join(settings(best))}`" if answer.controller else gains
        gains += " `setpoint_weight=0`" * (best.tuning.setpoint_weight == 0)
        how, again = "log such a step", f"pitune advise on that log, with {gains}"
    return (
        f"To confirm, {how} for {length}: it should {should} and then hold still. Then run {again}."
    )


def _assumed(answer: Answer) -> str:
    log = answer.task.request.log
    run = [f"`run={log.run}`"] if log and log.runs > 1 else []
    spikes = len(answer.fit.spikes) if answer.fit else 0
    aside = f"Readings left out as spikes: {spikes:,}. " * bool(spikes)
    return f"{aside}Assumed, unless you give otherwise: {' '.join([*run, *answer.assumed])}"
