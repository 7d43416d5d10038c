"""What a fit returns."""

from dataclasses import KW_ONLY, dataclass
from math import log1p
from typing import TYPE_CHECKING

from pitune._core.arrays import Bools, Floats
from pitune._core.plant import Plant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pitune._plant.logs.log import Log


@dataclass(frozen=True)
class FittedModel:
    """The plant K·(1 + lead·s)·exp(-delay·s)/Π(1 + lag·s), with S/s for K if it integrates.

    Attributes
    ----------
    gain, slope : float or None
        K, or an integrator's S. The other is None.
    lags : tuple of float
        The time constants, longest first.
    lead : float
        The time constant of the zero: 0 for none, and negative for an inverse response.
    delay : float
        The dead time.
    rmse : float
        The root mean square of the residuals, over the rows kept.
    at_rest : bool
        False if the plant was still moving when the log began, and the fit allowed for that.
    fade, working_point : float, and float or None
        For a heater whose power fades, the share that it loses with each degree. The model is the
        heater at `working_point`, and u acts 1 + fade·(working_point - y) times as strongly.
    """

    gain: float | None
    slope: float | None
    lags: tuple[float, ...]
    lead: float
    delay: float
    rmse: float
    at_rest: bool = True
    fade: float = 0.0
    working_point: float | None = None

    @property
    def plant(self) -> Plant:
        """The transfer function."""
        lags = tuple(sorted(filter(None, self.lags), reverse=True))
        if self.gain is not None:
            return Plant(self.gain, lags, self.delay, self.lead)
        return Plant(self.slope or 0.0, lags, self.delay, self.lead, integrating=True)

    def head_start(self, rise: float, full_power: float) -> float:
        """Returns how much sooner than `plant` a fading heater rises so far to its working point.

        At full power the fading acts as a further loss, so both rises are exponential.
        """
        if self.gain is None or not self.fade or not 0 < rise < self.gain * full_power:
            return 0.0
        reach, lag = self.gain * full_power, sum(self.lags) - self.lead
        steeper = 1 + self.fade * reach
        faded_reach = reach * (1 + self.fade * rise) / steeper
        return lag * (log1p(-rise / faded_reach) / steeper - log1p(-rise / reach))


@dataclass(frozen=True)
class WarmUp:
    """How a loop reaches a target and holds it. A figure is None if the rows do not show it.

    Attributes
    ----------
    time : float or None
        The time to 90% of the way.
    overshoot : float or None
        The furthest that y goes beyond the target, in units of y.
    ripple : float or None
        Half the range of y over the last third of its time at the target.
    """

    time: float | None
    overshoot: float | None
    ripple: float | None


@dataclass(frozen=True, eq=False)
class Replay:
    """The logged loop beside its simulation, with the logged settings on the chosen model.

    Attributes
    ----------
    t, targets, y, predicted_y : ndarray
        The time from the log's first row, the target (NaN for none), and both outputs.
    start, target : float
        The y from which it sets out for the target at which it stays longest, and that target.
        The other fields refer to it.
    recorded, predicted : WarmUp
        The figures of each. A predicted one has a meaning only where the record has one.
    rings, quiet : bool
        Whether the record swings again and again, or hardly at all. It may do neither.
    agrees : bool
        Whether the model warms up, overshoots and damps as the record does.
    """

    t: Floats
    targets: Floats
    y: Floats
    predicted_y: Floats
    start: float
    target: float
    recorded: WarmUp
    predicted: WarmUp
    rings: bool
    quiet: bool
    agrees: bool


