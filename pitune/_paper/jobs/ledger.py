"""A results folder keeps hidden locks and receipts, which a run and its jobs share.

A receipt shows that pitune wrote a final result, and so may replace it. That of a table or of the
settings also holds the file's digest, which reveals a later edit.
"""

import hashlib
import os
from pathlib import Path

RESULTS_VARIABLE = "PITUNE_RESULTS"  # This tells a job which results folder it works for.


def receipts(results: Path) -> Path:
    """Returns the folder of the receipts, which mirrors the results folder."""
    return results / ".pitune" / "written"


def receipt(results: Path, path: Path) -> Path:
    """Returns the path of a final result's receipt."""
    return receipts(results) / path.relative_to(results)


def write_receipt(results: Path, path: Path, content: str = "") -> None:
    """Records that pitune writes this file."""
    entry = receipt(results, path)
    entry.parent.mkdir(parents=True, exist_ok=True)
    entry.write_text(content)


def note_written(path: Path, content: str = "") -> None:
    """Writes a receipt, if this process is a job of a run and the path is a final result."""
    results = os.environ.get(RESULTS_VARIABLE)
    if results and path.is_relative_to(results) and not path.is_relative_to(Path(results, "work")):
        write_receipt(Path(results), path, content)


def open_lock(results: Path, name: str) -> int:
    """Returns the descriptor of a lock file. The kernel frees the lock however its process ends."""
    (results / ".pitune").mkdir(parents=True, exist_ok=True)
    return os.open(results / ".pitune" / f"{name}.lock", os.O_RDWR | os.O_CREAT, 0o666)


def digest(path: Path) -> str:
    """Returns the SHA-256 digest of a file's content."""
    return hashlib.sha256(path.read_bytes()).hexdigest()
