"""Which of Marlin's laws a printer may run, by its version and by what its log shows.

Until 21 April 2024 (pull request 26926), the derivative ignored readings outside the functional
range. Beds and chambers did so in every version 2.0, and hot ends from 3 July 2022 (24389). The
releases 2.1.1 to 2.1.2.7 all do. The range went from 10 to 20 degrees in April 2025 (27740).
"""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.text import verbatim
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.controllers.marlin import FILTER_TIME, Build, marlin_build
from pitune._plant.controllers.printer import heater_kind
from pitune._plant.controllers.prusa import prusa
from pitune._plant.design.limits import LawVariant
from pitune._plant.logs.log import FirmwareLog, Heater, Log

_OLD_RANGE, _NEW_RANGE = 10.0, 20.0
_KICK_MENDED = date(2024, 4, 21)
_OLD_WATCH = 20.0  # WATCH_TEMP_PERIOD was this many seconds before version 2.1.1.
_VERSION = re.compile(r"(?:bugfix-|v)?(\d{1,4}(?:\.\d{1,4}){1,3})", re.IGNORECASE)
_Version = tuple[int, ...]


def marlin(facts: Facts) -> Controller:
    """Describes the likeliest version, with the laws of the others that may be running."""
    given, own = facts.options.firmware_version, facts.own_firmware
    if (given or (own and own.variant)) == "prusa":
        return prusa(facts)
    name = given or (own and own.version) or ""
    numbers = _VERSION.match(name)
    version = tuple(map(int, numbers[1].split("."))) if numbers else ()
    if given and version < (2,):
        raise UsageError(
            f"`firmware_version` must be prusa or a version of Marlin 2, not {given!r}"
        )
    builds = _builds(facts, version, None if given else own)
    found = _on_each(facts, builds)
    if version and version < (2,) and not (own and own.variant):
        older = f"These settings are for Marlin 2, and the log names version {verbatim(name)}."
        found = replace(found, checks=(older, *found.checks))
    return replace(found, fallback=_fallback(facts, builds))


def _builds(facts: Facts, version: _Version, log: FirmwareLog | None) -> list[Build]:
    """Returns the builds that may be running, the likeliest first."""
    plain, kicking, newest = Build(_OLD_RANGE), Build(_OLD_RANGE, kicks=True), Build(_NEW_RANGE)
    is_hot_end = heater_kind(facts, "T", "B")[0] is Heater.HOT_END
    released, built = (log.released, log.built) if log else (None, None)
    if (2,) < version < (2, 1):
        # The releases 2.0.9.4 and later took changes from 2.1.
        either = [plain] if version < (2, 0, 9, 4) else [plain, kicking]
        builds = [replace(x, watch_period=_OLD_WATCH) for x in either] if is_hot_end else [kicking]
    elif (2, 1, 1) <= version < (2, 1, 3) or (facts.log and log and _shows_kick(facts.log)):
        builds = [kicking]
    elif version >= (2, 1, 3) and (released or built or _KICK_MENDED) >= _KICK_MENDED:
        builds = [plain, newest]
    else:  # The branch bugfix-2.1.x has been all three, and only the date of its source tells.
        is_mended = version == (2, 1) and released and released >= _KICK_MENDED
        builds = [plain, newest] if is_mended else [plain, newest, kicking]
    band = facts.options.functional_range
    return list(dict.fromkeys(replace(x, band=band or x.band) for x in builds))


def _shows_kick(log: Log) -> bool:
    """Tells whether the power drops to 0 on entering the range, where a sound law keeps some."""
    settings = log.firmware and log.firmware.settings
    if log.targets is None or not settings:
        return False
    errors = log.targets - np.interp(log.u_t, log.t, log.y)
    p, _, d = settings
    for k in np.flatnonzero((errors[:-1] > _OLD_RANGE) & (errors[1:] <= _OLD_RANGE)):
        # A sound derivative starts from 0, so within one report it cannot have risen beyond this.
        slope = (errors[k] - errors[k + 1]) / max(log.u_t[k + 1] - log.u_t[k], FILTER_TIME)
        drops = log.u[k] == log.u.max() and not log.u[k + 1]
        # The factor of 2 leaves room for the noise in that slope.
        if drops and log.targets[k] == log.targets[k + 1] and p * errors[k + 1] > 2 * d * slope:
            return True
    return False


def _on_each(facts: Facts, builds: list[Build]) -> Controller:
    """Describes the first build, and holds the limits on the others and on later warm-ups."""
    first, step, variants = marlin_build(facts, builds[0]), facts.options.step, []
    for build in builds:
        law = marlin_build(facts, build).law
        if build.band != builds[0].band:
            condition = f"PID_FUNCTIONAL_RANGE is {build.band:g}"
            variants.append(LawVariant("other_range", condition, law))
        elif build != builds[0]:
            variants.append(LawVariant("kick", "D kicks on the first warm-up", law))
        if build.kicks and step and not facts.u_start:
            again = replace(law, stale_reading=step)  # It remembers the last warm-up's target.
            variants.append(LawVariant("later_kick", "D kicks on a later warm-up", again))
    notes, checks = first.notes, first.checks
    if len(builds) > 1:
        notes += (
            "Versions of Marlin 2 warm up differently, and the limits hold on each; "
            "`firmware_version` and `functional_range` give yours.",
        )
    elif not facts.options.functional_range:
        checks += (f"PID_FUNCTIONAL_RANGE is taken as this version's {builds[0].band:g}.",)
    return replace(first, notes=notes, checks=checks, variants=tuple(variants))


def _fallback(facts: Facts, builds: list[Build]) -> Controller | None:
    """Describes the most forgiving build that the owner can have, and warns that it is needed."""
    band = facts.options.functional_range or _NEW_RANGE
    build = replace(builds[0], band=band)
    needs = [f"a PID_FUNCTIONAL_RANGE of {band:g}"] * (band != builds[0].band)
    where = "set it in Configuration.h"
    if any(x.kicks for x in builds) and not build.kicks:
        needs.append("a derivative that does not kick")
        where = "use the newest Marlin, from 2.1.3 on"
    if not needs:
        return None
    found = _on_each(facts, [build])
    warning = (
        f"These settings NEED {' and '.join(needs)}: {where}. Otherwise they may overshoot, or "
        "stall and halt the printer."
    )
    return replace(
        found, checks=marlin_build(facts, build).checks, warnings=(warning, *found.warnings)
    )
