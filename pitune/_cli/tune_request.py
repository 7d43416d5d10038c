"""From the text of the options of `pitune tune` to the library's keywords, in one unit of time."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from pitune._cli.fit import fit_given_log
from pitune._cli.log_options import given_log_options
from pitune._common import quantities
from pitune._common.errors import NoHeaters, UsageError
from pitune._plant.design.request import Request
from pitune._plant.fit.result import Fit

_PLANT = ("gain", "time_constant", "delay", "slope", "lags", "lead")
_AS_GIVEN = ("model", "goal", "pid", "every_warm_up", "anti_windup", "controller")
_NUMBERS = ("gain", "kp", "setpoint_weight", "noise", "actuator", "step", "u_start", "settings")
_READERS: dict[str, Callable[[str, str], float | None]] = {
    **dict.fromkeys((*_NUMBERS, "full_power", "span", "functional_range"), quantities.number),
    **dict.fromkeys(("po_y", "po_v", "max_noise", "model_error"), quantities.share),
    "max_ms": quantities.optional_number,
}
# The first of these that has a unit sets that of the answer.
_TIMES = ("time_constant", "lags", "delay", "lead", "sample_time", "derivative_filter", "ti", "td")
_RATES = ("slope", "ki")


def read_request(options: Namespace) -> tuple[Request, list[str]]:
    """Returns the request, and warnings of numbers whose unit the user may not have meant."""
    _check_combination(options)
    keywords: dict[str, Any] = {name: getattr(options, name) for name in _AS_GIVEN}
    for name, read in _READERS.items():
        if isinstance(text := getattr(options, name), list):
            keywords[name] = tuple(read(_flag(name), item) for item in text)
        elif text is not None:
            keywords[name] = read(_flag(name), text)

    texts = {_flag(name): getattr(options, name) for name in _TIMES if name != "lags"}
    lags = {f"--lags (T{place})": text for place, text in enumerate(options.lags or (), 1)}
    texts = {option: text for option, text in (lags | texts).items() if text is not None}
    if options.data:
        fit, keywords["heater"] = _fit_and_heater(options)
        keywords["gain"] = fit
        times = quantities.times_in(fit.log.unit if fit.log else "", texts)
    else:
        keywords["heater"], times = options.heater, quantities.times(texts)
    unit = times.unit or ("" if any(times.values.values()) else _unit_of_slope(options))
    keywords |= {name: times.values.get(_flag(name)) for name in _TIMES}
    keywords["lags"] = [times.values[option] for option in lags] or None
    for name in _RATES:
        if (text := getattr(options, name)) is not None:
            keywords[name] = quantities.rate(_flag(name), text, unit)
    if options.kd is not None:  # Kd is Kp times a time, so it takes a time's unit.
        keywords["kd"] = quantities.times_in(unit, {"--kd": options.kd}).values["--kd"]
    if options.controller and not (unit or options.data):
        raise UsageError(
            "--controller needs to know the time unit: add units to the times, as in --delay 15s"
        )
    return Request(**keywords, time_unit=unit or None), list(_not_in_seconds(options, unit))


def _fit_and_heater(options: Namespace) -> tuple[Fit, str | None]:
    """Fits the log, and returns --heater too if that describes the controller and not the log."""
    try:
        return fit_given_log(options.data, options), None
    except NoHeaters:
        if not options.controller or "-" in options.data:
            raise
    without_heater = Namespace(**vars(options) | {"heater": None})
    return fit_given_log(options.data, without_heater), options.heater


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_combination(options: Namespace) -> None:
    """Names what is missing or too much in the command's own terms, before a log is read."""
    if options.stray is not None:
        remedy = "a log needs --data before it, and a value with a space needs quotes"
        raise UsageError(f"{options.stray!r} belongs to no option: {remedy}")
    given = [name for name in _PLANT if getattr(options, name) is not None]
    needed = ["delay"] if "slope" in given else ["gain", "delay"] if "lags" in given else _PLANT[:3]
    for_logs = [option for option in given_log_options(options) if option != "--heater"]
    if options.model:
        for_logs.append("--model")
    if options.data is not None:
        if given:
            raise UsageError(f"--data finds the plant, so it excludes {_flag(given[0])}")
    elif for_logs:
        raise UsageError(f"{for_logs[0]} describes a log, so it needs --data")
    elif missing := [name for name in needed if name not in given]:
        raise UsageError(
            f"the plant lacks {', '.join(map(_flag, missing))}: give --gain, --time-constant (or "
            "--lags) and --delay; or --slope and --delay; or --data"
        )


def _unit_of_slope(options: Namespace) -> str:
    return "" if options.slope is None else quantities.rate_unit("--slope", options.slope)


def _not_in_seconds(options: Namespace, unit: str) -> Iterator[str]:
    """Yields a warning for each bare number that is not read in seconds, as people expect."""
    if unit in ("", "s"):
        return
    source = "the log's unit" if options.data else "the unit of the times"
    for name in ("sample_time", "derivative_filter", "ti", "td", "kd"):
        text = getattr(options, name)
        if text is not None and quantities.is_bare(_flag(name), text):
            yield f"`{name}={text}` is read in {unit}, {source}; for seconds, write {text}s."
    for name in _RATES:
        text = getattr(options, name)
        bare = text is not None and not quantities.rate_unit(_flag(name), text)
        if bare and quantities.number(_flag(name), text):
            yield f"`{name}={text}` is read per {unit}, {source}; for per second, write {text}/s."
