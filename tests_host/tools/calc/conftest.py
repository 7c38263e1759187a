import pytest

from ledchips_tools.cli import main


@pytest.fixture
def calc(capsys):
    def run(words):
        assert main(["calc", *words.split()]) == 0
        return capsys.readouterr().out

    return run
