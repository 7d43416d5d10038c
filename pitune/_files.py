"""Reading and writing the pipeline's files. A file appears whole or not at all."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pitune._core.arrays import Floats
from pitune._ledger import note_written

Record: TypeAlias = dict[str, Any]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block succeeds."""
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield scratch
        note_written(path)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """UTF-8 with LF line ends, whatever the platform."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def write_record(path: Path, record: Record) -> None:
    """JSON as Python writes it, with Infinity for the indexes of an unstable loop."""
    write_text(path, json.dumps(record, indent=1) + "\n")


def read_record(path: Path) -> Record:
    """What `write_record` wrote."""
    return json.loads(path.read_bytes())


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Named arrays, as an .npz file."""
    with replacing(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)


def read_arrays(path: Path) -> dict[str, Floats]:
    """What `write_arrays` wrote."""
    with np.load(path) as arrays:
        return dict(arrays)
