"""The per-tp stages: stability border, index grid, optimum, and the curves of a chart."""

from dataclasses import asdict

import numpy as np

from pitune._core import stability
from pitune._core.arrays import Floats, broadcast
from pitune._core.behaviour import index_record
from pitune._core.grid import Grid, index_grid, limit_curve
from pitune._core.problem import DelayLoop, Limits
from pitune._core.rules import PAPER_RULES, RULES
from pitune._core.search import exact_search, scan_search
from pitune._files import Record
from pitune._study.problems import limits_of, loop_of

PHASE_MARGINS = (30, 45, 60)
MISSED_ISE = 0.01
MISSED_OVERSHOOT = 0.0005


def border(tp: float) -> Record:
    """Γs and the curves of constant phase margin, each as rows h and hi."""
    curves = {f"margin_{pm}": stability.margin_curve(tp, pm) for pm in PHASE_MARGINS}
    return {"border": stability.margin_curve(tp, 0), **curves}


def grid(settings: Record, tp: float, borders: dict[str, Floats]) -> Grid:
    """The indexes over the region that the border encloses."""
    return index_grid(loop_of(settings, tp), *borders["border"])


def optimum(settings: Record, tp: float, start: Grid) -> Record:
    """The proposed tuning, its three rivals, and what the search and the horizon hide."""
    loop, limits = loop_of(settings, tp), limits_of(settings)
    exact = exact_search(loop, limits, start)
    best = exact if settings["search"] == "exact" else scan_search(loop, limits, start)
    tunings = {}
    for key in PAPER_RULES:
        if gains := RULES[key].gains(tp):
            tunings[key] = {"h": gains.h, "hi": gains.hi, **index_record(loop, gains.h, gains.hi)}
    return {
        "tp": tp,
        "tunings": {**tunings, "proposed": asdict(best)},
        "exact_ise": exact.ise,
        "ms": float(loop.ms(*broadcast(best.h, best.hi))),
        "full_response": index_record(DelayLoop(tp, loop.weight), best.h, best.hi),
    }


def is_cut_short(found: Record) -> bool:
    """Whether the horizon hides part of the proposed tuning's ISE or overshoot."""
    seen, full = found["tunings"]["proposed"], found["full_response"]
    return seen["ise"] < (1 - MISSED_ISE) * full["ise"] or any(
        full[name] > seen[name] + MISSED_OVERSHOOT for name in ("po_y", "po_v")
    )


def horizon_warning(optima: list[Record]) -> str:
    """One line for the terminal; empty if the horizon hides nothing."""
    count = sum(map(is_cut_short, optima))
    return bool(count) * (
        f"Warning: the horizon cuts the response short for {count} of {len(optima)} values of "
        "tp. The report lists them; horizon=full avoids it."
    )


def curves(settings: Record, start: Grid, found: Record) -> Record:
    """Γy and Γv as rows h and hi, and each tuning's response as rows y and v."""
    loop, tunings = loop_of(settings, found["tp"]), found["tunings"]
    # Long enough for the proposed tuning to settle, and on the corners at whole delays.
    settled = loop.transients(*broadcast(tunings["proposed"]["h"], tunings["proposed"]["hi"]))
    delays = np.ceil(np.clip(1.3 * settled.settling_time, 14, 20 + 6 * loop.tp))
    t = np.union1d(np.linspace(0, delays, 500), np.linspace(0, 14, 281))
    limits = {name: Limits(**{name: settings[name]}) for name in ("po_y", "po_v")}
    return {
        **{name: limit_curve(loop, x, loop.h_ceiling(x), start) for name, x in limits.items()},
        "t": t,
        **{
            key: loop.response(np.array(tuning["h"]), np.array(tuning["hi"]), t)
            for key, tuning in tunings.items()
            if np.isfinite(tuning["ise"])
        },
    }
