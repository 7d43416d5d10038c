"""The live chart as a piece of HTML that needs no other file."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pitune._drawing.live.display import NORMALISED, Display

_HERE = Path(__file__).parent
# The scripts are joined into one module, so each imports only from those before it.
_SCRIPTS = (
    *("numerics", "transition", "walk", "settling", "continuous"),
    *("law", "frequency", "simulator", "sampled", "engines"),
    *("plot", "panels", "numbers", "controls"),
)


def live_chart(
    plants: Sequence[str], first: int = 0, display: Display = NORMALISED, beside: str = ""
) -> str:
    """Returns one element with its data, style and script. A page may hold several.

    `plants` come from `plant_data` or `chart_data`, and `first` is the index of the one that is
    shown at the start. The element stays hidden without scripts and in print, and so does whatever
    the page puts in the class "live-only". `beside` is HTML that stays in sight during a drag.
    """
    script = "\n".join((_HERE / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    return (
        templates(_HERE)
        .get_template("fragment.html.j2")
        .render(
            display=display,
            beside=beside,
            data={
                "plants": [json.loads(x) for x in plants],
                "first": first,
                "display": asdict(display),
            },
            script=re.sub(r"^import [^;]*;\n", "", script, flags=re.MULTILINE),
        )
    )


def templates(folder: Path) -> Environment:
    """Returns a folder's HTML templates, which escape every value and allow none to be missing."""
    environment = Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
