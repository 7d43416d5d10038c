import pytest

from pitune._common.errors import UsageError
from pitune._paper.settings import PAPER
from pitune._paper.workflow.config import read_config_file, read_config_words, resolve

TEXT = "# Réglages\ntp: [0.01, 2]\npo_v: 0.2\nresults_dir: résultats\n"


def from_words(*words):
    return resolve(read_config_words(words))


@pytest.fixture
def from_bytes(tmp_path):
    def read(data):
        (tmp_path / "my.yaml").write_bytes(data)
        return resolve(read_config_file(tmp_path / "my.yaml"))

    return read


def test_the_default_config_is_the_papers():
    settings = resolve({})
    assert settings | vars(PAPER) == settings
    assert (len(settings["tp"]), settings["charts"]) == (13, [0.55, 2.5])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3", [3]),
        ("[46,0.3,3]", [0.3, 3, 46]),
        ("[1,2,5]", [1, 2, 5]),
        ("[1, 1.0, '1e0']", [1]),
        ("{from: 0.1, to: 0.4, count: 4}", [0.1, 0.2, 0.3, 0.4]),
        ("{from:1000,to:0.01,count:6,spacing:log}", [0.01, 0.1, 1, 10, 100, 1000]),
    ],
)
def test_forms_of_tp(text, expected):
    settings = from_words(f"tp={text}", "charts=all")
    assert settings["tp"] == settings["charts"] == expected


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(x)
            for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("0.01", "1e-2").replace("0.2", "'0.2'").encode(),
        TEXT.replace("0.2", "20%").replace(": ", ":\t").encode(),
        '{"tp":[0.01,2],"po_v":0.2,"results_dir":"résultats"}'.encode(),
    ],
)
def test_a_file_means_the_same_however_it_was_saved(from_bytes, data):
    assert from_bytes(data) == resolve({}) | {
        "tp": [0.01, 2],
        "po_v": 0.2,
        "results_dir": "résultats",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tp: [1,5, 2,25]", "comma"),
        ("tp: [0,5]", "comma"),
        ("tp: [1,5,2,25]", "comma"),
        ('{"tp":[1,5, 2,25]}', "comma"),
        ("results_dir: ~", "'results_dir': it has no value"),
        ("tp: [1,5]", "comma"),
        ("tp: [1,5; 2,5]", "comma"),
        ("tp:\n  - 1,5", "comma"),
        ("po_v: 0,1", "'po_v'.*comma"),
        ("tp: {from: 0,5, to: 2, count: 3}", "comma"),
        ("horizn: 7", "did you mean 'horizon'"),
        ("tp: {from: 1, to: 2, cont: 3}", "did you mean 'count'"),
        ("tp: {from: 1, to: 2}", "'count' is missing"),
        ("tp: {from: 1, to: 2, count: 2001}", "'tp.count': 2001 is out of range"),
        (f"tp: {[1 + i / 4000 for i in range(2001)]}", "2001 values"),
        ("tp: []", "'tp': the list is empty"),
        ("tp: .nan", "'tp'.*from 0.01 to 1000"),
        ("tp: [1, 0.001]", "'tp': 0.001 is out of range"),
        ("tp: true", "'tp'.*not allowed"),
        ("po_y:", "'po_y': it has no value"),
        ("po_y: 1.05", "'po_y'.*1.05%"),
        ("search: fast", "scan or exact"),
        ("horizon: 7.5", "whole number"),
        ("tp: 1\ntp: 2", "given twice"),
        ("tp: [1, 2", "not valid YAML"),
        ("- 1", "key: value"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_gets_one_short_line(from_bytes, text, message):
    with pytest.raises(UsageError, match=message) as error:
        from_bytes(text.encode())
    assert "\n" not in str(error.value)
    assert len(str(error.value)) < 400
