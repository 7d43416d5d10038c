"""This module lays out the report's tables for the part that goes beyond the paper."""

from collections.abc import Callable
from dataclasses import replace

from pitune._core.loops.behaviour import Behaviour
from pitune._core.rules import RULES
from pitune._paper.report.columns import HEADS, gain_columns, index_columns, tp_column
from pitune._paper.report.layout import Column, TypesetTable, table
from pitune._paper.report.numbers import exact_percent, fixed, gain, in_percent, span
from pitune._paper.report.results import Results
from pitune._paper.stages.beyond import ComparedTuning, RelaxedOptimum, Study
from pitune._paper.stages.deadbeat import Deadbeat, TimedTuning

_RERUNS = {"paper_ip": "Rerun, I-P", "paper_pi": "Rerun, ordinary PI"}
_TP: Column[Study | Deadbeat | ComparedTuning | RelaxedOptimum] = tp_column(lambda x: x.tp)
_MS: Column[ComparedTuning | RelaxedOptimum] = Column(
    HEADS["ms"], lambda x: x.behaviour.ms, fixed(2)
)
_LOAD: list[Column[ComparedTuning | RelaxedOptimum]] = [
    Column("peak", lambda x: x.behaviour.load_peak, gain(3), "load"),
    Column("IAE", lambda x: x.behaviour.load_iae, fixed(2), "load"),
]


def beyond_tables(results: Results) -> dict[str, TypesetTable]:
    """Returns the summaries for the text and the long tables that only the HTML has, by name."""
    solved = [x for x in results.deadbeats if x.optima]
    return {
        "deadbeat_gains": _deadbeat_gains(solved),
        "deadbeat_costs": _deadbeat_costs(solved),
        "optima": _optima(results.studies),
        "ranking": _ranking(results.studies),
        "load_optima": _load_optima(results.studies),
        "robust_optima": _robust_optima(results.studies),
        "comparison": _comparison(results.in_detail),
        "relaxed": _relaxed(results.in_detail),
    }


def _name(tuning: ComparedTuning) -> str:
    return _RERUNS.get(tuning.tuning, tuning.name)


def _deadbeat_gains(plants: list[Deadbeat]) -> TypesetTable:
    def optimum(weight: float, form: str) -> list[Column[Deadbeat]]:
        gains: list[Column[Deadbeat]] = gain_columns(lambda x: x.optima[weight], form)
        return [
            *gains,
            Column("settling", lambda x: x.optima[weight].behaviour.settling_time, fixed(2), form),
            Column(HEADS["ms"], lambda x: x.optima[weight].behaviour.ms, fixed(2), form),
            Column("load IAE", lambda x: x.optima[weight].behaviour.load_iae, fixed(2), form),
        ]

    return table(plants, [_TP, *optimum(1, "ordinary PI"), *optimum(0, "I-P")])


def _deadbeat_costs(plants: list[Deadbeat]) -> TypesetTable:
    def pair(name: str, of: Callable[[TimedTuning], float], digits: int) -> list[Column[Deadbeat]]:
        return [
            Column("Table E", lambda x: of(x.optima[0]), fixed(digits), name),
            Column("rerun", lambda x: of(x.paper), fixed(digits), name),
        ]

    columns: list[Column[Deadbeat]] = [
        _TP,
        *pair("settling", lambda x: x.behaviour.settling_time, 1),
        *pair("with $K$ off", lambda x: x.settling_time_gain_error, 1),
        *pair("with all off", lambda x: x.settling_time_model_error, 1),
        *pair(HEADS["ms"], lambda x: x.behaviour.ms, 2),
        *pair("ISE", lambda x: x.behaviour.ise, 2),
        *pair("load IAE", lambda x: x.behaviour.load_iae, 2),
    ]
    return table(plants, columns)


def _optima(studies: list[Study]) -> TypesetTable:
    def optimum(of: Callable[[Study], ComparedTuning], form: str) -> list[Column[Study]]:
        return [
            *gain_columns(of, form),
            Column("ISE", lambda x: of(x).behaviour.ise, fixed(4), form),
            Column(HEADS["ms"], lambda x: of(x).behaviour.ms, fixed(2), form),
        ]

    columns: list[Column[Study]] = [
        _TP,
        *optimum(lambda x: x.optimum_pi, "ordinary PI"),
        *optimum(lambda x: x.optimum_ip, "I-P"),
        Column("rerun", lambda x: x.paper_ip.behaviour.ise, fixed(4), "ISE of"),
        Column("bound", lambda x: x.ise_bound, fixed(4), "ISE of"),
    ]
    return table(studies, columns)


