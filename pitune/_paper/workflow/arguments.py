"""This module separates the arguments that pitune reads from those that only Snakemake reads."""

import argparse
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

from pitune._common.errors import UsageError
from pitune._paper.workflow.config import KEYS
from pitune._paper.workflow.sources import WORKFLOW

# Snakemake gets this flag anyway. It ends the values of the option before it, as in
# `-q -j2 TARGET`, where the target would become a value of `-q` once `-j2` is taken out.
_SEPARATOR = "--nolock"
_QUIET_VALUES = ("all", "host", "progress", "reason", "rules")


def make_parser(command: str, description: str) -> argparse.ArgumentParser:
    """Returns a parser of the Snakemake options that pitune must know before the run."""
    parser = argparse.ArgumentParser(
        prog=f"pitune {command}",
        usage="%(prog)s [Snakemake arguments]",
        description=description,
        epilog=f"Any other argument goes to Snakemake. The config keys: {WORKFLOW / 'config.yaml'}",
    )
    add = parser.add_argument
    listed: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add("--config", "-C", **listed, metavar="KEY=VALUE", help="override keys")
    add("--configfile", "--configfiles", **listed, type=Path, metavar="FILE", help="YAML or JSON")
    add("--directory", "-d", type=Path, help="work there, not in this folder")
    add("--profile", action="append", default=[], help="slurm, or your own")
    add("--cores", "-c", metavar="N", help="cores to use (default: all)")
    add("--jobs", "-j", metavar="N", help="jobs at a time")
    add("--dry-run", "--dryrun", "-n", action="store_true", help="list the jobs")
    add("--executor", "-e", help=argparse.SUPPRESS)
    add("--workflow-profile", help=argparse.SUPPRESS)
    add("--prioritize", "-P", **listed, help=argparse.SUPPRESS)
    return parser


def split_arguments(
    parser: argparse.ArgumentParser, arguments: list[str]
) -> tuple[argparse.Namespace, list[str]]:
    """Returns the parser's options, and the other words with the meaning that they had."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    words = []
    for word, following in pairwise([*_unbundled(arguments[:end]), ""]):
        words += [_SEPARATOR, word] if re.match(r"--?[A-Za-z][^\s=]*(=|$)", word) else [word]
        if word in ("-q", "--quiet") and following not in _QUIET_VALUES:
            words.append(_SEPARATOR)
    ours, others = parser.parse_known_args(words)
    # Snakemake wants its targets side by side, so a separator stays only after an option.
    passed_on: list[str] = []
    for word in others:
        if word.partition("=")[0] in KEYS and "=" in word:
            raise UsageError(f"{word} is no target: to set a key, write --config {word}")
        if word == "verify":
            raise UsageError("verify is a command and no target: write it before any option")
        if word != _SEPARATOR or any(earlier.startswith("-") for earlier in passed_on):
            passed_on.append(word)
    return ours, passed_on + arguments[end:]


def _unbundled(arguments: list[str]) -> list[str]:
    """Splits flags such as -np and -qj2, of which pitune reads only some."""
    words = []
    for word in arguments:
        if bundle := re.fullmatch(r"-([npqkfF]+)([jc]\w*)?", word):
            words += [f"-{flag}" for flag in [*bundle[1], bundle[2]] if flag]
        else:
            words.append(word)
    return words
