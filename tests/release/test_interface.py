"""The library, the commands and the config of each release still give the same answers."""

import json

import pytest

import pitune
from pitune._paper.workflow.config import resolve
from pitune._paper.workflow.config_text import read_config_file
from tests.release import questions, record
from tests.release.compare import assert_kept, exact, searched, searched_sampled, simulated

RELEASED = {x: json.loads((record.FOLDER / f"{x}.json").read_text()) for x in record.VERSIONS}
FIRST, SECOND = RELEASED.values()
CALLS, COMMANDS = (FIRST[part] | SECOND[part] for part in ("calls", "commands"))


def each(part):
    return [(version, key) for version in RELEASED for key in RELEASED[version][part]]


def assert_answer_kept(command, given, search):
    """With given gains, only the part under "optimum" was searched for."""
    now, released = record.answer(command), dict(COMMANDS[command])
    if "--kp" not in command:
        assert_kept(now, released, search)
        return
    assert_kept(now["optimum"], released.pop("optimum"), search)
    assert_kept(now, released, given)


@pytest.mark.parametrize(("version", "name"), each("signatures"))
def test_a_public_name_takes_the_same_arguments(version, name):
    assert name in pitune.__all__
    released, now = RELEASED[version]["signatures"][name], record.signature(name)
    required = "<class 'inspect._empty'>"
    for position, (argument, kind, default) in enumerate(released):
        (found,) = (x for x in now if x[0] == argument)
        if kind == "POSITIONAL_OR_KEYWORD":
            assert now[position][:2] == [argument, kind]
        # A default that depends on the goal is pinned by the calls below.
        assert default in (required, found[2]) or found[2] == "<by goal>"
    assert {x[0] for x in now if x[2] == required} <= {x[0] for x in released}


@pytest.mark.parametrize(("version", "command"), each("options"))
def test_a_command_has_the_same_options(version, command):
    assert set(RELEASED[version]["options"][command]) <= set(record.options(command))


# Version 0.1.0 refused a tp below 0.01, which now has an answer.
@pytest.mark.parametrize(
    "text", [x for x in questions.CALLS + questions.CONTINUOUS_CALLS if x != "optimum(0.001)"]
)
def test_a_call_gives_the_same_values(text):
    tolerance = searched if text.startswith(("optimum", "tune")) else exact
    assert_kept(record.call(text), CALLS[text], tolerance)


@pytest.mark.parametrize("command", questions.COMMANDS)
def test_the_json_has_the_same_keys_and_values(command):
    assert_answer_kept(command, exact, searched)


@pytest.mark.parametrize("text", questions.SAMPLED_GAINS)
def test_given_gains_do_the_same_on_a_sampled_loop(text):
    assert_kept(record.call(text), CALLS[text], simulated)


@pytest.mark.parametrize("text", questions.SAMPLED_OPTIMA)
def test_a_sampled_optimum_has_the_same_cost(text):
    cost = "load_iae" if "load" in text or "slope" in text else "ise"
    assert_kept(record.call(text), CALLS[text], searched_sampled(cost))


@pytest.mark.parametrize("command", questions.SAMPLED_COMMANDS)
def test_the_json_of_a_sampled_loop_has_the_same_keys_and_values(command):
    cost = "load_iae" if "load" in command else "ise"
    assert_answer_kept(command, simulated, searched_sampled(cost))


@pytest.mark.parametrize("command", questions.FIRMWARE_COMMANDS)
def test_the_json_for_a_firmware_has_the_same_keys(command):
    assert_kept(record.answer(command), COMMANDS[command], tolerance=None)


@pytest.mark.parametrize("command", questions.FIT_COMMANDS)
def test_a_log_has_the_same_fit(command):
    assert_kept(record.answer(command, "fit"), SECOND["fits"][command])


@pytest.mark.parametrize("command", questions.DATA_COMMANDS)
def test_a_first_order_log_gets_the_same_gains_within_five_per_cent(command):
    now, released = record.answer(command), COMMANDS[command]
    assert_kept(now, released, tolerance=None)
    assert_kept(now["fit"], released["fit"])
    assert [now["kp"], now["ki"]] == pytest.approx([released["kp"], released["ki"]], rel=0.05)


@pytest.mark.parametrize("version", RELEASED)
def test_the_released_config_is_still_the_default(tmp_path, version):
    (tmp_path / "config.yaml").write_text(RELEASED[version]["config"]["default"])
    keys = read_config_file(tmp_path / "config.yaml")
    assert len(keys) == 8
    assert resolve(keys) == resolve({})
