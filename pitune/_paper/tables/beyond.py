"""This module builds the tables of the part that goes beyond the paper."""

from collections.abc import Sequence

from pitune._paper.stages.beyond import ComparedTuning, Study
from pitune._paper.stages.formulae import Formulae, Rational


def beyond_tables(studies: list[Study], formulae: list[Formulae]) -> dict[str, Sequence[object]]:
    """Returns each table by its file name, from the studies and the formulae."""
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
