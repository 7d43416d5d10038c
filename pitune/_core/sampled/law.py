"""The control law: a PID with set-point weighting, a filtered derivative and anti-windup.

Every period, with the error e = r - y and the gains taken per sample,

    slope    ← smoothing·slope + (1 - smoothing)·(y - last y)
    integral ← integral + ki·e
    v        = kr·r - kp·y + integral - kd·slope

and v is then limited to the actuator's range. The derivative acts on the measurement alone, and kr
is kp times the set-point weight. Further than `band` from the set point the law is on/off and
reset, as Marlin's is. With a `stale_reading`, the last y is not renewed out there either.

Conditional integration drops a whole addition at a limit, so the overshoot jumps whenever u leaves
its limit one sample later. With `envelope`, the integral keeps as much of that addition as u has
room for. That smooths the jumps for the search under model error; no real controller does it.
"""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.law import AntiWindup, ControlLaw
from pitune._core.sampled.compiled import subroutine

COPIED = dict.fromkeys(("low", "high", "band", "stale_reading"), "f8")
"""The fields of a `ControlLaw` that reach the simulator as they are, with NaN for None."""
COPIED |= dict.fromkeys(("anti_windup", "envelope"), "i8")
_GAINS = dict.fromkeys(("kr", "kp", "ki", "kd", "smoothing"), "f8")
LAW = np.dtype((np.record, [*(_GAINS | COPIED).items()]))
"""The parameters of one controller, as a record that compiled code can read."""
Law: TypeAlias = Any

# With this share of an addition more, the smoothed overshoot stays above the real one's jumps.
_ENVELOPE_MARGIN = 1 / 8


def laws_of(law: ControlLaw, h: Floats, hi: Floats, td: float, period: float | None = None) -> Law:
    """Returns a record for each pair of gains, at the law's period or its match at a longer one."""
    period = period or law.period
    # A sum leads the true integral by half a period, and a difference lags by as much.
    shift = (law.period - period) / 2
    filter_time = max(law.filter_for(td) + shift, 0)
    laws = np.repeat(_record(law), h.size)
    laws["kr"], laws["kp"] = law.weight * h + shift * hi, h + shift * hi
    laws["ki"], laws["kd"] = hi * period, h * td / period
    laws["smoothing"] = filter_time / (filter_time + period)
    return laws


@lru_cache(maxsize=256)
def _record(law: ControlLaw) -> Law:
    """Returns the law as the simulator takes it, with no gains yet."""
    record = np.zeros(1, LAW)
    for name in COPIED:
        record[name] = getattr(law, name)
    return record


@subroutine
def control(
    law: Law, setpoint: float, y: float, last_y: float, integral: float, slope: float
) -> tuple[float, float, float]:
    """Takes one reading, and returns the actuator's value, the new integral and the new slope."""
    error, kind = setpoint - y, law.anti_windup
    if abs(error) > law.band:
        return (law.high if error > 0 else law.low), law.low, 0.0

    slope = law.smoothing * slope + (1 - law.smoothing) * (y - last_y)
    addition = law.ki * error
    updated = integral + addition
    if kind == AntiWindup.CLAMP or kind == AntiWindup.FREEZE:
        updated = min(max(updated, law.low), law.high)
    elif kind == AntiWindup.CLAMP_SUM:
        on_measurement = (law.kr - law.kp) * y
        updated = min(max(updated + on_measurement, law.low), law.high) - on_measurement

    demand = law.kr * setpoint - law.kp * y + updated - law.kd * slope
    v = min(max(demand, law.low), law.high)

    winds_up = (demand - v) * addition > 0
    if (kind == AntiWindup.STOP and winds_up) or (kind == AntiWindup.FREEZE and v != demand):
        updated = integral
        if law.envelope and winds_up:
            fitting = 1 + (v - demand) / addition + _ENVELOPE_MARGIN
            updated += addition * min(max(fitting, 0.0), 1.0)
    return v, updated, slope


@subroutine
def remembered(law: Law, setpoint: float, y: float, last_y: float) -> float:
    """Returns the reading from which the derivative takes its next difference."""
    ignored = abs(setpoint - y) > law.band and not np.isnan(law.stale_reading)
    return last_y if ignored else y
