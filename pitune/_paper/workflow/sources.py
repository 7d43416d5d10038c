"""This module locates the workflow's own files, and traces which of them a script depends on."""

import os
import py_compile
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import MAGIC_NUMBER, cache_from_source, source_hash
from pathlib import Path

from pitune._paper.jobs.ledger import digest

PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the repository's workflow files inside the package.
_BUNDLED = PACKAGE / "_bundled"
WORKFLOW = _BUNDLED if _BUNDLED.is_dir() else PACKAGE.parent
SCRIPTS = WORKFLOW / "scripts"
# Imports are traced at the start of every run, and this is ten times as quick as parsing.
_IMPORT = re.compile(r"(?m)^ *(?:from|import) (pitune[\w.]*)(?: import (\([^)]*|.*))?")
_CHECKED_HASH_FLAGS = (0b11).to_bytes(4, "little")  # PEP 552 defines these.


def code(script: Path) -> list[Path]:
    """Returns a script, every pitune module that it imports at any depth, and their data files."""
    files = [script]
    for file in files:  # The list grows while it is walked.
        files += [module for module in _imports(file) if module not in files]
    return files + [path for module in files for path in _own_data(module)]


def templates() -> list[Path]:
    """Returns the report's templates, styles and scripts."""
    return _data(WORKFLOW / "report")


def digests(files: Iterable[Path]) -> dict[str, str]:
    """Returns a digest of each file's content, under a name that stays when the checkout moves."""
    return dict(sorted(map(_digest, files)))


def distrust_bytecode() -> None:
    """Makes Python check its cached bytecode by content (PEP 552), not by size and time."""
    checked = py_compile.PycInvalidationMode.CHECKED_HASH
    for module in _modules().values():
        # A shared installation is read-only, and a job will report a syntax error better.
        with suppress(OSError, py_compile.PyCompileError):
            # Bytecode that is out of date is renewed too. Under PYTHONDONTWRITEBYTECODE, every
            # job would otherwise compile the module again.
            header = MAGIC_NUMBER + _CHECKED_HASH_FLAGS + source_hash(module.read_bytes())
            cached = Path(cache_from_source(str(module)))
            if not cached.exists() or not cached.read_bytes().startswith(header):
                py_compile.compile(str(module), doraise=True, invalidation_mode=checked)


@cache
def _digest(path: Path) -> tuple[str, str]:
    return os.path.relpath(path, PACKAGE.parent), digest(path)[:12]


@cache
def _own_data(module: Path) -> list[Path]:
    """Returns the data files beside a module, if it uses its own path or importlib.resources."""
    is_reader = re.search(rb"__file__|resources|PackageLoader", module.read_bytes())
    return _data(module.parent) if is_reader else []


def _data(folder: Path) -> list[Path]:
    """Returns the files in a folder that are neither code, nor hidden, nor in a subpackage."""
    files = []
    for path in sorted(folder.glob("[!.]*")):
        if path.is_dir() and path.name != "__pycache__" and not (path / "__init__.py").exists():
            files += _data(path)
        elif path.is_file() and path.suffix != ".py":
            files.append(path)
    return files


@cache
def _imports(file: Path) -> list[Path]:
    names = []
    for module, members in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return sorted({_modules()[name] for name in names if name in _modules()})


@cache
def _modules() -> dict[str, Path]:
    """Returns each module's file by its dotted name."""
    files = {x.relative_to(PACKAGE.parent).with_suffix("").parts: x for x in PACKAGE.rglob("*.py")}
    return {".".join(parts).removesuffix(".__init__"): path for parts, path in files.items()}
