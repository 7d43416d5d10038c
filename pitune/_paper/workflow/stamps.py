"""Stamps make a rule depend on the content of its code and settings, not on their file times.

A stamp is an empty file whose name is a digest of that content, and an ordinary rule makes it.
After a change the stamp is missing, so Snakemake makes it and then redoes every rule that reads it.
A digest in a rule's `params` would do the same, but only until `.snakemake` is deleted.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pitune._common.errors import UsageError
from pitune._paper.workflow import provenance, sources


class Stamps:
    """The stamps of one run, collected as the Snakefile declares its rules."""

    def __init__(self, folder: Path, values: Mapping[str, Any], *, imported: bool) -> None:
        self.folder = folder
        self.paths: list[Path] = []
        self.files: set[Path] = set()
        self._values = values
        self._imported = imported

    def of(
        self, script: str, keys: Iterable[str] = (), data: Iterable[Path | str] = ()
    ) -> list[Path]:
        """Returns the inputs that tie a rule to a script, to config keys and to data files.

        List the keys of the rule's inputs too, so that any job brings its inputs up to date.
        A parent workflow may import a rule without the rule that makes stamps. It gets the source
        files themselves as inputs, and Snakemake's record of `params` covers the keys.
        """
        if not (sources.SCRIPTS / script).is_file():
            raise UsageError(f"the script {sources.SCRIPTS / script} is missing")
        files = [*sources.code(sources.SCRIPTS / script), *map(Path, data)]
        if missing := [str(path) for path in files if not path.is_file()]:
            raise UsageError(f"{script} depends on {', '.join(missing)}, which is no file")
        self.files.update(files)
        if self._imported:
            return files
        code = self._path(script, sources.digests(files) | provenance.versions())
        paths = [code, *map(self.of_key, keys)]
        self.paths += [path for path in paths if path not in self.paths]
        return paths

    def of_key(self, key: str) -> Path:
        """Returns the stamp of one config key's present value."""
        return self._path(key, self._values[key])

    def _path(self, name: str, content: Any) -> Path:
        return self.folder / name / hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]
