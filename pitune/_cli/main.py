"""The entry point, which picks a command and turns a user's mistake into one line."""

import os
import sys

from pitune import __version__
from pitune._cli.parser import complain
from pitune._common.errors import ArgumentError, UsageError
from pitune._common.text import as_options

_USAGE = """\
usage: pitune advise LOG [options]
       pitune tune --data LOG [options]
       pitune tune --gain K --time-constant T --delay L [options]
       pitune fit LOG [options]
       pitune reproduce [Snakemake arguments]
       pitune verify [Snakemake arguments]

  advise     say from a log whether to keep the settings, change them, or test again
  tune       find or assess PI or PID gains, for a goal and limits of your own
  fit        find the plant behind a log
  reproduce  recompute Martelli (2007) into results/
  verify     recompute it, and compare every table with the archived one

Each command has its own --help."""


def main() -> None:
    """Imports only the chosen command, so that none waits for another's libraries."""
    command, *arguments = sys.argv[1:] or ["--help"]
    # A notebook's shell names a backend that only its own Python has, and we draw only to files.
    os.environ["MPLBACKEND"] = "agg"
    # Our matrices are so small that more threads of BLAS would only spin, for a second each.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        if command == "advise":
            from pitune._cli.advise import advise

            advise(arguments)
        elif command == "tune":
            from pitune._cli.tune import tune

            tune(arguments)
        elif command == "fit":
            from pitune._cli.fit import fit

            fit(arguments)
        elif command == "reproduce":
            from pitune._paper.workflow.launch import reproduce

            reproduce(arguments)
        elif command == "verify":
            from pitune._paper.workflow.verify import verify

            verify(arguments)
        elif command in ("-h", "--help", "--version"):
            print(f"pitune {__version__}" if command == "--version" else _USAGE)
        else:
            commands = "advise, tune, fit, reproduce or verify"
            raise UsageError(f"unknown command {command!r}: choose {commands}")
    except (UsageError, ArgumentError) as error:
        message = as_options(str(error)) if command in ("advise", "tune", "fit") else error
        complain(str(message))
        sys.exit(2)
    except BrokenPipeError:
        os._exit(141)  # the reader has gone, so a flush at exit would fail again
    except KeyboardInterrupt:
        sys.exit(130)
