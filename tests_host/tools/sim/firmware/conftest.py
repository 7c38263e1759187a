from pathlib import Path

import pytest

from ledchips_tools.cli import main


@pytest.fixture
def sim(tmp_path, monkeypatch, capsys):
    """Run ``ledchips sim show.py`` on a script's text, and return the exit status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def sim(text, *options):
        Path("show.py").write_text(text, encoding="utf-8")
        return main(["sim", "show.py", *options]), *capsys.readouterr()

    return sim
