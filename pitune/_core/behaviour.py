"""Everything that is asked of one tuning, in one record."""

from pitune._core.arrays import broadcast
from pitune._core.problem import Limits, Loop

_SLACK = 1e-9  # rounding: an optimum on its limit does not break it


def index_record(loop: Loop, h: float, hi: float) -> dict[str, float]:
    """PO_y, PO_v and ISE."""
    return {name: float(value) for name, value in vars(loop.indexes(*broadcast(h, hi))).items()}


def behaviour(loop: Loop, h: float, hi: float) -> dict[str, float]:
    """The indexes, margins and transients, in the loop's normalised units."""
    gains = broadcast(h, hi)
    margins = loop.margins(*gains)
    record = {
        **index_record(loop, h, hi),
        "ms": margins.ms,
        "gain_margin": margins.gain,
        "phase_margin": margins.phase,
        "delay_margin": margins.delay,
        **vars(loop.transients(*gains)),
    }
    return {name: float(value) for name, value in record.items()}


def broken_limits(record: dict[str, float], limits: Limits) -> list[str]:
    """The names of the limits that a record of indexes exceeds."""
    return [
        name
        for name, limit in limits.active().items()
        if record[name.removeprefix("max_")] > limit + _SLACK
    ]
