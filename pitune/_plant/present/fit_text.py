"""A fit as text and as JSON."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pitune._common.quantities import SECONDS, readable_unit
from pitune._common.text import as_options
from pitune._plant.fit.result import Fit, FittedModel, Replay
from pitune._plant.present.block import Block
from pitune._plant.present.log_text import describe_log, log_remarks

_COUNTS = {1: "one lag", 2: "two lags", 3: "three lags"}


@dataclass(frozen=True)
class TimeScale:
    """The unit in which a fit's times are shown, and how many of it make one of the log's."""

    unit: str
    factor: float

    @classmethod
    def of(cls, fit: Fit) -> "TimeScale":
        """Picks the unit that suits the plant's response time."""
        if fit.log is None or not fit.log.unit:
            return cls("", 1.0)
        typical = min(fit.delay + (fit.time_constant or fit.log.duration), fit.log.duration / 4)
        unit = readable_unit(fit.log.unit, typical)
        return cls(unit, SECONDS[fit.log.unit] / SECONDS[unit])

    def times(self, *values: float) -> str:
        """Writes times, with their unit after the last."""
        return f"{', '.join(_figure(self.factor * x) for x in values)} {self.unit}".rstrip()

    def rate(self, value: float) -> str:
        """Writes a quantity per time."""
        return f"{_figure(value / self.factor)} per {self.unit or 'time unit'}"


def fit_lines(fit: Fit) -> list[str]:
    """Returns what was read and what was found, without the warnings."""
    scale = TimeScale.of(fit)
    lines = [] if fit.log is None else [*describe_log(fit.log, fit.spikes, scale.unit), ""]
    lines += _first_order_table(fit, scale)
    replayed = ["", *replay_block(fit).text().splitlines()] if fit.replay else []
    if fit.objection or fit.model is None:
        return [*lines, *replayed]
    if model := fit.richer_model:
        lines += ["", f"Chosen model: {structure(model)}"]
        lines += [f"  {label:<17}{value}" for label, value in _model_rows(model, scale)]
        lines += [f"  {sentence}" for sentence in _fading(model)]
        if model.rmse > fit.rmse:
            lines += ["  It misses more in all, but follows the first moments after a move better."]
    else:
        lines += ["", "Chosen model: the first-order one, since no other explains the log better."]
    return [*lines, "", f"Sensor: {_sensor(fit)}", *replayed]


def replay_block(fit: Fit) -> Block:
    """Returns a table of the logged loop beside its simulation, which is empty if there is none."""
    if (replay := fit.replay) is None:
        return Block()
    title = f"Replay of the logged settings, at {_degrees(fit, replay.target)}"
    rows = [[f"  {label}", *figures] for label, *figures in _compared(fit, replay)]
    shows = (
        "The record rings. " if replay.rings else "The record is quiet. " if replay.quiet else ""
    )
    finding = f"{shows}The model {'agrees with' if replay.agrees else 'CONTRADICTS'} the record."
    notes, cautions = ([finding], []) if replay.agrees else ([], [finding])
    table = [[title, "recorded", "predicted"], *rows] if rows else []
    return Block(table=table, header=True, notes=notes, cautions=cautions)


def replay_record(fit: Fit) -> dict[str, Any] | None:
    """Returns the figures of the replay as JSON, without its curves."""
    if (replay := fit.replay) is None:
        return None
    return {
        "target": replay.target,
        "recorded": asdict(replay.recorded),
        "predicted": asdict(replay.predicted),
        "rings": replay.rings,
        "quiet": replay.quiet,
        "agrees": replay.agrees,
    }


def log_summary(fit: Fit) -> list[str]:
    """Returns a few lines on what was read and how well it is fitted, for the answer of `tune`."""
    if (log := fit.log) is None:
        return []
    u, y = log.names.get("u", "a step at the first row"), log.names["y"]
    rows = f"{log.t.size:,} rows over {TimeScale.of(fit).times(log.duration)}"
    rmse = _figure((fit.model or fit).rmse, 3)
    return [
        f"Log {log.name}: {rows}, fitted with an RMSE of {rmse}",
        f"  u is {u}; y is {y}, with {_sensor(fit)}",
        *log_remarks(log, fit.spikes),
        *(f"  {sentence}" for sentence in _fading(fit.model)),
    ]


def fit_record(fit: Fit) -> dict[str, Any]:
    """Returns the JSON of `pitune fit`, whose times are in the log's own unit."""
    record = {
        "gain": fit.gain,
        "time_constant": fit.time_constant,
        "delay": fit.delay,
        "slope": fit.slope,
        "rmse": fit.rmse,
        "intervals": {name: list(pair) for name, pair in fit.intervals.items()},
        "model": fit.model and asdict(fit.model) | {"lags": list(fit.model.lags)},
        "noise": fit.noise,
        "resolution": fit.resolution,
        "warnings": [as_options(warning) for warning in fit.warnings],
        "objection": fit.objection and as_options(fit.objection),
        "safe_delay": fit.safe_delay,
        "model_error": fit.model_error,
        "sample_time": fit.sample_time,
        "replay": replay_record(fit),
    }
    if (log := fit.log) is None:
        return record
    return record | {
        "time_unit": log.unit or None,
        "columns": {role: log.names.get(role) for role in "tuy"},
        "rows_kept": log.t.size - len(fit.spikes),
        "lines_set_aside": sorted(log.lines[list(fit.spikes)].tolist() + log.lines_set_aside),
        "notes": [as_options(note) for note in log.notes],
    }


