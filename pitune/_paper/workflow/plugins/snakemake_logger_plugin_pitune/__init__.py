"""This Snakemake logger plugin prints one line per finished job, and a failed job's cause first.

Snakemake's own log file still gets every message.
"""

import logging
import sys
from pathlib import Path
from textwrap import indent
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase

_ROUTINE_EVENTS = ("workflow_started", "resources_info", "group_info", "job_started")
_ROUTINE_MESSAGES = ("Select jobs to execute...", "Waiting for more resources.")
_MOST_LOG_LINES = 20


class LogHandler(LogHandlerBase):
    """The handler for the terminal. Snakemake requires this name of a plugin's class."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        logging.Handler.__init__(self)  # Version 1 of the plugin interface leaves this out.
        self._names: dict[int, str] = {}
        self._finished: list[str] = []
        self._failed: set[int] = set()
        self._held: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Prints, shortens or holds back one of Snakemake's messages."""
        fields = vars(record)
        event = str(fields.get("event"))
        if self.common_settings.verbose or self.common_settings.printshellcmds:
            self._print(record)
        elif event == "job_info":
            wildcards = (f"{name}={value}" for name, value in fields["wildcards"].items())
            if fields["rule_name"] not in ("write_stamp", "check_stamps"):
                self._names[fields["jobid"]] = " ".join([fields["rule_name"], *wildcards])
        elif event == "job_finished":
            if fields["job_id"] in self._names:
                self._finished.append(self._names[fields["job_id"]])
        elif event == "progress":
            self._print_progress(fields["done"], fields["total"])
        elif event == "job_error":
            self._print_failure(record)
        elif record.levelno >= logging.ERROR and self._names:
            self._held.append(record)  # Snakemake reports the exit status before it names the job.
        elif event not in _ROUTINE_EVENTS and record.msg not in _ROUTINE_MESSAGES:
            self._print(record)

    def flush(self) -> None:
        """Prints the errors that were held back."""
        while self._held:
            self._print(self._held.pop(0))

    def _print(self, record: logging.LogRecord) -> None:
        if text := self.format(record):
            _write(text)

    def _print_progress(self, done: int, total: int) -> None:
        if self._finished:
            others = f" and {len(self._finished) - 1} more" if len(self._finished) > 1 else ""
            count = f"{done:{len(str(total))}}/{total}"
            _write(f"[{count}] {self._finished[-1]}{others}")
            self._finished.clear()

    def _print_failure(self, record: logging.LogRecord) -> None:
        """Prints the last line of the job's log, then the lines before it, and where it is."""
        job: dict[str, Any] = vars(record)
        if job["jobid"] in self._failed:  # Snakemake repeats each failure when the run ends.
            return
        self._failed.add(job["jobid"])
        log = Path(job["log"][0] if job["log"] else "")
        lines = log.read_text(errors="replace").strip().splitlines() if log.is_file() else []
        if not lines:
            self.flush()
            self._print(record)
            return
        name = self._names.get(job["jobid"], job["rule_name"])
        details = [*lines[-_MOST_LOG_LINES:], job["rule_msg"], f"The whole log is {log}"]
        _write(f"{name} failed: {lines[-1]}")
        _write(indent("\n".join(filter(None, details)), "    "))
        # The exit status and the command remain in Snakemake's log file.
        self._held = [x for x in self._held if "CalledProcessError" not in x.getMessage()]


def _write(text: str) -> None:
    """Writes a line in one piece, since the handler has a thread of its own."""
    sys.stderr.write(text + "\n")
