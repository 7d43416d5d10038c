"""What a Marlin log says between its reports: the firmware, its settings and its autotunes.

M503 reports each setting as "echo:" and the command that would set it. A command from the host
holds until the next restart, unless M500 saves it.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from math import inf, nan

import numpy as np

from pitune._common.text import numbered_matches
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import Control, FirmwareLog, Heater, Settings
from pitune._plant.logs.printers.reports import check_count

FULL_POWER = 127.0
VALUE = r"-?\d{1,9}(?:\.\d+)?"
_EVENT = re.compile(
    rb"M(?P<code>30[13469]|50[012]|155|92)(?![\d.])(?P<words>[^\n]{0,200})"
    rb"|PID Autotune:? (?P<autotune>start|finished|failed)"
    rb"|bias: \d+ d: (?P<cycle>)|ok *(?P<ok>)(?=\n)"
    rb"|Kp: (?P<p>\d{1,9}\.\d+)[^K]{1,80}Ki: (?P<i>\d{1,9}\.\d+)[^K]{1,80}Kd: (?P<d>\d{1,9}\.\d+)"
    rb"|start(?:(?<=\nstart)|(?<=Recv: start)|(?<=<<< start))[ \t]*(?P<restart>)(?=\n)"
)
_WORD = re.compile(rf"(?<!\S)([A-Z])({VALUE})?(?![^\s*;])")
_NAME = re.compile(rb"FIRMWARE_NAME: ?([^\s(]{1,40})(?: ([^\s(]{1,40}))?")
_BOOT_VERSION = re.compile(rb"Marlin ((?:bugfix-)?\d\.\d[\w.]{0,20})")
_MACHINE = re.compile(rb"MACHINE_TYPE:([ -~]{1,60}?)(?: [A-Z_]+:|\n)")
_BUILT = re.compile(rb"(?:Compiled: |FIRMWARE_NAME:[^\n(]{0,80}\()(\w{3}) +(\d\d?) (\d{4})")
_RELEASED = re.compile(rb"Last Updated: (\d{4})-(\d\d)-(\d\d)")
_PRUSA_REPORT = re.compile(rb"B@:\d+ P:-?\d")  # Marlin itself puts a probe's P before the powers.
_FAULT = re.compile(rb"Error:([A-Za-z ]{1,40}), system stopped! Heater_ID: E?(\d|[Bb]|[Cc])")
_MONTHS = b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
_SETS = {Heater.HOT_END: 301, Heater.BED: 304, Heater.CHAMBER: 309}
_MPC, _STEPS_PER_UNIT = 306, 92  # Every report of M503 holds the latter.


@dataclass(frozen=True)
class _Command:
    """A command that the host sent, or that the firmware reported or did not know."""

    line: int
    code: int
    words: dict[str, float]
    reported: bool = False
    unknown: bool = False


@dataclass
class _Autotune:
    """One M303, whose command is in the log only if the host shows what it sends."""

    start: int
    words: dict[str, float] | None
    end: float = inf
    result: Settings | None = None
    started: bool = False
    finished: bool = False

    @property
    def heater(self) -> str | None:
        """The E of M303 is a hot end's number, -1 for the bed, or -2 for the chamber."""
        tool = None if self.words is None else self.words.get("E", 0)
        return None if tool is None else {-1.0: "B", -2.0: "C"}.get(tool, f"T{tool:.0f}")


