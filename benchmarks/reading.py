"""Reading large and awkward logs, each in a fresh process, imports included."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from math import exp
from pathlib import Path

_READ = """
import resource, sys
from pitune._common.errors import LogError
from pitune._plant.logs.read import read_log
try:
    outcome = f"{read_log(sys.argv[1], **dict(x.split('=') for x in sys.argv[2:])).t.size:,} rows"
except LogError:
    outcome = "refused"
used = resource.getrusage(resource.RUSAGE_SELF)
megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(outcome, f"{used.ru_utime + used.ru_stime:.1f} s", f"{megabytes:.0f} MB", sep="|")
"""
_BOARD = (
    "mcu: mcu_awake=0.002 mcu_task_avg=0.000011 mcu_task_stddev=0.000009 bytes_write=75312 "
    "bytes_read=112501 bytes_retransmit=0 bytes_invalid=0 send_seq=4385 receive_seq=4385 "
    "retransmit_seq=0 srtt=0.001 rttvar=0.000 rto=0.025 ready_bytes=16 freq=72000140"
)
_START = datetime(2025, 1, 1)


def _heater(second: int) -> tuple[int, float]:
    """Returns the state and the temperature of a heater that is on for ten minutes in twenty."""
    on, since = divmod((second + 540) % 1200, 600)
    return on, 200 - 178 * exp(-since / 60) if on else 22 + 178 * exp(-since / 60)


def _klippy(second: int, board: str = _BOARD) -> str:
    on, temperature = _heater(second)
    heater = f"target={200 * on} temp={temperature:.1f} pwm={on:.3f}"
    return f"Stats {second}.0: gcodein=0 {board} heater_bed: {heater} extruder: {heater}\n"


def _marlin(second: int) -> str:
    on, temperature = _heater(second)
    report = f"T:{temperature:.2f} /{200 * on}.00 B:22.10 /0.00 @:{127 * on} B@:0"
    return f"{_START + timedelta(seconds=second)},000 - Recv:  {report}\n"


def _history(row: int) -> str:
    on, temperature = _heater(row)
    state = f"sensor.room,{temperature:.1f}" if row % 10 else f"switch.heater,{('off', 'on')[on]}"
    header = "entity_id,state,last_changed\n" * (not row)
    return f"{header}{state},{_START + timedelta(seconds=row):%Y-%m-%dT%H:%M:%S}.000Z\n"


def _table(row: int, more_columns: int = 0) -> str:
    header = f"t (s),u,y{''.join(f',c{n}' for n in range(more_columns))}\n" * (not row)
    more = "".join(f",{(row + n) % 97}" for n in range(more_columns))
    return "{}{},{},{:.2f}{}\n".format(header, row, *_heater(row), more)


def _filled(megabytes: int, line: Callable[[int], str]) -> Callable[[Path], None]:
    """Returns a function that writes lines until the file has this size."""

    def write(path: Path) -> None:
        with path.open("wb") as file:
            number = 0
            while file.tell() < megabytes * 10**6:
                file.write(line(number).encode())
                number += 1

    return write


def _workbook(stray: str) -> Callable[[Path], None]:
    """Returns a function that writes a small table, and one word in the given cell."""

    def write(path: Path) -> None:
        import openpyxl

        book = openpyxl.Workbook()
        for row in [("t (s)", "u", "y"), *((row, *_heater(row)) for row in range(500))]:
            book.active.append(row)
        book.active[stray] = "oops"
        book.save(path)

    return write


_CASES = {
    "`klippy.log`, 100 MB": (_filled(100, _klippy), "heater=extruder"),
    "the same with short lines, CRLF and emoji": (
        _filled(100, lambda n: _klippy(n, "mcu: 🔥").replace("\n", "\r\n")),
        "heater=extruder",
    ),
    "OctoPrint's `serial.log`, 20 MB": (_filled(20, _marlin), ""),
    "Home Assistant's history, 20 MB": (_filled(20, _history), ""),
    "a table of three columns, 20 MB": (_filled(20, _table), ""),
    "2,000 columns, 6 MB": (_filled(6, lambda n: _table(n, 1997)), "u_column=u y_column=y"),
    "20,000 columns, 6 MB": (_filled(6, lambda n: _table(n, 19_997)), ""),
    "one line of 50 MB": (_filled(50, lambda n: "1.5," * 1000), ""),
    "a workbook with a stray cell in row 1,000,000": (_workbook("H1000000"), ""),
    "the same in the sheet's last cell": (_workbook("XFD1048576"), ""),
}


def reading_rows() -> Iterator[list[str]]:
    """Measures the processor time and the peak memory of `read_log` on each file."""
    yield ["file", "outcome", "time", "memory"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log"
        for name, (write, keywords) in _CASES.items():
            write(path)
            command = [sys.executable, "-c", _READ, str(path), *keywords.split()]
            yield [name, *subprocess.check_output(command, text=True).strip().split("|")]
