"""This module builds the tables of the part that goes beyond the paper."""

from collections.abc import Sequence
from math import nan

from pitune._paper.stages.beyond import ComparedTuning, Study
from pitune._paper.stages.deadbeat import Deadbeat, TimedTuning
from pitune._paper.stages.formulae import Formulae, Rational


def beyond_tables(
    studies: list[Study], deadbeats: list[Deadbeat], formulae: list[Formulae]
) -> dict[str, Sequence[object]]:
    """Returns each table by its file name."""
    return {
        "paper_gains": [
            {"tp": x.tp, "h": x.paper_ip.h, "hi": x.paper_ip.hi}
            | _indexes(x.paper_ip, "ip")
            | _indexes(x.paper_pi, "pi")
            for x in studies
        ],
        "optima": [
            {"tp": x.tp}
            | _gains_and_indexes(x.optimum_ip, "ip")
            | _gains_and_indexes(x.optimum_pi, "pi")
            | {"ise_paper": x.paper_ip.behaviour.ise, "ise_bound": x.ise_bound}
            | {"ms_ip": x.optimum_ip.behaviour.ms, "ms_pi": x.optimum_pi.behaviour.ms}
            for x in studies
        ],
        "comparison": [row for x in studies for row in x.tunings],
        "tradeoff": [row for x in studies for row in x.tradeoff],
        "robustness": [row for x in studies for row in x.robustness],
        "load_optima": [x.load for x in studies],
        "robust_optima": [x.model_error for x in studies],
        "formulae": [
            {"setpoint_weight": x.setpoint_weight, "tp_from": piece.tp_from, "tp_to": piece.tp_to}
            | {"gain": gain, **_coefficients(formula)}
            for x in formulae
            for piece in x.pieces
            for gain, formula in (("h", piece.h), ("hi", piece.hi))
        ],
        "formulae_check": [row for x in formulae for row in x.checks],
        "deadbeat": [_deadbeat_row(x, weight) for x in deadbeats for weight in (0.0, 1.0)],
    }


def _deadbeat_row(plant: Deadbeat, weight: float) -> dict[str, float]:
    """Returns one optimum beside the paper's gains. Its cells are empty if it is ruled out."""
    paper = _timed(plant.paper)
    own = _timed(plant.optima[weight]) if plant.optima else dict.fromkeys(paper, nan)
    beside = {f"{name}_paper": value for name, value in paper.items()}
    return {"tp": plant.tp, "setpoint_weight": weight} | own | beside


def _timed(tuning: TimedTuning) -> dict[str, float]:
    behaviour = tuning.behaviour
    return {
        "h": tuning.h,
        "hi": tuning.hi,
        "settling_time": behaviour.settling_time,
        "rise_time": behaviour.rise_time,
        "po_y": behaviour.po_y,
        "po_v": behaviour.po_v,
        "ise": behaviour.ise,
        "ms": behaviour.ms,
        "load_iae": behaviour.load_iae,
        "settling_time_gain_error": tuning.settling_time_gain_error,
        "settling_time_model_error": tuning.settling_time_model_error,
    }


def _indexes(design: ComparedTuning, form: str) -> dict[str, float]:
    behaviour = design.behaviour
    return {
        f"po_y_{form}": behaviour.po_y,
        f"po_v_{form}": behaviour.po_v,
        f"ise_{form}": behaviour.ise,
    }


def _gains_and_indexes(design: ComparedTuning, form: str) -> dict[str, float]:
    return {f"h_{form}": design.h, f"hi_{form}": design.hi} | _indexes(design, form)


def _coefficients(formula: Rational) -> dict[str, float]:
    """Returns the coefficients of (c0 + c1·tp + c2·tp²)/(1 + d1·tp)."""
    c0, c1, c2 = [*formula.numerator, 0.0][:3]
    return {"c0": c0, "c1": c1, "c2": c2, "d1": [*formula.denominator, 0.0][1]}
