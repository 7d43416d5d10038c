"""What the page says of one loop, and in what order, for `pitune tune` and for `pitune advise`."""

from dataclasses import dataclass, field, replace

from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Role
from pitune._plant.advice.verdict import Judgement, Verdict
from pitune._plant.fit.result import Fit
from pitune._plant.present.advice_text import check_first, loop_blocks
from pitune._plant.present.answer_text import blocks
from pitune._plant.present.block import Block
from pitune._plant.present.fit_text import log_summary, replay_block
from pitune._plant.present.loop_figure import Panel
from pitune._plant.present.page.paste import Paste
from pitune._plant.present.page.pictures import (
    Picture,
    fit_pictures,
    replay_pictures,
    response_pictures,
)


@dataclass(frozen=True)
class Chart:
    """A live chart, and the lines to paste that follow it."""

    answer: Answer
    paste: Paste


@dataclass(frozen=True)
class Section:
    """A part of the page, shown in the order of these fields. Its name is its anchor."""

    name: str
    title: str = ""
    pictures: list[Picture] = field(default_factory=list)
    caption: str = ""
    blocks: list[Block] = field(default_factory=list)
    chart: Chart | None = None


@dataclass(frozen=True)
class Article:
    """All that is shown of one loop."""

    opening: Block
    sections: list[Section]
    verdict: Verdict | None = None

    @property
    def paste(self) -> Paste | None:
        """The lines to paste, if a chart can fill them."""
        return next((x.chart.paste for x in self.sections if x.chart), None)


def tuning_article(answer: Answer) -> Article:
    """Returns the gains, what they do, the plant, the chart and any remarks."""
    opening, behaviour, plant, *remarks = blocks(answer)
    fit, keeps = answer.fit, bool(answer.controller and answer.keeps_present)
    chart = _chart_section(answer, keeps)
    if answer.optimum and not answer.controller:  # On a page, plain gains too can be copied.
        opening = replace(opening, code="\n".join(opening.lines), lines=[])
    panels = [Panel.STEP, Panel.CLOSE_UP, Panel.ACTUATOR]
    logged = [*fit_pictures(fit), *(replay_pictures(fit) if fit.replay else ())] if fit else []
    sections = [
        Section("behaviour", "", response_pictures(answer, panels), _caption(answer), [behaviour]),
        Section(
            "plant", "The log and the fitted plant" if fit else "The plant", logged, blocks=[plant]
        ),
        chart,
    ]
    if remarks := [block for block in remarks if block.text()]:
        sections.append(Section("advice", "Remarks", blocks=remarks))
    return Article(opening, sections)


def advice_article(judgement: Judgement) -> Article:
    """Returns the verdict, the evidence for it, what will change, and the chart."""
    opening, *changes = loop_blocks(judgement)
    fit, answer, verdict = judgement.fit, judgement.answer, judgement.verdict
    sections = [_evidence(fit)] if fit and fit.data else []
    if answer and verdict is Verdict.CHANGE:
        pictures = response_pictures(answer, [Panel.CLOSE_UP])
        caption = f"The optimum stands for the new settings. {_caption(answer)}"
        sections.append(Section("behaviour", "With the new settings", pictures, caption, changes))
    if answer and verdict is not Verdict.RETEST:
        sections.append(_chart_section(answer, keeps=verdict is Verdict.KEEP))
    return Article(opening, sections, verdict)


def _evidence(fit: Fit) -> Section:
    summary = Block(lines=log_summary(fit))
    if not fit.replay:
        return Section("plant", "The log beside the model", fit_pictures(fit), blocks=[summary])
    caption = (
        "The prediction runs the logged settings on the fitted model, from the log's own start and "
        "to its own targets. The closer it is to the record, the more the model can be trusted."
    )
    told = [replay_block(fit), summary]
    return Section("replay", "Predicted beside recorded", replay_pictures(fit), caption, told)


def _caption(answer: Answer) -> str:
    sentences = ["The curves are simulated on the model, from rest."]
    if answer.problem.step and answer.lead.keeps_integral:
        sentences.append("A later warm-up, which starts with some integral, can overshoot more.")
    if answer.problem.step:
        sentences.append("The actuator's limits act on the set-point step, but not on the load.")
    return " ".join([*sentences, "A load is a disturbance that adds to the actuator's value u."])


def _chart_section(answer: Answer, keeps: bool) -> Section:
    controller = answer.controller
    options = "`settings`" if controller else "`kp`, `ki` and any `kd`"
    how = (
        f"Drag the point, type {'settings' if controller else 'gains'}, or pick a tuning below the "
        f"chart. For all the warnings that they deserve, give them to pitune tune as {options}."
    )
    # Where nothing was offered to paste, nothing has yet been said of how to paste it.
    is_first_offer = keeps or not answer.optimum
    notes = controller.notes if controller and is_first_offer else ()
    needs = controller.warnings if controller and keeps else ()
    told = Block(
        first=[how, *_two_models(answer), f"If you paste any: {' '.join(notes)}" * bool(notes)],
        cautions=[*needs, *check_first(answer)] if is_first_offer else [],
    )
    chart = Chart(answer, Paste.of(answer, keeps))
    return Section("chart", "Try other gains", blocks=[told], chart=chart)


def _two_models(answer: Answer) -> list[str]:
    """Says why the chart has its own figures for the settings in use, if it does."""
    in_use = answer.designs.get(Role.IN_USE)
    if in_use is None or in_use.problem == answer.problem:
        return []
    if in_use.problem.law.weight != answer.problem.law.weight:
        return ["The chart is for proportional action on the measurement, so yours are not on it."]
    why = (
        "The chart is more cautious about the settings in use than the figures above. Those are "
        "for the likeliest model; the chart judges all gains on the models that new settings must "
        "suit, which allow for what the log could hide."
    )
    return [why]
