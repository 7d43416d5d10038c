"""The same loop in other solvers. The tests use them too, as independent truth."""

import warnings
from contextlib import chdir
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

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
