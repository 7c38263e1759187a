import re
from types import SimpleNamespace

import pytest

from ledchips_tools.cli import main
from ledchips_tools.errors import UserError
from ledchips_tools.gamma.reader import read_banks, read_measurements
from ledchips_tools.gamma.sheet import ReadOptions


@pytest.fixture
def saved(tmp_path):
    """Save text, or rows of cells, and return the path."""

    def save(content, separator=",", name="table.csv", encoding="utf-8"):
        if not isinstance(content, str):
            content = "\n".join(row if isinstance(row, str) else separator.join(map(str, row)) for row in content)
        (tmp_path / name).write_bytes(content.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def read():
    """Functions that read `banks` or `points` from a file, with the options as keywords.

    `refusal` calls one of them, expects a UserError, and returns its message.
    """

    def refusal(reader, path, **choices):
        with pytest.raises(UserError) as caught:
            reader(path, **choices)
        return str(caught.value)

    return SimpleNamespace(
        banks=lambda path, **choices: read_banks([path], ReadOptions(**choices)).volts,
        points=lambda path, **choices: [point[1:] for point in read_measurements(path, ReadOptions(**choices)).points],
        refusal=refusal,
    )


@pytest.fixture
def command(capsys):
    """A function that runs ``ledchips gamma``. Its result's ``targets`` are the voltages that the command printed."""

    def run(*words):
        status = main(["gamma", *map(str, words), "--v-refin", "3.5"])
        out, err = capsys.readouterr()
        targets = [float(text) for text in re.findall(r"^  OUT\d+ +(\S+)", out, re.MULTILINE)]
        return SimpleNamespace(status=status, out=out, err=err, targets=targets)

    return run
