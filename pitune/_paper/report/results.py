"""This module holds a run's stored results as the report reads them."""

from dataclasses import dataclass

from pitune._paper.settings import ReportSettings, evenly
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.claims import Verdict
from pitune._paper.stages.deadbeat import Deadbeat
from pitune._paper.stages.delay_free import DelayFreeChart
from pitune._paper.stages.formulae import Formulae
from pitune._paper.stages.live import LiveData
from pitune._paper.stages.optimum import Proposal
from pitune._paper.stages.quadratics import Quadratic
from pitune._paper.stages.replay import Replay
from pitune._paper.tables.audit import Cell
from pitune._paper.tables.paper import PaperTable

_MOST_IN_DETAIL = 40


@dataclass(frozen=True)
class Results:
    """Everything that the earlier stages wrote. Lists run over the values of tp."""

    settings: ReportSettings
    versions: dict[str, str]
    proposals: list[Proposal]
    charted: list[Proposal]
    tables: list[PaperTable]
    fits: list[Quadratic]
    replay: Replay
    audit: list[Cell]
    claims: list[Verdict]
    delay_free: DelayFreeChart
    studies: list[Study]
    deadbeats: list[Deadbeat]
    formulae: list[Formulae]
    live: LiveData

    @property
    def in_detail(self) -> list[Study]:
        """Returns the studies that get a block in the HTML's plant-by-plant tables."""
        return evenly(self.studies, _MOST_IN_DETAIL)
