"""Whatever is wrong with Numba's cache costs a compilation, and never the answer."""

import logging
import resource
import runpy
import sys
from types import ModuleType

import pytest
from numba import config
from numba.core import event

from pitune._core.sampled import compiled

SOURCE = """
from pitune._core.sampled.compiled import compiled

@compiled
def twice(x):
    if x < 0:
        raise ArithmeticError
    return 2 * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Returns the function as a new process would find it, with only the cache on disk."""
    (tmp_path / "twice.py").write_text(SOURCE)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setitem(sys.modules, "twice", ModuleType("twice"))  # The cache imports it.
    return lambda: runpy.run_path(str(tmp_path / "twice.py"), run_name="twice")["twice"]


def compilations(function):
    """Calls the function, checks its answers, and counts how often Numba compiled."""
    with event.install_recorder("numba:compile") as recorder:
        assert (function(21), function(4)) == (42, 8)
    starts = [x.data["dispatcher"] for _, x in recorder.buffer if x.is_start]
    return sum(x.py_func.__name__ == "twice" for x in starts)


def zeros_in_the_middle(data):
    """This leaves a sound pickle around damaged machine code, as a power cut can."""
    start = max(data.find(b"\x7fELF"), 0) + 64
    return data[:start] + bytes(64) + data[start + 64 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:40]),
        ("nbc", lambda data: b""),
        ("nbc", zeros_in_the_middle),
        ("sha256", lambda data: b""),
    ],
)
def test_a_damaged_file_is_replaced(start, tmp_path, suffix, damage):
    assert compilations(start()) == 1
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(start()), compilations(start())] == [1, 0]


def test_a_second_signature_keeps_the_first(start):
    function = start()
    assert (function(1), function(1.5)) == (2, 3.0)
    assert compilations(start()) == 0


def test_a_file_that_can_be_neither_read_nor_deleted_is_done_without(start, tmp_path):
    compilations(start())
    (path,) = tmp_path.glob("__pycache__/*.nbi")
    path.unlink()
    path.mkdir()
    assert compilations(start()) == 1


@pytest.mark.parametrize("room", [0, 2000], ids=["no room", "room for the index"])
def test_a_full_disk_costs_no_second_compilation_and_leaves_no_harm(start, room):
    """A limit on the size of this process's files stands in for the disk."""
    function, limits = start(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        count = compilations(function)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [count, compilations(start()), compilations(start())] == [1, 1, 0]


def test_with_nowhere_to_write_it_compiles_and_says_so(start, tmp_path, monkeypatch, caplog):
    (tmp_path / "__pycache__").touch()  # Not even root can make a folder where a file is.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    compiled._announce.cache_clear()
    with caplog.at_level(logging.INFO, "pitune"):
        assert [compilations(start()), compilations(start())] == [1, 1]
    assert "compiling the simulator" in caplog.text


def test_an_error_of_the_function_itself_is_not_hidden(start):
    with pytest.raises(ArithmeticError):
        start()(-1)
