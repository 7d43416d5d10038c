"""The state in which a log begins: cold and at rest, or in the middle of a controller's work."""

from dataclasses import replace

import numpy as np

from pitune._core.arrays import Floats
from pitune._plant.fit.candidate import Candidate, polish
from pitune._plant.fit.first_order import search
from pitune._plant.fit.readings import HeldInput, Readings
from pitune._plant.logs.log import Log, first_level, from_printer
from pitune._plant.logs.runs import WARMEST_ROOM

HOT = 100.0
"""What rises by this many °C is a heater, beside which any room is cold."""
_STILL_COOLING = 1.0  # A fall of so many °C before the heater comes on is more than a draught.
_FEWEST_MOVES = 3  # An input that moves less often has not been through a whole cycle.
_MOST_ROWS = 30_000  # Two fits of a million rows would take longer than all the rest.


def is_heater(log: Log) -> bool:
    """Tells whether a log is of a heater that was off before it, with y in °C."""
    was_off = (log.u[0] if log.u_before is None else log.u_before) == 0 == min(log.u.min(), 0)
    return bool(was_off and (from_printer(log) or (log.y_unit == "°C" and np.ptp(log.y) > HOT)))


def starts_cold(log: Log) -> bool:
    """Tells whether a heater starts at the temperature of its room, and therefore at rest.

    A fit that is free to start elsewhere would pass off a heater's non-linearity as a drift.
    """
    idle = log.y[log.t <= log.u_t[np.argmax(log.u != 0)]]
    fall = np.median(idle[:3]) - np.median(idle[-3:]) if idle.size else 0
    return is_heater(log) and bool(first_level(log) <= WARMEST_ROOM and fall < _STILL_COOLING)


def starts_under_way(log: Log) -> bool:
    """Tells whether a controller is far from its set point in the first row, after an unknown u."""
    is_far = log.targets is not None and abs(log.targets[0] - log.y[0]) > np.ptp(log.y) / 2
    return bool(is_far and log.u_before is None and not from_printer(log))


def resting_input(readings: Readings, u_t: Floats, u: Floats) -> float:
    """Returns the input that would have held y at its first value, where nobody has given it.

    That is the first u, unless a controller was already switching or shaking it. The mean of u
    until y is last back at its first value is then near the mark, and a fit's drift tells by how
    much it misses. It replaces the first u only if it halves the fit's mean square error.
    """
    above = readings.y > readings.y[0]
    returns = readings.t[1:][above[1:] != above[:-1]]
    if not returns.size or np.count_nonzero(readings.u.times < returns[-1]) < _FEWEST_MOVES:
        return float(u[0])

    def resting_at(rest: float) -> Readings:
        rows = replace(readings, u=HeldInput.logged(u_t, u, rest))
        return rows.averaged(_MOST_ROWS) if rows.t.size > _MOST_ROWS else rows

    def error(model: Candidate, rows: Readings) -> float:
        return model.rmse(rows) ** 2

    mean = float(u[0] + readings.u.area(returns[-1:])[0] / (returns[-1] - u_t[0]))
    rows, plain = resting_at(mean), resting_at(float(u[0]))
    drifting = polish(rows, replace(search(rows), drift=0.0), roughly=True)
    rest = mean - (drifting.drift or 0) / (drifting.slope or np.inf)
    is_possible = u.min() < rest < u.max()
    is_better = is_possible and error(drifting, rows) < error(search(plain), plain) / 2
    return rest if is_better else float(u[0])
