"""A plain simulation, one sample at a time, that shares nothing with the package's.

The plant is realised from its polynomials by SciPy, and the delay is a queue of inputs.
"""

from functools import cache, reduce
from math import floor

import numpy as np
from scipy import signal
from scipy.optimize import brentq, minimize_scalar


class PlainPid:
    """The controller as the manual defines it."""

    def __init__(self, loop, h, hi, setpoint=1):
        self.loop, self.h, self.hi, self.setpoint = loop, float(h), float(hi), setpoint
        self.saturates, self.kind = loop.saturates, loop.law.anti_windup.name
        self.integral = (
            setpoint * loop.law.preloaded * (not loop.plant.integrating) / loop.plant.gain
        )
        self.slope, self.last = 0.0, setpoint * (loop.law.stale_reading or 0.0)

    def __call__(self, y):
        loop, law = self.loop, self.loop.law
        lag = loop.td / 10 if law.filter_time is None else law.filter_time
        error, m = self.setpoint - y, lag / (lag + law.period)
        self.slope = m * self.slope + (1 - m) * (y - self.last) / law.period
        if law.stale_reading is None or abs(error) <= law.band:
            self.last = y
        on_measurement = -(1 - law.weight) * self.h * y
        rest = self.h * (law.weight * error - loop.td * self.slope) + on_measurement
        before, addition = self.integral, self.hi * law.period * error
        self.integral += addition
        if not self.saturates:
            return rest + self.integral

        def limit(value):
            return min(max(value, law.low), law.high)

        kind = self.kind
        if abs(error) > law.band:
            self.integral, self.slope = law.low, 0.0
            return law.high if error > 0 else law.low
        if kind in ("CLAMP", "FREEZE"):
            self.integral = limit(self.integral)
        if kind == "CLAMP_SUM":
            self.integral = limit(self.integral + on_measurement) - on_measurement
        v = rest + self.integral
        if kind == "FREEZE" and v != limit(v):
            self.integral = before
        if kind == "STOP" and (v - limit(v)) * error > 0:
            share_that_fits = 1 + (limit(v) - v) / addition if law.envelope else -1
            self.integral = before + addition * min(max(share_that_fits + 1 / 8, 0), 1)
        return limit(v)


@cache
def _system(plant):
    """The matrix of (state, input)' and the output's row, in SciPy's companion form."""
    numerator = np.trim_zeros([plant.gain * plant.lead, plant.gain], "f")
    factors = [[lag, 1] for lag in plant.lags] + [[1, 0]] * plant.integrating
    a, b, c, d = signal.tf2ss(numerator, reduce(np.polymul, factors, [1]))
    # SciPy gives a pure gain one idle state, which must not count as a pole on the unit circle.
    system = np.block([[a - (not plant.order), b], [0 * b.T, 0]])
    return system.astype(np.longdouble), np.hstack([c, d])[0]


@cache
def hold(plant, time):
    """The matrix that takes (state, input) on by a time, and the row that then gives the output.

    A loop that winds up can magnify rounding 100,000 times, hence the extended precision.
    """
    system, output = _system(plant)
    halvings = int(np.log2(1 + 16 * np.abs(system).max() * time))
    move = term = np.eye(len(system), dtype=np.longdouble)
    for power in range(1, 16):
        term = term @ system * time / 2**halvings / power
        move = move + term
    move = np.linalg.matrix_power(move, 2**halvings)
    return move, output @ move


class Simulation:
    """The state at every moment when the plant's input changes, and from that y at any time."""

    def __init__(self, loop, controller, samples, load=0):
        self.plant, self.period = plant, period = loop.plant, loop.law.period
        whole = floor(plant.delay / period + 1e-9)
        part = max(plant.delay - whole * period, 0)
        early, (late, reading) = hold(plant, part)[0], hold(plant, period - part)
        state, y, held, states = np.zeros(len(early)), 0.0, [], []
        for k in range(samples):
            held.append(controller(float(y)))
            state = early.dot(state)
            state[-1] = held[k - whole] + load if k >= whole else 0
            states.append(state)
            state, y = late.dot(state), reading.dot(state)
        self.v, self.states = np.array(held, float), np.array(states[whole:])
        self.corners = self.within([0])[:, 0]

    def within(self, times):
        """The output [period, time] at times after each change of the plant's input."""
        rows = np.transpose([hold(self.plant, float(t))[1] for t in times])
        return (self.states @ rows).astype(float)

    def at(self, k, time):
        return float(self.states[k] @ hold.__wrapped__(self.plant, time)[1])

    def peak(self, sign=1):
        """The highest output, between the samples too."""
        coarse = sign * self.within(np.linspace(0, self.period, 9))
        k = coarse.max(axis=1).argmax()
        found = (
            minimize_scalar(lambda t, j=j: -sign * self.at(j, t), bounds=(0, self.period)).fun
            for j in range(max(k - 1, 0), min(k + 2, len(coarse)))
        )
        return max(coarse.max(), -min(found))

    def integral(self, function, points=24):
        """The integral of a function of the output from the end of the delay on."""
        nodes, weights = np.polynomial.legendre.leggauss(points)
        values = function(self.within((nodes + 1) / 2 * self.period))
        return (values @ weights).sum() * self.period / 2

    def crossings(self, level):
        """Every time at which the output crosses a level, or jumps across it."""
        grid = np.linspace(0, self.period, 9)
        below = np.append(True, self.within(grid).ravel() < level)
        times = []
        for k, j in (divmod(x, 9) for x in np.flatnonzero(np.diff(below))):
            moment = j and brentq(lambda t, k=k: self.at(k, t) - level, grid[j - 1], grid[j])
            times.append(self.plant.delay + k * self.period + moment)
        return times


def step(loop, h, hi, samples):
    """A unit set-point step."""
    return Simulation(loop, PlainPid(loop, h, hi), samples)


def load_step(loop, h, hi, samples):
    """A unit step at the plant's input."""
    return Simulation(loop, PlainPid(loop, h, hi, setpoint=0), samples, load=1)
