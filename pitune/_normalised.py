"""These are the public functions in the paper's normalised units.

The plant is first order plus dead time (FOPDT), K·exp(-L·s)/(1 + Tp·s). Its ratio is tp = Tp/L, the
gains are h = K·Kp and hi = K·Ki·L, and time is counted in delays.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._core.arrays import Values
from pitune._core.loops.criteria import DEFAULT_PO_V, DEFAULT_PO_Y, SETPOINT
from pitune._core.response.indexes import Indexes
from pitune._core.response.transients import Transients
from pitune._core.search.optimum import exact_search
from pitune._core.search.problem import Optimum
from pitune._core.stability import border
from pitune._core.stability.margins import Margins


@dataclass(frozen=True)
class Response:
    """The loop's signals, as `step_response` returns them.

    Each has the shape of the gains followed by the shape of the times.

    Attributes
    ----------
    y
        The plant's output.
    v
        The controller's output times the plant's gain. At t = 0 it has already jumped.

    Examples
    --------
    >>> import pitune
    >>> pitune.step_response(1, [0.5, 1], 0.5, [0, 1, 2]).y.shape
    (2, 3)
    """

    y: Values
    v: Values


def step_response(
    tp: float, h: ArrayLike, hi: ArrayLike, t: ArrayLike, *, setpoint_weight: float = 1
) -> Response:
    """Computes the exact response to a set-point step from 0 to 1 at t = 0, by the method of steps.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    h, hi
        The gains K·Kp and K·Ki·L: numbers, or arrays that broadcast. They need not be stable.
    t
        Times in delays, of any shape and in any order.
    setpoint_weight
        From 1 for an ordinary PI to 0 for the paper's I-P controller.

    Returns
    -------
    Response

    Raises
    ------
    TypeError
        If an argument is not a real number, or an array of them where one is allowed.
    ValueError
        If an argument is out of range or not finite, or if `h` and `hi` do not broadcast.

    Examples
    --------
    >>> import pitune
    >>> pitune.step_response(1, 0.5, 0.5, [2, 3]).y.round(3).tolist()
    [0.5, 0.875]
    """
    loop, gains = checks.loop(tp, setpoint_weight), checks.gains(h, hi)
    with np.errstate(over="ignore", invalid="ignore"):  # An unstable response overflows.
        return Response(*loop.response(*gains, checks.array("t", t)))


def indexes(
    tp: float,
    h: ArrayLike,
    hi: ArrayLike,
    *,
    setpoint_weight: float = 1,
    horizon: float | None = None,
) -> Indexes:
    """Computes both overshoots and the integral of the squared error (ISE) of a set-point step.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    h, hi
        The gains K·Kp and K·Ki·L: numbers, or arrays that broadcast.
    setpoint_weight
        From 1 for an ordinary PI to 0 for the paper's I-P controller.
    horizon
        None for the true peaks and integral of the full response. A number of delays samples as
        the paper does: every 0.01, with the trapezoid rule.

    Returns
    -------
    Indexes
        Infinite for an unstable loop.

    Raises
    ------
    TypeError, ValueError
        As for `step_response`, or if `horizon` is not a multiple of 0.01.
    ArithmeticError
        If gains in a corner of the stable region have not settled after two million delays.

    Examples
    --------
    >>> import pitune
    >>> found = pitune.indexes(0.55, 0.7, 0.737, setpoint_weight=0, horizon=7)
    >>> print(f"{found.po_y:.4f} {found.po_v:.4f} {found.ise:.3f}")
    0.0101 0.0854 1.869
    """
    return checks.loop(tp, setpoint_weight, horizon).indexes(*checks.gains(h, hi))


def is_stable(tp: float, h: ArrayLike, hi: ArrayLike) -> Values:
    """Tells whether the loop is asymptotically stable, by Nyquist's criterion. That needs hi > 0.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    h, hi
        The gains K·Kp and K·Ki·L: numbers, or arrays that broadcast.

    Returns
    -------
    bool, or an array of them

    Raises
    ------
    TypeError, ValueError
        As for `step_response`.

    Examples
    --------
    >>> import pitune
    >>> pitune.is_stable(1, [1, 3], 0.5).tolist()
    [True, False]
    """
    stable = border.is_stable(checks.loop(tp).tp, *checks.gains(h, hi))
    return stable if stable.ndim else bool(stable)


def margins(tp: float, h: ArrayLike, hi: ArrayLike) -> Margins:
    """Computes the gain, phase and delay margins and the maximum sensitivity, with the delay exact.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    h, hi
        The gains K·Kp and K·Ki·L: numbers, or arrays that broadcast. With hi = 0, the margins are
        those of proportional control.

    Returns
    -------
    Margins

    Raises
    ------
    TypeError, ValueError
        As for `step_response`.

    Examples
    --------
    >>> import pitune
    >>> found = pitune.margins(3, 1.5, 0.5)
    >>> print(f"{found.gain:.2f} {found.phase:.1f}")
    3.14 61.4
    """
    with np.errstate(over="ignore", invalid="ignore"):  # Huge gains cross over at infinity.
        return checks.loop(tp).margins(*checks.gains(h, hi))


def transients(tp: float, h: ArrayLike, hi: ArrayLike, *, setpoint_weight: float = 1) -> Transients:
    """Computes the rise and settling times, and the peak and the IAE after a load step.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    h, hi
        The gains K·Kp and K·Ki·L: numbers, or arrays that broadcast.
    setpoint_weight
        From 1 for an ordinary PI to 0 for the paper's I-P controller.

    Returns
    -------
    Transients
        With times in delays; infinite for an unstable loop.

    Raises
    ------
    TypeError, ValueError, ArithmeticError
        As for `indexes`.

    Examples
    --------
    A load response that never changes sign has an IAE of 1/hi.

    >>> import pitune
    >>> print(f"{pitune.transients(10, 2, 0.125).load_iae:.3f}")
    8.000
    """
    return checks.loop(tp, setpoint_weight).transients(*checks.gains(h, hi))


def optimum(
    tp: float,
    *,
    po_y: float | None = DEFAULT_PO_Y,
    po_v: float | None = DEFAULT_PO_V,
    max_ms: float | None = None,
    setpoint_weight: float = 1,
    horizon: float | None = None,
    goal: str = "setpoint",
) -> Optimum:
    """Finds the best gains that keep the limits, among all stable gains with h ≥ 0.

    Parameters
    ----------
    tp
        The plant's time constant over its delay, from 0 to 1e9.
    po_y, po_v
        Limits on the overshoots of the plant's output and the controller's, as fractions: 0.1 is
        10%. None lifts a limit. The defaults are the paper's.
    max_ms
        A limit on the maximum sensitivity, above 1.
    setpoint_weight, horizon
        As for `indexes`. A horizon must be at least 2, and goes with the set-point goal only.
    goal : {"setpoint", "load", "settling"}
        The least ISE, the least load IAE, or the least 2% settling time. The last needs `po_y`
        below 0.02, and holds the undershoot to it too. `transients` gives the latter two costs.

    Returns
    -------
    Optimum

    Raises
    ------
    TypeError
        If an argument is not one real number.
    ValueError
        If an argument is out of range, or if no tuning can meet the limits.

    See Also
    --------
    tune : The same search in a plant's own units, with sampling, saturation and a model error too.

    Examples
    --------
    >>> import pitune
    >>> best = pitune.optimum(2.5)
    >>> print(f"{best.h:.3f} {best.hi:.3f} {best.ise:.4f} {best.binding}")
    0.789 0.298 2.2232 ('po_v',)
    >>> best = pitune.optimum(0.55, goal="settling")
    >>> print(f"{best.h:.3f} {best.hi:.3f} {best.binding}")
    0.391 0.530 ('po_y', 'undershoot')
    """
    checks.search_horizon(horizon)
    loop = checks.loop(tp, setpoint_weight, horizon)
    chosen = checks.goal(goal)
    if horizon is not None and chosen is not SETPOINT:
        raise UsageError("horizon is the paper's window, so it excludes the other goals")
    return exact_search(loop, checks.limits(po_y, po_v, max_ms), goal=chosen)
