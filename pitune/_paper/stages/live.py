"""This stage prepares the data of the report's interactive chart."""

from dataclasses import dataclass

from pitune._core.loops.criteria import Limits
from pitune._core.plant import Model
from pitune._drawing.live.data import Mark, plant_data
from pitune._paper.settings import evenly
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.deadbeat import Deadbeat

_MOST_PLANTS = 13  # The paper has as many, and each adds to the size of the page.


@dataclass(frozen=True)
class LiveData:
    """The chosen values of tp, and the data of each as the page takes it."""

    tp: list[float]
    plants: list[str]


def export_live(limits: Limits, studies: list[Study], deadbeats: list[Deadbeat]) -> LiveData:
    """Prepares the data of all the studies, or of an evenly spaced choice if there are many."""
    chosen = evenly(studies, _MOST_PLANTS)
    soonest = {x.tp: x for x in deadbeats}
    plants = [plant_data(Model(x.tp), limits, _marks(x, soonest[x.tp])) for x in chosen]
    return LiveData([x.tp for x in chosen], plants)


def _marks(study: Study, deadbeat: Deadbeat) -> list[Mark]:
    optima, paper = (study.optimum_ip, study.optimum_pi), study.paper_ip
    return [
        *(Mark("Optimum", x.h, x.hi, x.setpoint_weight, "optimum") for x in optima),
        Mark("Rerun", paper.h, paper.hi, paper.setpoint_weight, "own"),
        *(Mark("Settles soonest", x.h, x.hi, b, "own") for b, x in deadbeat.optima.items()),
        *(Mark(x.name, x.h, x.hi, x.setpoint_weight) for x in study.rules),
    ]
