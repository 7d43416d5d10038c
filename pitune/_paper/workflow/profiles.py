"""This module reads the few keys of the user's Snakemake profiles that pitune must know.

It looks where Snakemake's manual says that profiles are. The user's own come before the Slurm
profile that pitune ships.
"""

import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import platformdirs
import yte

from pitune._common.errors import UsageError
from pitune._paper.workflow.sources import WORKFLOW

_FILE_NAME = re.compile(r"(?:config|profile)(?:\.v(\d+)\+)?\.yaml")
_SNAKEMAKE_SERIES = 9


def find_profiles(names: list[str]) -> list[Path]:
    """Returns the profiles that the command line names, or else that SNAKEMAKE_PROFILE names."""
    names = names or [os.environ.get("SNAKEMAKE_PROFILE") or "none"]
    return [_find(name) for name in names if name != "none"]


def _find(name: str) -> Path:
    folders = [
        Path.cwd(),
        platformdirs.user_config_path("snakemake"),
        platformdirs.site_config_path("snakemake"),
    ]
    candidates = [folder / Path(name).expanduser() for folder in folders]
    if Path(name) in (Path("slurm"), Path("profiles/slurm")):
        candidates.append(WORKFLOW / "profiles" / "slurm")
    if found := next(filter(_file_of, candidates), None):
        return found
    raise UsageError(
        f"there is no profile '{name}': give slurm, or a folder that holds a config.yaml"
    )


def workflow_profiles(name: str | None) -> list[Path]:
    """Returns the workflow's own profile, if it has one. Snakemake finds it without being told."""
    if name == "none":
        return []
    name = name or "default"
    candidates = [Path(name), Path("profiles", name), WORKFLOW / "profiles" / name]
    return [path.absolute() for path in candidates if _file_of(path)][:1]


def _file_of(profile: Path) -> Path | None:
    """Returns a profile's file: the one for the latest series of Snakemake that applies."""
    if not os.path.isdir(profile):  # noqa: PTH112 (Path.is_dir raises if a parent is unreadable.)
        return profile if os.path.isfile(profile) else None  # noqa: PTH113
    names = (_FILE_NAME.fullmatch(path.name) for path in profile.iterdir())
    series = {name[0]: int(name[1] or 0) for name in names if name}
    usable = [name for name in series if series[name] <= _SNAKEMAKE_SERIES]
    return profile / max(usable, key=series.__getitem__) if usable else None


def read_profiles(profiles: list[Path]) -> dict[str, Any]:
    """Returns the keys of these profiles. A later profile replaces whole keys of earlier ones."""
    keys: dict[str, Any] = {}
    for file in filter(None, map(_file_of, profiles)):
        try:
            with file.open(encoding="utf-8") as stream:
                found = dict(yte.process_yaml(stream, require_use_yte=True))
        except Exception as error:
            cause = str(error).splitlines()[0]
            raise UsageError(f"cannot read the profile {file}: {cause}") from None
        for key, value in found.items():
            if key in ("configfile", "configfiles", "directory") and isinstance(value, str):
                path = Path(os.path.expandvars(value)).expanduser()
                value = file.parent / path if (file.parent / path).exists() else path
            if value is not None:
                keys[key.replace("configfiles", "configfile")] = value
    return keys


def check_ready_for_slurm() -> None:
    """Refuses an installation from which Snakemake could not submit jobs to Slurm."""
    if " " in sys.executable:
        raise UsageError(
            f"Snakemake cannot submit jobs from {sys.executable}: install pitune under a path "
            "without spaces"
        )
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise UsageError(
            "the Slurm profile needs Snakemake's plugin: "
            f"{sys.executable} -m pip install snakemake-executor-plugin-slurm"
        )
