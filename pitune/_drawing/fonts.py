"""Drawing the user's own text, in scripts that the figures' font may lack, such as Chinese."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from pitune._common.errors import PituneWarning


class AnyScriptFigure(Figure):
    """A figure that borrows an installed font for each character that its own font lacks.

    A character that no font has is drawn as an ellipsis, with one warning that says what to do.
    """

    def draw(self, renderer: RendererBase) -> None:
        """Chooses the fonts, and then draws as usual."""
        lost = [name for text in self.findobj(Text) if (name := _borrow_fonts(text))]
        if lost:
            message = (
                f"No installed font can draw {lost[0]!r}, so the figure shows … in its place. "
                "Install a font for that script, such as one of Google's Noto fonts."
            )
            warnings.warn(message, PituneWarning, stacklevel=1)
        super().draw(renderer)


def _borrow_fonts(text: Text) -> str:
    """Adds the fonts that a text needs, and returns the first characters that none can draw."""
    missing = {x for x in text.get_text() if not x.isascii()}
    families = list(text.get_fontfamily())
    for family in families if missing else ():
        properties = text.get_fontproperties().copy()
        properties.set_family(family)
        missing = _lacking(font_manager.findfont(properties), missing)
    for font in _installed_fonts() if missing else ():
        if (rest := _lacking(font.fname, missing)) != missing:
            families, missing = [*families, font.name], rest
            text.set_fontfamily(families)
        if not missing:
            break
    if not missing:
        return ""
    undrawable = re.compile(f"[{''.join(missing)}]+")
    first = undrawable.findall(text.get_text())[0]
    text.set_text(undrawable.sub("…", text.get_text()))
    return first


def _lacking(path: str, characters: set[str]) -> set[str]:
    """Returns those of the characters that a font file does not have."""
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # The font was removed after Matplotlib listed it.
        return characters
    return {x for x in characters if not font.get_char_index(ord(x))}


def _installed_fonts() -> Iterator[font_manager.FontEntry]:
    """Yields the upright fonts, regular weights first, including any that Matplotlib has missed."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):  # Matplotlib cannot use fonts of bitmaps.
            manager.addfont(path)
    # A "last resort" font has every character, and draws each as a box.
    fonts = [x for x in manager.ttflist if not re.search("last ?resort", x.name, re.IGNORECASE)]
    upright = [font for font in fonts if font.style == "normal"]
    yield from sorted(upright, key=lambda font: (font.weight not in (400, "normal"), font.name))