def fit_repr(fit: Fit) -> str:
    """Returns the repr of a fit, whose times are in the log's own unit like those of its fields."""
    scale = TimeScale(fit.log.unit if fit.log else "", 1.0)
    lines = [f"first order: {model_text(fit.first_order, scale)}, RMSE {fit.rmse:.3g}"]
    if model := fit.richer_model:
        lines += [f"model: {model_text(model, scale)}, RMSE {model.rmse:.3g}"]
    lines += [f"warning: {warning}" for warning in fit.warnings]
    title = f"<Fit of {fit.log.name!r}" if fit.log else "<Fit"
    return "\n  ".join([title, *lines]) + ">"


def structure(model: FittedModel) -> str:
    """Names the parts of a model, as in "two lags, a lead and a delay"."""
    parts = ["an integrator"] * (model.gain is None)
    parts += [_COUNTS[len(model.lags)]] if model.lags else []
    parts += ["a lead" if model.lead > 0 else "an inverse response"] * bool(model.lead)
    return f"{', '.join(parts)} and a delay" + ", not starting at rest" * (not model.at_rest)


def model_text(model: FittedModel, scale: TimeScale) -> str:
    """Writes a model's parameters on one line."""
    return ", ".join(f"{label} {value}" for label, value in _model_rows(model, scale)[:-1])


def _model_rows(model: FittedModel, scale: TimeScale) -> list[tuple[str, str]]:
    rows = [("slope", scale.rate(model.slope))] if model.slope else []
    rows += [("gain", _figure(model.gain))] if model.gain else []
    rows += [("lag" + "s" * (len(model.lags) > 1), scale.times(*model.lags))] * bool(model.lags)
    rows += [("lead", scale.times(model.lead))] * bool(model.lead)
    return [*rows, ("delay", scale.times(model.delay)), ("RMSE", _figure(model.rmse))]


def _fading(model: FittedModel | None) -> list[str]:
    if model is None or model.working_point is None:
        return []
    return [
        f"The heater's power fades by {100 * model.fade:.2f}% a degree. "
        f"The model is the heater at {model.working_point:.0f} degrees."
    ]


def _compared(fit: Fit, replay: Replay) -> Iterator[tuple[str, str, str]]:
    """Yields each figure that the record shows: its name, and as recorded and as predicted."""
    scale, seen, foreseen = TimeScale.of(fit), replay.recorded, replay.predicted

    def time(value: float) -> str:
        return f"{_figure(scale.factor * value, 3)} {scale.unit}"

    def height(value: float) -> str:
        return _degrees(fit, round(value, 1), ".1f")

    for label, write, recorded, predicted in (
        ("warm-up, to 90% of the way", time, seen.time, foreseen.time),
        ("overshoot", height, seen.overshoot, foreseen.overshoot),
        ("ripple at the target, either way", height, seen.ripple, foreseen.ripple),
    ):
        if recorded is not None:
            yield label, write(recorded), "not reached" if predicted is None else write(predicted)


def _degrees(fit: Fit, value: float, form: str = "g") -> str:
    return f"{value:{form}} {fit.log.y_unit if fit.log else ''}".rstrip()


def _sensor(fit: Fit) -> str:
    steps = f", in steps of {_figure(fit.resolution, 3)}" * bool(fit.resolution)
    return f"noise {_figure(fit.noise, 2)}{steps}"


def _first_order_table(fit: Fit, scale: TimeScale) -> list[str]:
    rows: list[tuple[str, str, Callable[[float], str], float]] = [
        ("gain K", "gain", _figure, 1.0),
        ("time constant T", "time_constant", scale.times, scale.factor),
        ("delay L", "delay", scale.times, scale.factor),
        ("slope K/T" if fit.gain else "slope S", "slope", scale.rate, 1 / scale.factor),
    ]
    title = "First order, K*exp(-L*s)/(1 + T*s)" if fit.gain else "Integrator, S*exp(-L*s)/s"
    lines = [f"{'Best fit, not to be used' if fit.objection else title:<44}95% interval"]
    for label, name, write, factor in rows:
        value = getattr(fit, name)
        ends = [None if end is None else factor * end for end in fit.intervals[name]]
        shown = "not known" if value is None else write(value)
        lines.append(f"  {label:<17}{shown:<24} {_interval(*ends)}")
    return [*lines, f"  {'RMSE':<17}{_figure(fit.rmse)}"]


def _figure(value: float, digits: int = 4) -> str:
    """Rounds a number, and writes it with an exponent only if it is extreme."""
    return f"{float(f'{value:.{digits}g}'):.9g}"


def _interval(low: float | None, high: float | None) -> str:
    if low is None:
        return "any" if high is None else f"{_figure(high)} or less"
    if high is None:
        return f"{_figure(low)} or more"
    digits = next((n for n in range(4, 8) if _figure(low, n) != _figure(high, n)), 4)
    return f"{_figure(low, digits)} to {_figure(high, digits)}"
