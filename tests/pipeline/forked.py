"""`python -m`, in a fork of a process that has the libraries loaded and pitune not.

Importing Snakemake takes longer than most of the tests' runs do.
"""

import logging
import multiprocessing
import os
import runpy
import sys
from pathlib import Path
from tempfile import NamedTemporaryFile

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["snakemake.cli", "numpy", "jsonschema", "yte"])


def run_module(words, folder, environment):
    """Returns the exit status, and all that was written to standard output and error."""
    with NamedTemporaryFile() as output:
        arguments = ([str(x) for x in words], folder, environment, output.name)
        process = _CONTEXT.Process(target=_run, args=arguments)
        process.start()
        process.join()
        return process.exitcode, Path(output.name).read_text()


def _run(words, folder, environment, output):
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    assert "pitune" not in sys.modules
    sys.path[:0] = environment["PYTHONPATH"].split(os.pathsep)
    sys.argv = words
    try:
        runpy.run_module(words[0], run_name="__main__", alter_sys=True)
    finally:
        logging.shutdown()  # A fork runs no exit handlers.