def _ranking(studies: list[Study]) -> TypesetTable:
    """Lays out one row per tuning, which sums up its results over all values of tp."""
    ours = {study.tp: study.optimum_pi.behaviour for study in studies}

    def ratio(head: str, of: Callable[[Behaviour], float]) -> Column[list[ComparedTuning]]:
        return Column(
            head,
            lambda row: span([of(x.behaviour) / of(ours[x.tp]) for x in row], gain(2)),
            format,
            "ratio to the PI optimum",
        )

    columns: list[Column[list[ComparedTuning]]] = [
        Column("tuning", lambda row: _name(row[0])),
        Column("in limits", lambda row: f"{sum(not x.breaks for x in row)} of {len(row)}", format),
        ratio("ISE", lambda x: x.ise),
        ratio("settling", lambda x: x.settling_time),
        ratio("load IAE", lambda x: x.load_iae),
        Column(
            f"{HEADS['po_y']} %",
            lambda row: max(x.behaviour.po_y for x in row),
            in_percent,
            "worst",
        ),
        Column(
            f"{HEADS['po_v']} %",
            lambda row: max(x.behaviour.po_v for x in row),
            in_percent,
            "worst",
        ),
        Column(HEADS["ms"], lambda row: max(x.behaviour.ms for x in row), fixed(2), "worst"),
    ]
    designs = [design for study in studies for design in study.tunings]
    keys = dict.fromkeys([*(x.tuning for x in designs if x.tuning not in RULES), *RULES])
    return table(filter(None, ([x for x in designs if x.tuning == key] for key in keys)), columns)


def _load_optima(studies: list[Study]) -> TypesetTable:
    least, po_y = "least load IAE", f"its {HEADS['po_y']} %"
    near = f"least ISE in I-P form, {HEADS['po_v']} free"
    columns: list[Column[Study]] = [
        _TP,
        Column(HEADS["h"], lambda x: x.load.h_load, gain(4), least),
        Column(HEADS["hi"], lambda x: x.load.hi_load, gain(4), least),
        Column("IAE", lambda x: x.load.load_iae_load, gain(3), least),
        Column(HEADS["ms"], lambda x: x.load.ms_load, fixed(2), least),
        Column("PI", lambda x: x.load.po_y_load_pi, in_percent, po_y),
        Column("I-P", lambda x: x.load.po_y_load_ip, in_percent, po_y),
        Column(HEADS["h"], lambda x: x.load.h_ip, gain(4), near),
        Column(HEADS["hi"], lambda x: x.load.hi_ip, gain(4), near),
        Column("IAE", lambda x: x.load.load_iae_ip, gain(3), near),
        Column(HEADS["ms"], lambda x: x.load.ms_ip, fixed(2), near),
        Column(f"{HEADS['po_v']} %", lambda x: x.load.po_v_ip, in_percent, near),
    ]
    return table(studies, columns)


def _robust_optima(studies: list[Study]) -> TypesetTable:
    worst, robust = "its worst case", "for the model error"
    columns: list[Column[Study]] = [_TP]
    columns += gain_columns(lambda x: x.optimum_pi, "plain")
    columns += [
        Column("ISE", lambda x: x.optimum_pi.behaviour.ise, fixed(3), "plain"),
        Column(HEADS["ms"], lambda x: x.optimum_pi.behaviour.ms, fixed(2), "plain"),
        Column(f"{HEADS['po_y']} %", lambda x: x.model_error.worst_po_y_plain, in_percent, worst),
        Column(f"{HEADS['po_v']} %", lambda x: x.model_error.worst_po_v_plain, in_percent, worst),
    ]
    columns += gain_columns(lambda x: x.model_error, robust)
    columns += [
        Column("ISE", lambda x: x.model_error.ise, fixed(3), robust),
        Column(HEADS["ms"], lambda x: x.model_error.ms, fixed(2), robust),
    ]
    return table(studies, columns)


def _comparison(studies: list[Study]) -> TypesetTable:
    indexes: list[Column[ComparedTuning]] = index_columns(lambda x: x.behaviour)
    columns: list[Column[ComparedTuning]] = [
        _TP,
        Column("tuning", _name),
        Column("$b$", lambda x: x.setpoint_weight, fixed(2)),
        *gain_columns(lambda x: x, decimals=3),
        replace(indexes[0], is_marked=lambda x: "po_y" in x.breaks),
        replace(indexes[1], is_marked=lambda x: "po_v" in x.breaks),
        indexes[2],
        _MS,
        Column("gain", lambda x: x.behaviour.gain_margin, fixed(2), "margin"),
        Column("phase", lambda x: x.behaviour.phase_margin, lambda x: fixed(0)(x) + "°", "margin"),
        Column("delay", lambda x: x.behaviour.delay_margin, fixed(2), "margin"),
        *_LOAD,
    ]
    return table([design for x in studies for design in x.tunings], columns, blocks=True)


def _relaxed(studies: list[Study]) -> TypesetTable:
    indexes: list[Column[RelaxedOptimum]] = index_columns(lambda x: x.behaviour)
    columns: list[Column[RelaxedOptimum]] = [
        _TP,
        Column(f"{HEADS['po_v']} limit", lambda x: x.po_v_limit, exact_percent),
        *gain_columns(lambda x: x),
        *indexes,
        _MS,
        Column("rise", lambda x: x.behaviour.rise_time, fixed(1), "time"),
        Column("settling", lambda x: x.behaviour.settling_time, fixed(1), "time"),
        *_LOAD,
    ]
    # Of the limits that give the same gains, the loosest stands for all.
    distinct = {(x.tp, x.h, x.hi): x for study in studies for x in study.tradeoff}
    return table(distinct.values(), columns, blocks=True)
