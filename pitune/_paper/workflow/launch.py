"""`pitune reproduce` checks the config, claims the results folder and runs `snakemake`."""

import getpass
import json
import logging
import os
import runpy
import signal
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NoReturn

import platformdirs

from pitune._common.errors import UsageError
from pitune._paper.workflow import hooks, ownership, profiles, summary
from pitune._paper.workflow.arguments import make_parser, split_arguments
from pitune._paper.workflow.config import read_config_file, read_config_words
from pitune._paper.workflow.plan import Plan
from pitune._paper.workflow.sources import WORKFLOW

# The kernel frees pitune's own lock when a run dies, whereas Snakemake's would outlive a kill.
_ALWAYS = ("--nolock", "--rerun-incomplete", "--show-failed-logs", "--scheduler=greedy")
_SECONDS_TO_STOP = 15
# Snakemake starts one more timer per job, and each wakes its scheduler once per timespan of this
# limit. At the default of 100/1s, which protects a cluster's queue, that slows a long local run.
_LOCAL_JOB_LIMIT = "1000000/1h"


@dataclass(frozen=True)
class Launch:
    """A run that is ready to start: its plan, its working folder and Snakemake's arguments."""

    plan: Plan
    directory: Path
    arguments: list[str]
    dry_run: bool


def reproduce(arguments: list[str]) -> NoReturn:
    """Runs the workflow in the current folder, and exits with Snakemake's status."""
    description = "Recompute the paper and write its tables, figures and report to results/."
    sys.exit(run(prepare(*split_arguments(make_parser("reproduce", description), arguments))))


def prepare(
    options: Namespace, passed_on: list[str], fixed: Mapping[str, Any] | None = None
) -> Launch:
    """Merges the command line with the profiles, which it overrules.

    The `fixed` config keys overrule the profiles and config.yaml, but not the command line.
    """
    found = profiles.find_profiles(options.profile)
    profile = profiles.read_profiles(found + profiles.workflow_profiles(options.workflow_profile))
    executor = options.executor or profile.get("executor", "local")
    if executor == "slurm":
        profiles.check_ready_for_slurm()
    cores = options.cores
    if executor == "local" and not cores:  # Here jobs are cores, so -j overrules a profile's cores.
        cores = options.jobs or (None if profile.keys() & {"cores", "jobs"} else "all")
    directory = Path(options.directory or profile.get("directory", "")).absolute()

    config = _config(profile.get("configfile", []), profile.get("config", []))
    config |= {**(fixed or {}), **_config(options.configfile, options.config)}
    plan = Plan(config)

    # Without the spaces, Snakemake would strip a text's quotes and then read it as YAML.
    keys = [f"{key}= {json.dumps(x, ensure_ascii=False)} " for key, x in plan.settings.items()]
    # Prioritising the stamps also asks for them, whichever targets the user has named.
    words = ["--config", *keys, "--prioritize", "check_stamps", *options.prioritize]
    words += [f"--profile={path}" for path in found]
    named = {
        "snakefile": WORKFLOW / "Snakefile",
        "directory": directory,
        "cores": cores,
        "jobs": options.jobs,
        "executor": options.executor,
        "workflow-profile": options.workflow_profile,
        "logger": None if options.dry_run else "pitune",
    }
    if executor == "local" and "max-jobs-per-timespan" not in profile:
        named["max-jobs-per-timespan"] = _LOCAL_JOB_LIMIT
    words += [f"--{name}={value}" for name, value in named.items() if value]
    words += ["--dry-run"] * options.dry_run
    return Launch(plan, directory, [*words, *_ALWAYS, *passed_on], options.dry_run)


def _config(files: Any, values: Any) -> dict[str, Any]:
    """Reads config files and then single keys. A profile may give each as one item or as many."""
    keys: dict[str, Any] = {}
    for path in files if isinstance(files, list) else [files]:
        keys |= read_config_file(Path(path))
    if isinstance(values, Mapping):
        return keys | dict(values)
    return keys | read_config_words(values if isinstance(values, list) else [values])


def run(launch: Launch) -> int:
    """Runs Snakemake on a prepared launch, and returns its exit status."""
    plan, directory = launch.plan, launch.directory
    try:
        directory.mkdir(parents=True, exist_ok=True)
        (directory / ".snakemake").mkdir(exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot work in {directory}: {error.strerror}") from None
    with chdir(directory):
        (ownership.refuse_foreign_files if launch.dry_run else ownership.claim)(plan)
    _stand_in_for_home(directory / ".snakemake")
    summary.show_settings(plan)
    status = _snakemake(launch.arguments)
    if not status and not launch.dry_run:
        with chdir(directory):
            if not plan.changed_keys():  # Snakemake had no job, so it called no handler.
                ownership.record_settings(plan)
            summary.sum_up(plan)
    return status


def _stand_in_for_home(folder: Path) -> None:
    """Gives Snakemake and Matplotlib the caches and the user name that a container may lack."""
    caches = {
        "XDG_CACHE_HOME": platformdirs.user_cache_path("snakemake"),
        "MPLCONFIGDIR": Path(
            os.environ.get("MPLCONFIGDIR") or platformdirs.user_config_path("matplotlib")
        ),
    }
    for variable, cache in caches.items():
        try:
            cache.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=cache).close()
        except OSError:
            os.environ[variable] = str(folder / "cache")
    try:
        getpass.getuser()
    except (KeyError, OSError):
        os.environ["USER"] = str(os.getuid())


def _snakemake(arguments: list[str]) -> int:
    """Does what `python -m snakemake` does, but in this process, which holds the lock."""
    hooks.launched.set()
    os.environ.pop("SNAKEMAKE_PROFILE", None)  # The arguments name that profile if it counts.
    sys.path.append(str(Path(__file__).with_name("plugins")))
    sys.argv = ["snakemake", *arguments]
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as stop:
        if not isinstance(stop.code, int | None):
            raise
        return stop.code or 0
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # Python would wait for it before it exits.
                thread.cancel()
    return 0


def _interrupt(*_: object) -> NoReturn:
    """Handles Ctrl-C. Snakemake can deadlock while it stops, so an alarm ends it if need be."""
    logging.disable()  # Only the errors of the stopped jobs would follow.
    warnings.simplefilter("ignore")  # So would a complaint about Snakemake's unfinished coroutines.
    os.write(2, b"\nInterrupted. Run the same command again to resume.\n")
    signal.alarm(_SECONDS_TO_STOP)
    raise KeyboardInterrupt
