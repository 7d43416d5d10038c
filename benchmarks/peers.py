"""The same loop in other solvers. The tests use them too, as independent truth."""

import warnings
from contextlib import chdir
from functools import reduce
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.integrate import cumulative_trapezoid

Floats = NDArray[np.float64]


class DelaySolver:
    """K·exp(-L·s)/(1 + T·s) under PI control, compiled once by jitcdde for any gains."""

    def __init__(
        self, gain: float, lag: float, delay: float, weight: float, tolerance: float = 1e-10
    ) -> None:
        import symengine
        from jitcdde import jitcdde, t, y

        kp, ki = symengine.symbols("kp ki")
        # The states are y and ∫(r - y) dt. The run starts at t = L, when the plant first moves,
        # so the past is smooth and the jump of u lies at its very start.
        u = kp * (weight - y(0, t - delay)) + ki * y(1, t - delay)
        equations = [(gain * u - y(0)) / lag, 1 - y(0)]
        self._solver = jitcdde(equations, control_pars=[kp, ki], max_delay=delay, verbose=False)
        # Away from pyproject.toml, which its build would otherwise read.
        with TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._solver.compile_C(simplify=False)
        self._plant, self._weight, self._tolerance = (gain, lag, delay), weight, tolerance

    def response(self, kp: float, ki: float, t: Floats) -> tuple[Floats, Floats]:
        """y and u after a unit set-point step, at ascending times."""
        solver, delay = self._solver, self._plant[2]
        solver.purge_past()
        solver.add_past_point(0, [0, 0], [0, 1])
        solver.add_past_point(delay, [0, delay], [0, 1])
        solver.set_parameters(kp, ki)
        solver.set_integration_parameters(
            atol=self._tolerance,
            rtol=self._tolerance,
            first_step=1e-3 * delay,
            max_step=delay,
            min_step=1e-14,
        )
        states = np.column_stack([np.zeros_like(t), t])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns whenever one step covers several samples
            solver.adjust_diff(1e-10)
            states[t > delay] = [solver.integrate(time) for time in t[t > delay]]
        output, integral = states.T
        return output, kp * (self._weight - output) + ki * integral


def pade_response(tp: float, h: float, hi: float, t: Floats) -> tuple[Floats, Floats]:
    """y and v of an I-P loop from python-control, with a Padé approximation of order 10."""
    import control

    plant = control.tf(*control.pade(1, 10)) * control.tf(1, [tp, 1])
    to_v = control.tf(hi, [h, hi]) * control.feedback(control.tf([h, hi], [1, 0]), plant)
    to_y = control.tf(hi, [h, hi]) * control.feedback(control.tf([h, hi], [1, 0]) * plant)
    return control.step_response(to_y, t).outputs, control.step_response(to_v, t).outputs


def sampled_indexes(t: Floats, y: Floats, v: Floats) -> Floats:
    """PO_y, PO_v and ISE of samples."""
    return np.array([max(y.max() - 1, 0), max(v.max() - 1, 0), np.trapezoid((1 - y) ** 2, t)])


def filtered_response(
    tp: float, leak: float, weight: float, h: float, hi: float, end: int
) -> Floats:
    """t and y after a set-point step, from SciPy's filter on a fine grid, one delay at a time."""
    steps = int(np.clip(200_000 / end, 10, 2000))
    if tp:
        top, bottom, _ = signal.cont2discrete(([1], [tp, leak]), 1 / steps, "zoh")
    else:
        top, bottom = np.array([[0, 1]]), np.array([1, 0])
    pieces, v, integral, memory = [], np.zeros(steps + 1), 0.0, np.zeros(1)
    for _ in range(end):
        # The plant holds the mean of v over each step. A pure delay copies v, jumps and all.
        held, later = signal.lfilter(top[0], bottom, (v[1:] + v[:-1]) / 2, zi=memory)
        y, memory = np.append(held, later) if tp else v, later
        area = integral + cumulative_trapezoid(1 - y, dx=1 / steps, initial=0)
        v, integral = h * (weight - y) + hi * area, area[-1]
        pieces.append(y)
    t = np.arange(end)[:, None] + np.linspace(0, 1, steps + 1)
    return np.array([t.ravel(), np.ravel(pieces)])


def stepped_response(plant: Any, law: Any, h: float, hi: float, td: float, end: float) -> Floats:
    """t and y of a sampled PID whose integral stops or is clamped, with the plant from SciPy."""
    parts, period = 16, law.period
    factors = [[x, 1] for x in plant.lags] + [[1, 0]] * plant.integrating
    poles = reduce(np.polymul, np.array(factors))
    zeros = np.trim_zeros([plant.gain * plant.lead, plant.gain], "f")
    a, b, c, _, _ = signal.cont2discrete(signal.tf2ss(zeros, poles), period / parts)
    samples, wait = int(end / period), plant.delay / period * parts
    y, x = np.zeros(samples * parts + 1), np.zeros(len(a))  # y is the output before its delay.
    smoothing = td / (td + 10 * period)
    integral = slope = last = 0.0
    for k in range(samples):
        index, share = divmod(max(k * parts - wait, 0), 1)
        reading = (1 - share) * y[int(index)] + share * y[int(index) + 1]
        slope, last = smoothing * slope + (1 - smoothing) * (reading - last) / period, reading
        updated = integral + hi * period * (1 - reading)
        if law.anti_windup.name == "CLAMP":
            updated = min(max(updated, law.low), law.high)
        demand = h * (law.weight - reading - td * slope) + updated
        v = min(max(demand, law.low), law.high)
        if law.anti_windup.name == "CLAMP" or (demand - v) * (1 - reading) <= 0:
            integral = updated
        for part in range(k * parts + 1, (k + 1) * parts + 1):
            x = a @ x + b[:, 0] * v
            y[part] = c[0] @ x
    return np.array([plant.delay + np.arange(y.size) * period / parts, y])


def sampled_settling(t: Floats, y: Floats) -> tuple[float, float]:
    """The 2% settling time of samples, and how far below 1 y falls back after reaching 98%."""
    last = np.flatnonzero(np.abs(y - 1) > 0.02)[-1]
    edge = 1 + np.copysign(0.02, y[last] - 1)
    time = t[last] + (t[last + 1] - t[last]) * (edge - y[last]) / (y[last + 1] - y[last])
    highest = np.maximum.accumulate(y)
    return time, np.max(1 - y, initial=0, where=(highest >= 0.98) & (y < highest - 1e-4))
