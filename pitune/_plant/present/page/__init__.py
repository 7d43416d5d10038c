"""The page of `--report`: the answer or the advice, its figures and the live chart, in one file."""

from pitune._plant.present.page.render import write_advice_page, write_page

__all__ = ["write_advice_page", "write_page"]
