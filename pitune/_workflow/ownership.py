"""Guards a results folder: one run at a time, and no harm to files that pitune did not write."""

import fcntl
import os
from pathlib import Path

from pitune._files import read_record, write_record
from pitune._workflow import UsageError
from pitune._workflow.plan import Plan

_MANIFEST = ".pitune-outputs.json"


def lock(results: Path) -> None:
    """Holds the folder until this process ends, however it ends, and across `exec`."""
    try:
        results.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(results / ".pitune-lock", os.O_RDWR | os.O_CREAT, 0o666)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UsageError(
            f"another run is already writing to {results}: wait for it, or set another results_dir"
        ) from None
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "this locale cannot spell it")
        raise UsageError(
            f"config key 'results_dir': cannot write to {results} ({cause}); choose another folder"
        ) from None
    os.set_inheritable(descriptor, True)


def refuse_foreign_files(plan: Plan) -> None:
    """Snakemake deletes an output before it remakes it, so none may be someone else's file."""
    ours = _written(plan.results)
    for path in plan.outputs():
        if path not in ours and os.path.lexists(path):
            raise UsageError(
                f"{path} was not written by pitune and would be replaced: "
                "move it, or set another results_dir"
            )


def claim_outputs(plan: Plan) -> None:
    """Records this run's outputs, and removes those of earlier runs that it will not renew."""
    results, outputs = plan.results, plan.outputs()
    leftovers = _written(results) - set(outputs)
    for pattern in ("", "figures/", "tables/", "work/", "work/*/"):
        leftovers |= set(results.glob(f"{pattern}.partial-[0-9]*-*"))  # of a killed job
    for path in leftovers:
        path.unlink(missing_ok=True)
    results.mkdir(parents=True, exist_ok=True)
    write_record(results / _MANIFEST, {"outputs": [str(x.relative_to(results)) for x in outputs]})


def _written(results: Path) -> set[Path]:
    manifest = results / _MANIFEST
    names = read_record(manifest)["outputs"] if manifest.is_file() else []
    return {results / name for name in names}
