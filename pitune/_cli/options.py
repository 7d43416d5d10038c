"""The options of `tune` and `advise`: each is listed once, and becomes a keyword of the library."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any

from pitune._common import quantities
from pitune._common.numbers import limit_text
from pitune._common.quantities import number, optional_number, share
from pitune._core.loops.criteria import DEFAULT_MS, DEFAULT_PO_V, DEFAULT_PO_Y, GOALS
from pitune._plant.controllers.choice import ANTI_WINDUP, CONTROLLERS


class Timed(Enum):
    """The kinds of value that can be read only once the unit of time is known."""

    TIME = auto()
    GAIN_TIMES_TIME = auto()
    RATE = auto()


@dataclass(frozen=True)
class Option:
    """A keyword as an option. Its value stays text until `read`, which can then name its fault."""

    keyword: str
    metavar: str | None
    read: Callable[[str, str], Any] | Timed | None
    help: str
    more: dict[str, Any] = field(default_factory=dict)
    """These are further arguments for argparse."""
    expects_seconds: bool = False
    """Whether people mean seconds by a bare number, whatever the unit of the other times."""

    @property
    def flag(self) -> str:
        """The option as it is typed."""
        return "--" + self.keyword.replace("_", "-")


_SEVERAL, _FLAG = {"nargs": "+"}, {"action": BooleanOptionalAction}
_TIME, _RATE = Timed.TIME, Timed.RATE
_overshoot = partial(share, of_step=True)

# The first time that has a unit, in this order, sets the unit of the answer.
PLANT = (
    Option("gain", "K", number, "change in output per change in actuator"),
    Option("lags", "T", _TIME, "up to three time constants, or two after S", _SEVERAL),
    Option("time_constant", "T", _TIME, "the one time constant; may be 0"),
    Option("delay", "L", _TIME, "dead time; may be 0"),
    Option("lead", "TZ", _TIME, "a zero (1 + TZ*s); negative for an inverse response"),
    Option(
        "slope", "S", _RATE, "for an integrator: output's rate per change in actuator", {}, True
    ),
)
MODEL = (
    Option(
        "model",
        None,
        None,
        "design on the best model that the log supports (default), or on the first-order one",
        {"choices": ("best", "first-order")},
    ),
    Option("model_error", "SHARE", share, "keep the limits if the plant is off by, say, 20%"),
)
GOAL = (
    Option(
        "goal",
        None,
        None,
        "; ".join(f"{x.name}: least {x.title}" for x in GOALS.values())
        + " (default: setpoint, or load on an integrator)",
        {"choices": list(GOALS)},
    ),
    Option(
        "po_v", "LIMIT", _overshoot, f"most actuator overshoot, or none; {limit_text(DEFAULT_PO_V)}"
    ),
)
LIMITS = (
    Option("pid", None, None, "design with derivative action", _FLAG),
    Option("setpoint_weight", "B", number, "1: ordinary PI; 0: proportional action on y alone"),
    Option(
        "po_y", "LIMIT", _overshoot, f"most overshoot, such as {limit_text(DEFAULT_PO_Y)}, or none"
    ),
    Option(
        "max_ms", "MS", optional_number, f"most peak sensitivity, such as {DEFAULT_MS}, or none"
    ),
    Option("max_noise", "SHARE", share, "most standard deviation of u over its range, or none"),
    Option("every_warm_up", None, None, "keep --po-y also if the integral starts full", _FLAG),
)
LOOP = (
    Option(
        "controller", "NAME", None, f"settings for: {', '.join(CONTROLLERS)}", {"type": str.lower}
    ),
    Option("sample_time", "DT", _TIME, "the controller's period", {}, True),
    Option("derivative_filter", "TF", _TIME, "the lag on the derivative (default Td/10)", {}, True),
    Option("noise", "SIGMA", number, "the sensor's standard deviation (default: the log's)"),
    Option("actuator", None, number, "the range of u", {"nargs": 2, "metavar": ("MIN", "MAX")}),
    Option("step", "DY", number, "the set-point change on which to simulate saturation"),
    Option("u_start", "U", number, "u at rest before the step"),
    Option("anti_windup", None, None, "the integral at a limit", {"choices": list(ANTI_WINDUP)}),
    Option("full_power", "R", number, "the change in u that the controller calls 100%"),
    Option("span", "DY", number, "the range of y that a panel calls 100%"),
    Option("functional_range", "DY", number, "Marlin's PID_FUNCTIONAL_RANGE (default: 10 or 20)"),
    Option(
        "firmware_version", "V", None, "Marlin's version, or prusa (default: the log's, or any)"
    ),
)
GAINS = (
    Option("kp", None, number, "proportional gain in units of u per unit of y, with --ti or --ki"),
    Option("ti", None, _TIME, "integral time", {}, True),
    Option("ki", None, _RATE, "integral gain Kp/Ti, such as 0.02/s; 0 for none", {}, True),
    Option("td", None, _TIME, "derivative time", {}, True),
    Option("kd", None, Timed.GAIN_TIMES_TIME, "derivative gain Kp*Td", {}, True),
    Option("settings", "N", number, "or P, I and perhaps D, as --controller holds them", _SEVERAL),
)
_ALL = (*PLANT, *MODEL, *GOAL, *LIMITS, *LOOP, *GAINS)


def add_options(parser: ArgumentParser, title: str, options: Iterable[Option]) -> None:
    """Adds a group of options to a command."""
    group = parser.add_argument_group(title)
    for x in options:
        named: dict[str, Any] = {"metavar": x.metavar} if x.metavar else {}
        group.add_argument(x.flag, help=x.help.replace("%", "%%"), **named | x.more)


def read_keywords(parsed: Namespace, log_unit: str | None) -> tuple[dict[str, Any], list[str]]:
    """Returns the given keywords, in the unit of a log if there is one, or else of the first time.

    It also returns warnings of bare numbers whose unit the user may not have meant.
    """
    given = [(x, text) for x in _ALL if (text := getattr(parsed, x.keyword, None)) is not None]
    texts = {key: text for x, each in given if x.read is _TIME for key, text in _named(x, each)}
    times = quantities.times(texts) if log_unit is None else quantities.times_in(log_unit, texts)
    unit, slope = times.unit, getattr(parsed, "slope", None)
    if slope is not None and not (unit or any(times.values.values())):
        unit = quantities.rate_unit("--slope", slope)

    def value(option: Option, name: str, text: str) -> Any:
        match option.read:
            case None:
                return text
            case Timed.TIME:
                return times.values[name]
            case Timed.GAIN_TIMES_TIME:
                return quantities.times_in(unit, {name: text}).values[name]
            case Timed.RATE:
                return quantities.rate(name, text, unit)
        return option.read(option.flag, text)

    keywords: dict[str, Any] = {"time_unit": unit or None}
    for option, each in given:
        values = tuple(value(option, *pair) for pair in _named(option, each))
        keywords[option.keyword] = values if isinstance(each, list) else values[0]
    source = "the unit of the times" if log_unit is None else "the log's unit"
    return keywords, [] if unit in ("", "s") else list(_not_in_seconds(given, unit, source))


def _named(option: Option, each: Any) -> list[tuple[str, Any]]:
    """Returns each of an option's values with the name by which an error calls it."""
    if not isinstance(each, list):
        return [(option.flag, each)]
    return [(f"{option.flag} ({option.metavar}{place})", x) for place, x in enumerate(each, 1)]


def _not_in_seconds(given: list[tuple[Option, str]], unit: str, source: str) -> Iterator[str]:
    for option, text in (pair for pair in given if pair[0].expects_seconds):
        flag, keyword = option.flag, f"`{option.keyword}={text}`"
        if option.read is not _RATE:
            if quantities.is_bare(flag, text):
                yield f"{keyword} is read in {unit}, {source}; for seconds, write {text}s."
        elif not quantities.rate_unit(flag, text) and number(flag, text):
            yield f"{keyword} is read per {unit}, {source}; for per second, write {text}/s."
