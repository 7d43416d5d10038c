"""The library, the commands and the config of each release still give the same answers.

Each question is asked once, and its answer is held against that of every release that was asked.
"""

import inspect
import json
from contextlib import chdir

import pytest

import pitune
from pitune._paper.workflow.config import read_config_file, resolve
from tests.release import questions, record
from tests.release.compare import assert_kept, exact, searched, searched_sampled, simulated
from tests.release.logs import write_logs

RELEASED = {x: json.loads((record.FOLDER / f"{x}.json").read_text()) for x in record.VERSIONS}
# These values of a question's answer were wrong, and each has its reason beside it.
CORRECTED = {
    # The cap on the power was not read from the log's own plateau.
    "read_log('marlin.txt', heater='B', interval=2, time_unit='s')": {"max_power"},
}


@pytest.fixture(scope="module", autouse=True)
def among_the_logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    write_logs(folder)
    with chdir(folder):
        yield


def each(part):
    return [(version, key) for version in RELEASED for key in RELEASED[version].get(part, ())]


def without(names, value):
    if not isinstance(value, dict):
        return value
    return {key: without(names, x) for key, x in value.items() if key not in names}


def answers(part, question):
    """What each release that was asked answered."""
    found = [x[part][question] for x in RELEASED.values() if question in x.get(part, ())]
    assert found
    return [without(CORRECTED.get(question, ()), x) for x in found]


def assert_all_kept(now, part, question, tolerance=exact):
    for released in answers(part, question):
        assert_kept(now, released, tolerance)


def assert_answer_kept(command, given, search):
    """With given gains, only the part under "optimum" was searched for."""
    now = record.answer(command)
    for released in answers("commands", command):
        if "--kp" in command:
            assert_kept(now["optimum"], released.pop("optimum"), search)
        assert_kept(now, released, given if "--kp" in command else search)


def assert_same_arguments(function, released):
    now, required = record.signature(function), repr(inspect.Parameter.empty)
    for position, (argument, kind, default) in enumerate(released):
        (found,) = (x for x in now if x[0] == argument)
        if kind in ("POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL"):
            assert now[position][:2] == [argument, kind]
        # A default that depends on the goal is pinned by the calls below.
        assert default in (required, found[2]) or found[2] == "<by goal>"
    assert {x[0] for x in now if x[2] == required} <= {x[0] for x in released}


@pytest.mark.parametrize(("version", "name"), each("signatures"))
def test_a_public_name_takes_the_same_arguments(version, name):
    assert name in pitune.__all__
    assert_same_arguments(getattr(pitune, name), RELEASED[version]["signatures"][name])


@pytest.mark.parametrize(("version", "name"), each("classes"))
def test_a_public_class_has_the_same_bases_properties_and_methods(version, name):
    assert name in pitune.__all__
    kind, released = getattr(pitune, name), RELEASED[version]["classes"][name]
    assert set(released["bases"]) <= {x.__name__ for x in kind.__mro__}
    assert set(released["properties"]) <= {*dir(kind), *getattr(kind, "__annotations__", ())}
    for method, arguments in released["methods"].items():
        assert_same_arguments(getattr(kind, method), arguments)


@pytest.mark.parametrize(("version", "command"), each("options"))
def test_a_command_has_the_same_options(version, command):
    assert set(RELEASED[version]["options"][command]) <= set(record.options(command))


# Version 0.1.0 refused a tp below 0.01, which later ones answer.
@pytest.mark.parametrize(
    "text", [x for x in questions.CALLS + questions.CONTINUOUS_CALLS if x != "optimum(0.001)"]
)
def test_a_call_gives_the_same_values(text):
    tolerance = searched if text.startswith(("optimum", "tune")) else exact
    assert_all_kept(record.call(text), "calls", text, tolerance)


@pytest.mark.parametrize("command", questions.COMMANDS)
def test_the_json_has_the_same_keys_and_values(command):
    assert_answer_kept(command, exact, searched)


@pytest.mark.parametrize("text", questions.SAMPLED_GAINS + questions.PID_GAINS)
def test_given_gains_do_the_same_on_a_sampled_loop(text):
    assert_all_kept(record.call(text), "calls", text, simulated)


@pytest.mark.parametrize("text", questions.SAMPLED_OPTIMA + questions.PID_OPTIMA)
def test_a_sampled_optimum_has_the_same_cost(text):
    cost = "load_iae" if "load" in text or "slope" in text else "ise"
    assert_all_kept(record.call(text), "calls", text, searched_sampled(cost))


@pytest.mark.parametrize("command", questions.SAMPLED_COMMANDS + questions.PID_COMMANDS)
def test_the_json_of_a_sampled_loop_has_the_same_keys_and_values(command):
    cost = "load_iae" if "load" in command else "ise"
    assert_answer_kept(command, simulated, searched_sampled(cost))


@pytest.mark.parametrize("text", questions.SETTINGS)
def test_a_controller_has_the_same_settings_for_the_same_gains(text):
    assert_all_kept(record.settings(text), "settings", text)


@pytest.mark.parametrize("command", questions.FIRMWARE_COMMANDS + questions.PRINTER_COMMANDS)
def test_the_json_for_a_firmware_has_the_same_keys(command):
    assert_all_kept(record.answer(command), "commands", command, tolerance=None)


@pytest.mark.parametrize("text", questions.LOGS)
def test_a_log_is_read_the_same(text):
    assert_all_kept(record.logged(text), "logs", text)


@pytest.mark.parametrize(
    "command", questions.FIT_COMMANDS + questions.COLUMN_FITS + questions.SECOND_CLOCK_FITS
)
def test_a_log_has_the_same_fit(command):
    now = record.answer(command, "fit")
    assert_all_kept(now, "fits", command)
    assert not now["warnings"] or all(x["warnings"] for x in answers("fits", command))


@pytest.mark.parametrize("command", questions.DATA_COMMANDS)
def test_a_first_order_log_gets_the_same_gains_within_five_per_cent(command):
    now = record.answer(command)
    for released in answers("commands", command):
        assert_kept(now, released, tolerance=None)
        assert_kept(now["fit"], released["fit"])
        assert [now["kp"], now["ki"]] == pytest.approx([released["kp"], released["ki"]], rel=0.05)


@pytest.mark.parametrize("version", RELEASED)
def test_the_released_config_is_still_the_default(tmp_path, version):
    (tmp_path / "config.yaml").write_text(RELEASED[version]["config"]["default"])
    keys = read_config_file(tmp_path / "config.yaml")
    assert len(keys) == 8
    assert resolve(keys) == resolve({})