@dataclass(frozen=True, eq=False)
class FittedData:
    """The rows that were fitted, and the curves that were drawn through them.

    Attributes
    ----------
    t, y, kept : ndarray
        The readings in order of time, counted from the log's first row, and which were sound.
    u_t, u : ndarray
        The input's value at rest, and then each of its changes.
    unit : str
        The unit of time, if the log names one or the times were dates.
    shortest_delay : float
        The shortest delay that these rows could show.
    first_order : FittedModel
        The model behind `first_order_output`.
    first_order_output, model_output : ndarray
        The y of the first-order and of the chosen model at each reading.
    """

    t: Floats
    y: Floats
    kept: Bools
    u_t: Floats
    u: Floats
    unit: str
    shortest_delay: float
    first_order: FittedModel
    first_order_output: Floats
    model_output: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The models of a log: the best first-order plus dead time (FOPDT) one, and the chosen one.

    The first fields describe K·exp(-L·s)/(1 + T·s), or S·exp(-L·s)/s. `model` is the simplest
    model that explains the log, which may have more lags. Times are in the log's unit, and gains
    in units of y per unit of u. For gains, pass the whole fit to `tune`. It honours a
    change made with `dataclasses.replace`, or refuses one to a model that it does not design on.

    Attributes
    ----------
    gain, time_constant : float or None
        K and T; None for an integrating plant.
    delay : float
        L.
    slope : float
        K/T, or S.
    rmse : float
        The root mean square of the residuals, over the rows kept.
    intervals : dict
        The 95% interval (low, high) of each of the first four, by name; None for no bound.
    warnings : tuple of str
        What the log does not show, each with its remedy.
    objection : str or None
        Why the log supports no model, in which case the numbers mean nothing.
    safe_delay : float
        The delay to design for: L, but at least the time from a move of u to the next row.
    model_error : float
        The share by which the intervals let the plant differ from the one to design for. It is a
        suggestion, and `tune` allows for it only if it is given as `model_error`.
    sample_time : float
        The usual time between rows.
    spikes : tuple of int
        The rows set aside as spikes or dropouts, counted from 0.
    output : ndarray
        The first-order model's y at each row.
    model : FittedModel
        The chosen model, with `gain`, `slope`, `lags`, `lead`, `delay` and `rmse`.
    noise : float
        The standard deviation of the sensor's white noise, its rounding included.
    resolution : float
        The step between the sensor's readings, or 0 if none shows.
    log : Log or None
        The log, if the fit was given one in place of arrays.
    rivals : tuple of Plant
        The other models that the log cannot rule out, on which gains must keep their Ms too.
    retest : tuple of str
        Those of the warnings that only a new test can settle.
    replay : Replay or None
        The logged loop run again on the model, if the log holds its targets and settings.
    best_run_model : Plant or None
        The model of a more informative run of the log, if it replays this run too. Settings in use
        are then judged on it.
    data : FittedData or None
        The rows that were fitted, and the models' curves. A fit built by hand has none.

    Examples
    --------
    A tank that starts to fill 5 s after its valve opens:

    >>> import numpy as np, pitune
    >>> t = np.arange(100.0)
    >>> tank = pitune.fit(t, 10 * (t >= 20), 0.2 * np.maximum(t - 25, 0))
    >>> print(tank.integrating, tank.gain, f"{tank.slope:.3f} {tank.safe_delay:.1f}")
    True None 0.020 5.0
    """

    gain: float | None
    time_constant: float | None
    delay: float
    slope: float
    rmse: float
    intervals: dict[str, tuple[float | None, float | None]]
    warnings: tuple[str, ...]
    objection: str | None
    safe_delay: float
    model_error: float
    sample_time: float
    spikes: tuple[int, ...]
    output: Floats
    model: FittedModel | None = None
    noise: float = 0.0
    resolution: float = 0.0
    log: "Log | None" = None
    _: KW_ONLY
    rivals: tuple[Plant, ...] = ()
    retest: tuple[str, ...] = ()
    replay: Replay | None = None
    best_run_model: Plant | None = None
    data: FittedData | None = None

    @property
    def integrating(self) -> bool:
        """Whether the log sets no upper bound on T, so that only the slope and L are known."""
        return self.intervals["time_constant"][1] is None

    @property
    def first_order(self) -> FittedModel:
        """The first fields, in the form of `model`."""
        if self.gain is None or self.time_constant is None:
            return FittedModel(None, self.slope, (), 0.0, self.delay, self.rmse)
        return FittedModel(self.gain, None, (self.time_constant,), 0.0, self.delay, self.rmse)

    @property
    def richer_model(self) -> FittedModel | None:
        """`model`, unless it only repeats the first-order fit."""
        return self.model if self.data and self.model != self.data.first_order else None

    def plot(self) -> "Figure":
        """Returns a figure of the output with the models, the input, and the residuals."""
        from matplotlib import rc_context

        from pitune._plant.present.fit_figure import fit_figure

        with rc_context():  # The caller's own figures keep their style.
            return fit_figure(self)

    def __repr__(self) -> str:
        from pitune._plant.present.fit_text import fit_repr

        return fit_repr(self)
