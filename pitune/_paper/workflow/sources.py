"""This module locates the workflow's own files, and traces which of them a script depends on."""

import ast
import os
import py_compile
import re
from collections.abc import Iterable, Iterator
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
_CHECKED_HASH_FLAGS = (0b11).to_bytes(4, "little")  # PEP 552 defines these.


def code(script: Path) -> list[Path]:
    """Returns a script, the modules that it imports at any depth, and their data files.

    These are pitune's modules and those in scripts/ or beside the Snakefile, but no library's.
    """
    files = [script]
    for file in files:  # The list grows while it is walked.
        files += sorted(_imports(file).difference(files))
    return files + [path for module in files for path in _own_data(module)]


def templates() -> list[Path]:
    """Returns the report's templates, styles and scripts."""
    return _data(WORKFLOW / "report")


def digests(files: Iterable[Path]) -> dict[str, str]:
    """Returns a digest of each file's content, under a name that stays when the checkout moves."""
    return dict(sorted(map(_digest, files)))


def distrust_bytecode(files: Iterable[Path]) -> None:
    """Makes Python check its cached bytecode by content (PEP 552), not by size and time."""
    checked = py_compile.PycInvalidationMode.CHECKED_HASH
    for module in (path for path in files if path.suffix == ".py"):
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
    # Beside the Snakefile are the results, which would outdate themselves.
    return _data(module.parent) if is_reader and module.parent != WORKFLOW else []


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
def _imports(file: Path) -> set[Path]:
    """Returns the modules that a file imports itself, with the packages that hold them."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # The job will report it better.
        return set()
    found: set[Path] = set()
    for statement in _statements(tree):
        if isinstance(statement, ast.Import):
            found.update(*(_absolute(alias.name) for alias in statement.names))
        elif isinstance(statement, ast.ImportFrom):
            # What is imported from a package may be a module too.
            module = statement.module or ""
            names = [module, *(f"{module}.{alias.name}" for alias in statement.names)]
            if statement.level:
                folder = file.parents[min(statement.level, len(file.parents)) - 1]
                found.update(*(_along(folder, name) for name in ("__init__", *names)))
            else:
                found.update(*map(_absolute, names))
    return found


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yields the statements at any depth. Unlike `ast.walk`, it wastes no time on expressions."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)


def _absolute(name: str) -> list[Path]:
    if name.startswith("pitune."):
        # The package itself names every public function, but imports none until it is used.
        return _along(PACKAGE, name.removeprefix("pitune."))
    if name == "pitune":
        return [PACKAGE / "__init__.py"]
    return _along(SCRIPTS, name) or _along(WORKFLOW, name)


def _along(folder: Path, name: str) -> list[Path]:
    """Returns the files that Python runs to import a dotted name from this folder."""
    first, _, rest = name.strip(".").partition(".")
    found = _module_files(folder, first)
    return found + _along(folder / first, rest) if rest else found


@cache
def _module_files(folder: Path, name: str) -> list[Path]:
    return list(filter(Path.is_file, (folder / f"{name}.py", folder / name / "__init__.py")))
