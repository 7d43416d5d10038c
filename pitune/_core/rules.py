"""Classical tuning rules, normalised: h = K·Kp and ti = Ti/L.

To add a rule, write one function under `@rule`. It then appears in the report's comparison and
in `pitune tune --compare`. The first three follow the paper; the others follow public
transcriptions of their sources.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, inf, pi

from pitune._core.plant import Model
from pitune._core.stability.border import ultimate_frequency, ultimate_gain

_EXTREME_TP = 1e16  # Every formula has reached its limit there.


@dataclass(frozen=True)
class Gains:
    """A rule's tuning, with the set-point weight that the rule was made for."""

    h: float
    ti: float
    weight: float = 1

    @property
    def hi(self) -> float:
        """The integral gain."""
        return self.h / self.ti


@dataclass(frozen=True)
class Setting:
    """A rule's tuning in the form that also holds where h and ti both vanish."""

    h: float
    hi: float
    weight: float


Formula = Callable[[float], Gains]


@dataclass(frozen=True)
class Rule:
    """A formula with its name and its range of tp."""

    name: str
    formula: Formula
    tp_range: tuple[float, float]

    def gains(self, tp: float) -> Gains | None:
        """Returns the tuning, or None outside the rule's range."""
        return self.formula(tp) if self.tp_range[0] <= tp <= self.tp_range[1] else None

    def gains_for(self, model: Model) -> Setting | None:
        """Returns the tuning of any plant with a delay, or None if it has no integral action.

        An integrator is the limit of a long lag with a gain to match, and a pure delay that of a
        short one.
        """
        tp = (model.lag or 1 / _EXTREME_TP) if model.leak else _EXTREME_TP
        gains = self.gains(tp) if model.delay else None
        if gains is None:
            return None
        if model.lag and model.leak:
            return Setting(gains.h, gains.hi, gains.weight)
        scale = 1 if model.leak else model.lag / tp
        h, hi = round(gains.h * scale, 12), round(gains.hi * scale, 12)
        return Setting(h, hi, gains.weight) if hi else None


RULES: dict[str, Rule] = {}
PAPER_RULES = ("zn_time", "zn_freq", "za")


def rule(name: str, tp_range: tuple[float, float] = (0, inf)) -> Callable[[Formula], Formula]:
    """Registers a formula under its function's name."""

    def register(formula: Formula) -> Formula:
        RULES[formula.__name__] = Rule(name, formula, tp_range)
        return formula

    return register


@rule("Ziegler-Nichols time")
def zn_time(tp: float) -> Gains:
    """Ziegler and Nichols take this rule from the open-loop step response."""
    return Gains(h=0.9 * tp, ti=3)


@rule("Ziegler-Nichols frequency")
def zn_freq(tp: float) -> Gains:
    """Ziegler and Nichols take this rule from the ultimate gain and period."""
    return Gains(h=0.4 * ultimate_gain(tp), ti=0.8 * 2 * pi / ultimate_frequency(tp))


@rule("Zhuang-Atherton ISTE", tp_range=(0.5, 10))
def za(tp: float) -> Gains:
    """This rule is for set-point steps. tp = 1 takes the lower range, as in the paper's tables."""
    return za_lower(tp) if tp <= 1 else za_upper(tp)


def za_lower(tp: float) -> Gains:
    """Applies Zhuang and Atherton's coefficients for tp up to 1."""
    return Gains(h=0.786 * tp**0.559, ti=tp / (0.883 - 0.158 / tp))


def za_upper(tp: float) -> Gains:
    """Applies Zhuang and Atherton's coefficients for tp above 1."""
    return Gains(h=0.712 * tp**0.921, ti=tp / (0.968 - 0.247 / tp))


@rule("SIMC")
def simc(tp: float) -> Gains:
    """This is Skogestad's rule, with the closed-loop time constant equal to the delay."""
    return Gains(h=tp / 2, ti=min(tp, 8))


@rule("AMIGO")
def amigo(tp: float) -> Gains:
    """Åström and Hägglund fitted this rule to designs of most integral gain at Ms = 1.4."""
    return Gains(
        h=0.15 + (0.35 - tp / (1 + tp) ** 2) * tp, ti=0.35 + 13 * tp**2 / (tp**2 + 12 * tp + 7)
    )


@rule("Cohen-Coon")
def cohen_coon(tp: float) -> Gains:
    """This rule aims at a quarter decay after a load step."""
    return Gains(h=0.9 * tp + 1 / 12, ti=(30 * tp + 3) / (9 * tp + 20))


@rule("Chien-Hrones-Reswick 0%")
def chr_0(tp: float) -> Gains:
    """This rule is for set-point steps without overshoot."""
    return Gains(h=0.35 * tp, ti=1.2 * tp)


@rule("Chien-Hrones-Reswick 20%")
def chr_20(tp: float) -> Gains:
    """This rule is for set-point steps with 20% overshoot."""
    return Gains(h=0.6 * tp, ti=tp)


@rule("Kappa-Tau Ms 1.4")
def kappa_tau_14(tp: float) -> Gains:
    """This is Åström and Hägglund's rule, whose weight exceeds 1 where the delay dominates."""
    return _kappa_tau(tp, gain=(0.29, -2.7, 3.7), weight=(0.81, 0.73, 1.9))


@rule("Kappa-Tau Ms 2")
def kappa_tau_20(tp: float) -> Gains:
    """This is the less robust of Åström and Hägglund's two designs."""
    return _kappa_tau(tp, gain=(0.78, -4.1, 5.7), weight=(0.44, 0.78, -0.45))


def _kappa_tau(tp: float, gain: tuple[float, ...], weight: tuple[float, ...]) -> Gains:
    tau = 1 / (1 + tp)

    def fitted(scale: float, linear: float, quadratic: float) -> float:
        return scale * exp(linear * tau + quadratic * tau**2)

    return Gains(h=tp * fitted(*gain), ti=fitted(8.9, -6.6, 3), weight=fitted(*weight))
