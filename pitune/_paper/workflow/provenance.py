"""This module identifies the software behind a run."""

import json
import platform
import subprocess
from functools import cache
from importlib import metadata

from pitune._paper.workflow.sources import PACKAGE, WORKFLOW

_LIBRARIES = ("Snakemake", "NumPy", "SciPy", "pandas", "Matplotlib", "Jinja2")


@cache
def versions() -> dict[str, str]:
    """Returns the versions of Python and of the libraries that shape the results."""
    return {"Python": platform.python_version()} | {x: metadata.version(x) for x in _LIBRARIES}


@cache
def commit() -> str:
    """Returns the commit of pitune's checkout, or the one that pip installed from a git URL."""
    if (WORKFLOW / ".git").exists():
        describe = ["git", "describe", "--always", "--abbrev=12", "--exclude=*", "--dirty"]
        try:
            return subprocess.check_output(
                describe, cwd=WORKFLOW, text=True, stderr=subprocess.DEVNULL
            ).strip()
        except (OSError, subprocess.CalledProcessError):
            return "unknown"
    for distribution in metadata.distributions(name="pitune", path=[str(PACKAGE.parent)]):
        origin = json.loads(distribution.read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id", "unknown")[:12]
    return "unknown"
