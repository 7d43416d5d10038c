"""The formats that people mistake for a log that we read, each with what to do instead."""

import re

_UNPACK = "unpack it, and give the log that it holds"
_EXPORT = "export the time, the input and the output as CSV"

# Each is known by the bytes that open it.
_BINARY = [
    (
        rb"\x1f\x8b\x08",
        "compressed with gzip",
        f"{_UNPACK}, or pipe it in: zcat FILE | pitune fit -",
    ),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\0", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0", "an SQLite database", f"{_EXPORT}; in Home Assistant, from History"),
    (rb"MATLAB \d\.\d MAT-file", "a MAT-file", f"{_EXPORT}, with writematrix"),
    (rb"\x93NUMPY", "a NumPy array", f"{_EXPORT}, or pass the arrays to pitune.fit"),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"TDSm.\0\0\0", "a TDMS file", _EXPORT),
    (rb"%PDF-\d|\x89PNG\r\n|\xff\xd8\xff", "a picture or a PDF", "give the numbers behind it"),
]
# Each is known by something near its top, and is looked for only in a text that holds no table.
_TEXT = [
    (rb"\Aversion https://git-lfs", "only Git LFS's pointer to a file", "run git lfs pull"),
    (rb"(?i)\A\s*<(!doctype html|html)", "a web page", "download the raw file"),
    (rb"\A\s*<\?xml", "XML", _EXPORT),
    (rb'\A[\s\[]{0,99}\{\s{0,99}"', "JSON", _EXPORT),
    (
        rb" - octoprint\.\w+",
        "octoprint.log",
        "give serial.log, which the serial settings switch on",
    ),
    (rb"\[\w+\.py:\w+\(\)\] - ", "moonraker.log", "give klippy.log, which lies beside it"),
    (rb"(?m)^\[(printer|extruder|heater_bed)\]$", "Klipper's config", "give klippy.log"),
    (rb"(?m)^(G28|G1 [XYZEF]-?\d)", "G-code", "give the log that the printer wrote"),
    (
        rb"\[[DS]\]\[sensor(:\d+)?\]: '",
        "ESPHome's log without times",
        "record it with esphome logs, which adds them",
    ),
    (
        rb"\b[TB]0?: ?\d+\.\d+ ?/ ?\d",
        "a printer's terminal, whose reports hold no power",
        "give klippy.log, or Marlin's reports with their @:",
    ),
]
_HEAD = 100_000


def binary_format(data: bytes) -> str | None:
    """Says what a file is and what to do, if it is of a known kind that holds no text."""
    known = (entry for entry in _BINARY if re.match(entry[0], data, re.DOTALL))
    return next((f"it is {what}: {remedy}" for _, what, remedy in known), None)


def text_format(text: bytes) -> str | None:
    """Says what a text is and what to do, if it is of a known kind that is no log of ours."""
    known = (entry for entry in _TEXT if re.search(entry[0], text[:_HEAD]))
    return next((f"it is {what}: {remedy}" for _, what, remedy in known), None)
