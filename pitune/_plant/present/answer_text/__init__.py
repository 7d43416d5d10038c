"""The answer of `pitune tune` in words: what to paste, what will happen, and what to beware of."""

from pitune._plant.design.answer import Answer
from pitune._plant.present.answer_text.advice import advice_blocks, warning_block
from pitune._plant.present.answer_text.block import Block
from pitune._plant.present.answer_text.gains import gains_blocks
from pitune._plant.present.answer_text.loop import loop_block
from pitune._plant.present.answer_text.tables import behaviour_block, rules_block

__all__ = ["Block", "blocks", "describe"]


def blocks(answer: Answer) -> list[Block]:
    """Returns the whole answer, gains first, for a reader who has never seen the paper."""
    parts = [
        *gains_blocks(answer),
        behaviour_block(answer),
        loop_block(answer),
        warning_block(answer),
        *advice_blocks(answer),
        rules_block(answer),
    ]
    return [block for block in parts if block]


def describe(answer: Answer) -> str:
    """Returns the answer for a terminal. Its own words are ASCII, which every terminal can show."""
    return "\n\n".join(block.text() for block in blocks(answer))
