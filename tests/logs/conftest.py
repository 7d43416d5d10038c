import pytest

from pitune._plant.logs.read import read_log


@pytest.fixture
def read(tmp_path):
    """Reads one text, or a dict of texts by their files' names."""

    def read(content, **options):
        files = content if isinstance(content, dict) else {"log": content}
        for name, text in files.items():
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_log(*(tmp_path / name for name in files), **options)

    return read
