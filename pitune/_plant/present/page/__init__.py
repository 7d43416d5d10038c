"""The page of `pitune tune --report`: the answer, its figures and the live chart, in one file."""

from pitune._plant.present.page.render import write_page

__all__ = ["write_page"]
