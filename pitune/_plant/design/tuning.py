"""Gains and what they do, in the plant's own units."""

from dataclasses import dataclass, field
from itertools import dropwhile
from operator import not_
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Tuning:
    """The gains of u = kp·(setpoint_weight·r - y) + ki·∫(r - y) dt - kd·dy/dt, and what they do.

    Times are in the unit of the plant's lags and delay, and overshoots are fractions. With a
    sample time, all fields describe the sampled loop. With an actuator and a step, `po_y`,
    `rise_time` and `settling_time` are those of that step, saturation included.

    Attributes
    ----------
    kp, ki, ti, setpoint_weight : float
        The proportional and integral action; ti = kp/ki.
    stable : bool
        If false, the indexes, transients and `ms` are infinite.
    po_y, po_v, ise : float
        The overshoots of y and of the unlimited u, and the ISE, after a unit set-point step.
        `po_v` is NaN on an integrating plant, whose u has no final change.
    rise_time, settling_time : float
        From 10% to 90%, and until y stays within 2%; infinite if y stalls on the way.
    gain_margin, phase_margin, delay_margin, ms : float
        A ratio, degrees, a time, and the peak sensitivity.
    load_peak, load_iae : float
        The peak and the integral of the error's size after a load of one unit of u.
    binding : tuple of str
        The names of the limits that bind; empty for gains that were not searched for.
    offset : float
        The share of a set-point step that y never makes up; 0 unless ki is 0.
    fastest_settling : float or None
        With an actuator and a step, the settling time at full power.
    worst_case : dict or None
        With a model error, the largest "po_y", "po_v" and "ms" that were found among its plants.
    controller : dict or None
        With a controller, its settings under its own names.
    kd, td, derivative_filter : float
        The derivative gain, td = kd/kp, and the time constant of its filter; all 0 for a PI.
    u_noise, noise : float or None
        The standard deviation of u that the sensor's noise causes, if that is known: in units of
        u, and as a share of the actuator's range.
    later_overshoot : float or None
        With a step, its overshoot when the integral starts at the u that holds the set point.
    rival_ms : float or None
        With a fit, the highest Ms on the other models that its log cannot rule out.
    heater_watch : float or None
        With a printer and a step, how near the warm-up comes to tripping the firmware's heater
        watch. It is 0 for a wide margin, and above 1 if the printer can shut down.
    autotune, in_use : Tuning or None
        With a printer's log, what the firmware's autotune would give, and the settings in the log.
    warnings : tuple of str
        What to beware of. Each is also raised as a `PituneWarning`.
    undershoot : float or None
        With the settling goal, how far below the set point y falls back once it has reached 98%.
    loop : dict or None
        The plant, the control law and the step as plain values, on which `response` and `plot` run
        the gains. Its keys may change between releases.

    Examples
    --------
    >>> import pitune
    >>> pitune.assess(2, 10, 5, kp=0.5, ki=0).offset
    0.5
    """

    kp: float
    ki: float
    ti: float
    setpoint_weight: float
    stable: bool
    po_y: float
    po_v: float
    ise: float
    rise_time: float
    settling_time: float
    gain_margin: float
    phase_margin: float
    delay_margin: float
    ms: float
    load_peak: float
    load_iae: float
    binding: tuple[str, ...] = ()
    offset: float = 0.0
    fastest_settling: float | None = None
    worst_case: dict[str, float] | None = None
    controller: dict[str, Any] | None = None
    kd: float = 0.0
    td: float = 0.0
    derivative_filter: float = 0.0
    u_noise: float | None = None
    noise: float | None = None
    later_overshoot: float | None = None
    rival_ms: float | None = None
    heater_watch: float | None = None
    autotune: "Tuning | None" = None
    in_use: "Tuning | None" = None
    warnings: tuple[str, ...] = ()
    undershoot: float | None = None
    loop: dict[str, Any] | None = field(default=None, compare=False)

    def transfer_function(self) -> tuple[list[float], list[float]]:
        """Returns the numerator and denominator of kp + ki/s + kd·s/(1 + derivative_filter·s).

        The highest power of s comes first, as `control.tf` and `scipy.signal.lti` take them. This
        is the controller's action on -y. It acts on the set point as setpoint_weight·kp + ki/s.

        Examples
        --------
        >>> import pitune
        >>> pitune.assess(2, 10, 5, kp=0.5, ti=10).transfer_function()
        ([0.5, 0.05], [1.0, 0.0])
        """
        lag = self.derivative_filter
        numerator = [self.kp * lag + self.kd, self.kp + self.ki * lag, self.ki]
        denominator = [lag, 1.0, 0.0]
        end = None if self.ki else -1  # Without integral action, s cancels.
        return list(dropwhile(not_, numerator[:end])), list(dropwhile(not_, denominator[:end]))

    def response(self) -> "DataFrame":
        """Returns the columns t, y and u on the set-point step, with y from 0.

        The step is the one that was given, or else 1.
        """
        from pitune._plant.present.notebook import response_table

        return response_table(self)

    def plot(self) -> "Figure":
        """Draws y and u on the set-point step, and y after a load."""
        from pitune._plant.present.notebook import tuning_figure

        return tuning_figure(self)

    def __repr__(self) -> str:
        from pitune._plant.present.notebook import tuning_repr

        return tuning_repr(self)