@dataclass
class Session:
    """All but the reports of temperatures, each with its line."""

    firmware: FirmwareLog
    warnings: list[str]
    restarts: list[int] = field(default_factory=list)
    commands: list[_Command] = field(default_factory=list)
    autotunes: list[_Autotune] = field(default_factory=list)
    faults: list[tuple[int, str, str]] = field(default_factory=list)
    """Each has its line, its cause, and the hot end's number, B or C."""

    def faults_of(self, heater: str) -> list[tuple[int, str]]:
        """Returns the line and the cause of each halt over a heater."""
        own = heater.removeprefix("T") or "0"
        return [(line, cause) for line, cause, whose in self.faults if whose == own]

    def autotune_targets(self, lines: np.ndarray) -> tuple[Bools, Floats]:
        """Marks the lines that M303 wrote, and returns its set point there, or 0 if unknown."""
        tunes = [_Autotune(-1, None, end=0), *self.autotunes]
        latest = np.searchsorted([tune.start for tune in tunes], lines) - 1
        ends, targets = np.array([(x.end, (x.words or {}).get("S", 0)) for x in tunes])[latest].T
        return lines < ends, np.nan_to_num(targets)

    def intervals(self, lines: np.ndarray) -> Floats:
        """Returns the seconds between reports that M155 asked for before each line, or NaN."""
        asked = [x for x in self.commands if x.code == 155 and x.words.get("S", 0) > 0]
        seconds = np.array([nan, *(command.words["S"] for command in asked)])
        return seconds[np.searchsorted([command.line for command in asked], lines)]

    def of_heater(self, heater: str) -> tuple[FirmwareLog, list[tuple[int, Settings | None]]]:
        """Returns what is known of a heater, and its PID's settings from each line on."""
        kind, name = Heater.named(heater), "T0" if heater == "T" else heater
        tunes = [tune for tune in self.autotunes if tune.finished and tune.heater == name]
        control = self._control(kind)
        settings = self._settings(heater, tunes) if control is Control.PID else []
        firmware = replace(
            self.firmware,
            heater=heater,
            kind=kind,
            control=control,
            last_settings=settings[-1][1] if settings else None,
            autotune=tunes[-1].result if tunes else None,
        )
        return firmware, settings

    def _control(self, kind: Heater) -> Control | None:
        """Returns the law, which is compiled in, so that Marlin knows only its commands."""
        laws = {_SETS[kind]: Control.PID} | ({_MPC: Control.MPC} if kind is Heater.HOT_END else {})
        unknown = {command.code for command in self.commands if command.unknown}
        known = [x for x in self.commands if x.code in laws and x.code not in unknown]
        if known := [x for x in known if x.reported] or known:
            return laws[known[-1].code]
        if kind is Heater.HOT_END:
            return None
        # The report of a hot end's law shows that the log holds that part of M503.
        reported = {command.code for command in self.commands if command.reported}
        whole = _STEPS_PER_UNIT in reported and reported & {_SETS[Heater.HOT_END], _MPC}
        return Control.WATERMARK if whole or _SETS[kind] in unknown else None

    def _settings(self, heater: str, tunes: list[_Autotune]) -> list[tuple[int, Settings | None]]:
        code, tool = _SETS[Heater.named(heater)], float(heater[1:] or 0)
        events = [_Command(line, 501, {}) for line in self.restarts]  # A restart loads, as M501.
        events += [x for x in self.commands if x.code in (500, 501, 502)]
        events += [x for x in self.commands if x.code == code and x.words.get("E", tool) == tool]
        events += [
            _Command(int(tune.end), code, dict(zip("PID", tune.result, strict=True)))
            for tune in tunes
            if tune.result and tune.words and tune.words.get("U", 0) != 0  # U applies the result.
        ]
        held: dict[str, float] = {}
        saved: dict[str, float] = {}
        changed, unsaved = 0, False
        history: list[tuple[int, Settings | None]] = []
        for event in sorted(events, key=lambda event: event.line):
            gains = {term: x for term, x in event.words.items() if term in "PID" and x >= 0}
            if event.code == code and event.reported:
                # Settings that were unknown have held since the last change.
                since = event.line if len(held) == 3 else changed
                held, saved = gains, saved if unsaved else gains
            elif event.code == 500:
                since, saved, unsaved = event.line, held, False
            elif event.code == code and not gains:
                continue
            else:
                since = changed = event.line
                held = {code: held | gains, 501: saved, 502: {}}[event.code]
                unsaved = event.code != 501
            while history and history[-1][0] >= since:
                history.pop()
            settings = (held["P"], held["I"], held["D"]) if len(held) == 3 else None
            if not history or history[-1][1] != settings:
                history.append((since, settings))
        check_count(len(history), "changes of the settings")
        return history


