"""The plan of a run holds its checked settings and names the files that they call for."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pitune import __version__
from pitune._paper.settings import FIRST_CHART
from pitune._paper.workflow import provenance, sources
from pitune._paper.workflow.config import resolve
from pitune._paper.workflow.stamps import Stamps

FORMATS = ("svg", "pdf", "png")
PAPER_TABLES = ("table1", "table2", "table3", "fits")
BEYOND_TABLES = (
    "paper_gains",
    "optima",
    "comparison",
    "tradeoff",
    "robustness",
    "load_optima",
    "robust_optima",
    "formulae",
    "formulae_check",
    "deadbeat",
)


class Plan:
    """The settings of a run and the names of its outputs."""

    def __init__(self, config: Mapping[str, Any], *, imported: bool = False) -> None:
        self.settings = resolve(config)
        folder = Path(self.settings["results_dir"]).expanduser()
        # A leading dash would make every path an option.
        self.results = folder.absolute() if str(folder).startswith("-") else folder
        self.settings_file = self.results / "settings.yaml"
        self.tp = self.settings["tp"]
        self.charts = dict(enumerate(self.settings["charts"], FIRST_CHART))
        self._imported = imported
        self.has_tex = shutil.which("pdflatex") is not None
        # The report names the version and the commit, so it depends on them as on config keys.
        self._values = self.settings | {"pitune": __version__, "commit": provenance.commit()}
        self.stamps = Stamps(self.results / "work" / "stamps", self._values, imported=imported)

    def script(self, name: str) -> Path:
        """Returns a script's path. In a checkout it is relative, so that the checkout may move."""
        is_here = Path.cwd() == sources.WORKFLOW and not self._imported
        return Path("scripts", name) if is_here else sources.SCRIPTS / name

    def options(self, keys: Iterable[str]) -> list[str]:
        """Returns these settings as the words of a command line, such as `--po-v 0.1`."""
        words = []
        for key in keys:
            value = self._values[key]
            words.append(f"--{key.replace('_', '-')}")
            words += map(str, value if isinstance(value, list) else [value])
        return words

    def changed_keys(self) -> list[str]:
        """Returns the config keys whose values the results folder has no stamp for."""
        keys = [key for key in self.settings if key != "results_dir"]
        return [key for key in keys if not self.stamps.of_key(key).exists()]

    def tables(self, *names: str) -> list[Path]:
        """Returns the paths of the named tables, or of all tables."""
        names = names or (*PAPER_TABLES, "audit", "claims", *BEYOND_TABLES, "frontier")
        return [self.results / "tables" / f"{name}.csv" for name in names]

    def figure(self, name: str) -> list[Path]:
        """Returns the path of one figure in each format."""
        return [self.results / "figures" / f"{name}.{suffix}" for suffix in FORMATS]

    def figures(self) -> list[Path]:
        """Returns the path of every figure in each format."""
        charts = [f"{kind}{number}" for number in self.charts for kind in ("figure", "responses")]
        names = ("figure1", "figure2", *charts, "deadbeat", "ise", "frontier", "tradeoff")
        return [path for name in names for path in self.figure(name)]

    def outputs(self) -> list[Path]:
        """Returns the paths of the final results: the report, the tables and the figures."""
        suffixes = ("html", "tex", "pdf") if self.has_tex else ("html", "tex")
        reports = [self.results / f"report.{suffix}" for suffix in suffixes]
        return [*reports, *self.tables(), *self.figures()]
