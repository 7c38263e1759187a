import textwrap

import pytest

from ledchips_tools.sim import Simulator


@pytest.fixture
def save(tmp_path):
    """Writes a file into the script's folder, and returns its path."""

    def save(text, name="main.py"):
        path = tmp_path / "drive" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save


@pytest.fixture
def run_script(save, capsys):
    """Runs a script after `prepare(sim)`. The simulator that it returns has the script's prints as `lines`."""

    def run_script(text, seconds=None, board=None, prepare=lambda sim: None):
        with Simulator(board) as sim:
            prepare(sim)
            sim.finished = sim.run(save(text), seconds)
        sim.lines = capsys.readouterr().out.splitlines()
        return sim

    return run_script