def read_session(text: bytes) -> Session:
    """Collects the commands, restarts and autotunes of a log."""
    faults = numbered_matches(_FAULT, text)
    found = [(line, x[1].decode(), x[2].decode().upper()) for line, x in faults]
    session = Session(*_firmware(text), faults=found)
    for line, event in numbered_matches(_EVENT, text):
        if event["code"]:
            session.commands.append(_command(line, event))
        elif event.lastgroup == "restart":
            session.restarts.append(line)
        _follow_autotune(session, line, event)
    return session


def _follow_autotune(session: Session, line: int, event: re.Match[bytes]) -> None:
    """Opens an autotune at its command or its first words, and ends it at its last or its "ok"."""
    tunes = session.autotunes
    if not tunes or tunes[-1].end < inf:
        if event["code"] == b"303":
            tunes.append(_Autotune(line, session.commands[-1].words))
        elif event["autotune"] == b"start":
            tunes.append(_Autotune(line, None, started=True))
        elif event.lastgroup == "cycle" and not tunes:  # The log began after the autotune did.
            tunes.append(_Autotune(0, None, started=True))
        return
    tune = tunes[-1]
    ended = event.lastgroup == "ok" and tune.started
    if event["autotune"] == b"start":
        tune.start, tune.started = line, True
    elif event["p"]:
        p, i, d = map(float, event.group("p", "i", "d"))
        tune.result = (p, i, d)
    elif event["code"] == b"303" and session.commands[-1].unknown:
        tunes.pop()
    elif event["autotune"] or ended or event.lastgroup == "restart":
        tune.end, tune.finished = line, event["autotune"] == b"finished"


def _command(line: int, event: re.Match[bytes]) -> _Command:
    before = event.string[max(event.start() - 40, 0) : event.start()].rpartition(b"\n")[2]
    found = _WORD.findall(event["words"].decode(errors="replace"))
    words = {letter: float(value or nan) for letter, value in found}
    unknown = b"Unknown" in before
    return _Command(line, int(event["code"]), words, b"echo:" in before and not unknown, unknown)


def _firmware(text: bytes) -> tuple[FirmwareLog, list[str]]:
    """Reads the answer to M115 and the lines of a start, and warns of another firmware."""

    def last(pattern: re.Pattern[bytes]) -> tuple[bytes, ...]:
        found = [match.groups(b"") for match in pattern.finditer(text)]
        return found[-1] if found else (b"",) * pattern.groups

    name, version = (word.decode(errors="replace") for word in last(_NAME))
    variant = {"Prusa-Firmware": "prusa", "Prusa-Firmware-Buddy": "buddy"}.get(name)
    if not name and _PRUSA_REPORT.search(text):
        variant = "prusa"
    month, day, year = last(_BUILT)
    firmware = FirmwareLog(
        name="marlin",
        heater="",
        kind=Heater.OTHER,
        full_power=FULL_POWER,
        variant=variant,
        version=version or last(_BOOT_VERSION)[0].decode() or None,
        machine=last(_MACHINE)[0].decode().strip() or None,
        released=_date(*last(_RELEASED)),
        built=_date(year, _MONTHS.index(month) + 1, day) if month in _MONTHS else None,
    )
    foreign = name and not variant and "marlin" not in name.casefold()
    warning = (
        f"The firmware calls itself {name!r}. Its reports are read as Marlin's, but check that it "
        "has Marlin's PID before you use settings for that."
    )
    return firmware, [warning] * bool(foreign)


def _date(year: bytes, month: bytes | int, day: bytes) -> date | None:
    with suppress(ValueError):
        return date(int(year), int(month), int(day))
    return None
